"""Putting work in the outbox. It is stored by the very change that calls for it, so neither outlives the other."""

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
    """Trying again would not help, so the delivery waits for an administrator."""


@dataclass(frozen=True)
class Courier:
    """Carries out one kind of delivery, one at a time, on a thread of its own."""

    kind: str
    deliver: Callable[[Repository, Delivery], None]
    """Raises a Problem to be tried again. It may be given a delivery twice."""
    plan: Callable[[Repository, Change], None] = lambda repository, change: None
    """Sees every change just before it is applied, and queues whatever its touches call for."""


def enqueue(change: Change, kind: str, key: str, payload: str = "", *, patient: bool = False) -> None:
    """With `patient`, a delivery that is already failing keeps its count of attempts and its wait."""
    former = change.get(DELIVERIES, (kind, key)) if patient else None
    fresh = Delivery(kind, key, new_id(), change.time, payload)
    change.put(DELIVERIES, (kind, key), replace(former, id=fresh.id, payload=payload) if former else fresh)
    change.touch(Touch("delivery", kind, key))
