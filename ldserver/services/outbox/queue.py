"""Queueing deliveries.

A delivery is stored in the same change as its cause, so either both are stored or neither is.
"""

from collections.abc import Callable
from dataclasses import dataclass

from msgspec.structs import replace

from ldserver.model.deliveries import Delivery
from ldserver.model.errors import Problem
from ldserver.model.history import Touch
from ldserver.model.identifiers import new_id
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.tables import DELIVERIES


class Rejected(Problem):
    """A delivery failure that retrying cannot fix. The delivery waits for an administrator."""


@dataclass(frozen=True)
class Courier:
    """Performs one kind of delivery, one at a time, on its own thread."""

    kind: str
    deliver: Callable[[Repository, Delivery], None]
    """Performs a delivery, or raises a Problem to have it retried. It may get the same delivery twice."""
    plan: Callable[[Repository, Change], None] = lambda repository, change: None
    """Called just before each change is applied, to queue the deliveries that its changed keys need."""


def enqueue(change: Change, kind: str, key: str, payload: str = "", *, patient: bool = False) -> None:
    """Queue a delivery. With `patient`, one that is already failing keeps its attempt count and due time."""
    former = change.get(DELIVERIES, (kind, key)) if patient else None
    fresh = Delivery(kind, key, new_id(), change.time, payload)
    change.put(DELIVERIES, (kind, key), replace(former, id=fresh.id, payload=payload) if former else fresh)
    change.touch(Touch("delivery", kind, key))
