"""Queueing deliveries.

A delivery is stored in the same change as its cause, so either both are stored or neither is.
"""

from collections.abc import Callable
from dataclasses import dataclass

from msgspec.structs import replace

from ldserver.model.errors import Problem
from ldserver.model.history import ChangedKey
from ldserver.model.identifiers import new_id
from ldserver.model.outbox import Delivery
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.tables import DELIVERIES


class PermanentFailure(Problem):
    """A delivery failure that retrying cannot fix. The delivery waits for an administrator."""


class PauseRequested(Problem):
    """The service asked us to wait. Every delivery of this kind waits, and none uses up an attempt."""

    def __init__(self, detail: str, seconds: float | None) -> None:
        super().__init__(detail)
        self.seconds = seconds
        """How long, if the service said."""


@dataclass(frozen=True)
class OutboxHandler:
    """Performs one kind of delivery, one at a time, on its own thread."""

    kind: str
    deliver: Callable[[Repository, Delivery], None]
    """Performs a delivery, or raises a Problem to have it retried. It may get the same delivery twice."""


def enqueue(change: Change, kind: str, key: str, payload: str = "", *, patient: bool = False) -> None:
    """Queue a delivery. With `patient`, one that is already failing keeps its attempt count and due time."""
    former = change.get(DELIVERIES, (kind, key)) if patient else None
    fresh = Delivery(kind, key, new_id(), change.time, payload)
    change.put(DELIVERIES, (kind, key), replace(former, id=fresh.id, payload=payload) if former else fresh)
    change.mark_changed(ChangedKey("delivery", kind, key))
