"""The health and metrics of this node."""

import shutil
from typing import Literal

from msgspec import Struct

from ldserver.indexes.indexer import Progress
from ldserver.indexes.indexers import QUERIED
from ldserver.model.errors import Problem, Unavailable
from ldserver.services.repository import Repository
from ldserver.store.database import Database
from ldserver.store.tables import DELIVERIES, ERASURES

_FAR_BEHIND = 1_000
"""An index more journal entries behind than this is unhealthy: a request would wait for them all."""
_LONGEST_HOLD_SECONDS = 10
"""A change that takes longer than this is reported, because every write and sign-in waits for it."""


class Health(Struct, frozen=True):
    status: Literal["ok", "degraded"]
    ready: bool
    role: Literal["writer", "reader"]
    writable: bool
    behind: dict[str, int]
    """How many journal entries each index has still to apply."""
    troubles: list[str]


class NodeMetrics(Struct, frozen=True):
    condition: Health
    journal: int
    free_bytes: int
    held_seconds: float
    damaged_files: int
    waiting: int | None = None
    """This and the following fields are None while the record store is unreachable."""
    given_up: int | None = None
    unpurged: int | None = None
    pages_due: int | None = None
    """None unless a process makes pages ahead."""


def node_health(repository: Repository) -> Health:
    """Return the node's health without waiting for the store or an index, so probes work if those hang."""
    database, node = repository.database, repository.node
    progress = repository.indexes.progress
    behind = {name: _behind(database, progress[name]) for name in QUERIED}
    problems = [node.fault] if node and node.fault else []
    is_writable = database.is_writer and not problems
    problems += [
        f"The index “{name}” is {count:,} changes behind."
        for name, count in behind.items()
        if count > _FAR_BEHIND
    ]
    is_ready = not problems  # The troubles below leave reads working, so the node stays ready.
    if (held := database.held_seconds) > _LONGEST_HOLD_SECONDS:
        problems.append(f"The writer has been held for {held:,.0f} seconds, so writes and sign-ins wait.")
        is_writable = False
    if damaged := len(repository.files.damaged):
        # Anyone may read this, so it names no file.
        problems.append(f"Stored files are missing or damaged: {damaged:,} so far. Run `ldserver check`.")
    try:
        if database.is_writer:
            database.engine.require_writable()
    except Problem:
        problems, is_writable = [*problems, "The disk is full."], False
    role: Literal["writer", "reader"] = "writer" if database.is_writer else "reader"
    return Health(
        status="degraded" if problems else "ok",
        ready=is_ready,
        role=role,
        writable=is_writable,
        behind=behind,
        troubles=problems,
    )


def _behind(database: Database, progress: Progress) -> int:
    """Return how many journal entries a request would wait for."""
    is_awaited = progress.position < database.state.settled
    return max(0, database.head - (progress.position if is_awaited else progress.reached))


def node_metrics(repository: Repository) -> NodeMetrics:
    database = repository.database
    free = shutil.disk_usage(repository.folder.path).free
    known = node_health(repository), database.head, free, database.held_seconds, len(repository.files.damaged)
    if repository.node and repository.node.fault:
        return NodeMetrics(*known)
    try:
        given_up = [delivery.given_up for delivery in database.every(DELIVERIES)]
        unpurged = len(database.addresses(ERASURES.label, "due"))
        pages_due = repository.indexes.pages.count_due() if repository.settings.workers else None
    except Unavailable:
        return NodeMetrics(*known)
    return NodeMetrics(
        *known,
        waiting=given_up.count(False),
        given_up=given_up.count(True),
        unpurged=unpurged,
        pages_due=pages_due,
    )
