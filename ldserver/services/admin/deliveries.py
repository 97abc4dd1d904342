"""Listing, retrying and discarding deliveries, for administrators."""

from msgspec.structs import replace

from ldserver.model.accounts import Caller
from ldserver.model.errors import NotFound
from ldserver.model.outbox import Delivery
from ldserver.model.paging import Page, Window
from ldserver.services import policy
from ldserver.services.outbox.queue import enqueue
from ldserver.services.repository import Repository
from ldserver.store.reader import Reader
from ldserver.store.tables import DELIVERIES


def list_deliveries(repository: Repository, caller: Caller, window: Window) -> Page[Delivery]:
    """List deliveries, failed ones first. Payloads are left out, because they can contain mail."""
    policy.require_administrator(caller)
    found = (replace(item, payload="") for item in repository.database.every(DELIVERIES))
    return window.of(sorted(found, key=lambda item: (item.error is None, item.due)))


def retry(repository: Repository, caller: Caller, kind: str, key: str) -> None:
    policy.require_administrator(caller)
    with repository.database.change(caller.id) as change:
        enqueue(change, kind, key, _find(change, kind, key).payload)


def discard(repository: Repository, caller: Caller, kind: str, key: str) -> None:
    policy.require_administrator(caller)
    with repository.database.change(caller.id) as change:
        _find(change, kind, key)
        change.delete(DELIVERIES, (kind, key))


def _find(reader: Reader, kind: str, key: str) -> Delivery:
    delivery = reader.get(DELIVERIES, (kind, key))
    if delivery is None:
        raise NotFound("No such delivery is waiting. It may have gone through.")
    return delivery
