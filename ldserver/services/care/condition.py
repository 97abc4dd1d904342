"""How this node is doing."""

import shutil
from typing import Literal

from msgspec import Struct

from ldserver.model.errors import Problem, Unavailable
from ldserver.services.repository import Repository
from ldserver.store.erasures import ERASURES
from ldserver.store.tables import DELIVERIES

_FAR_BEHIND = 1_000
"""Journal entries. A request would wait for them all."""


class Condition(Struct, frozen=True):
    status: Literal["ok", "degraded"]
    ready: bool
    role: Literal["writer", "reader"]
    writable: bool
    behind: dict[str, int]
    """How many changes each follower has still to take in."""
    troubles: list[str]


class Figures(Struct, frozen=True):
    condition: Condition
    journal: int
    free_bytes: int
    waiting: int | None = None
    """Like those after it, None while the record store is away."""
    given_up: int | None = None
    unpurged: int | None = None


def condition(repository: Repository) -> Condition:
    """It waits for no store and no follower, so a probe is answered even while they hang."""
    database, node = repository.database, repository.node
    behind = {
        item.folder.name: max(0, database.head - item.position) for item in repository.catalog.followers
    }
    troubles = [node.fault] if node and node.fault else []
    is_writable = database.is_writer and not troubles
    troubles += [
        f"The follower “{name}” is {count:,} changes behind."
        for name, count in behind.items()
        if count > _FAR_BEHIND
    ]
    is_ready = not troubles
    try:
        if database.is_writer:
            database.engine.require_writable()
    except Problem:  # Reads go on, so it stays ready.
        troubles, is_writable = [*troubles, "The disk is full."], False
    role: Literal["writer", "reader"] = "writer" if database.is_writer else "reader"
    return Condition("degraded" if troubles else "ok", is_ready, role, is_writable, behind, troubles)


def figures(repository: Repository) -> Figures:
    database = repository.database
    known = condition(repository), database.head, shutil.disk_usage(repository.folder.path).free
    if repository.node and repository.node.fault:
        return Figures(*known)
    try:
        given_up = [delivery.given_up for delivery in database.every(DELIVERIES)]
        unpurged = len(database.addresses(ERASURES.label, "due"))
    except Unavailable:
        return Figures(*known)
    return Figures(*known, given_up.count(False), given_up.count(True), unpurged)
