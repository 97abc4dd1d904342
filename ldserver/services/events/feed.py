"""The change feed."""

from collections.abc import Iterator
from itertools import islice

from ldserver.model.accounts import Caller
from ldserver.model.events import Feed, Happening
from ldserver.model.history import JournalEntry
from ldserver.model.iris import aggregation_iri
from ldserver.model.records import DATASET
from ldserver.services import policy
from ldserver.services.outbox.queue import enqueue
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.services.working_copy import member_id
from ldserver.store.change import Change
from ldserver.store.tables import CURSORS, HISTORY, MEMBERS, RECORDS

_PUBLIC_KINDS = ("publish", "withdraw")
_MOST_ENTRIES = 2_000


def read_feed(
    repository: Repository, caller: Caller, after: int, size: int, space: str | None = None
) -> Feed:
    """What the caller may know of, by their present rights. One change is never split, so it may exceed `size`."""
    changes: list[Happening] = []
    cursor = min(after, repository.database.head)
    for entry in islice(repository.database.journal(after), _MOST_ENTRIES):
        changes += _happenings(repository, caller, entry, space)
        cursor = entry.number
        if len(changes) >= size:
            break
    return Feed(changes, cursor, cursor < repository.database.head)


def _happenings(
    repository: Repository, caller: Caller, entry: JournalEntry, space: str | None
) -> Iterator[Happening]:
    """Edits of one kind on one resource, in one activity, are one happening."""
    database = repository.database
    for touch in entry.touches:
        record = database.get(RECORDS, touch.key) if touch.kind == "history" else None
        if record is None or (space and space not in record.spaces):
            continue
        is_member = policy.may_on_record(database, caller, Action.VIEW, record)
        activity = (
            database.need(HISTORY, (record.id, touch.member or "")) if is_member or record.version else None
        )
        seen = set()
        for number, event in enumerate(activity.events, activity.first) if activity else ():
            if (is_member or event.kind in _PUBLIC_KINDS) and (event.kind, event.resource) not in seen:
                seen.add((event.kind, event.resource))
                member = (
                    None
                    if event.resource == DATASET
                    else database.need(MEMBERS, (record.id, member_id(event.resource)))
                )
                uri = repository.base.public(aggregation_iri(record.id))
                agent, path = entry.agent if is_member else None, member.path if member else None
                yield Happening(
                    f"{record.id}-{number}", event.kind, record.id, uri, record.space, entry.time, agent, path
                )


def wake(repository: Repository, change: Change, kind: str, listener: str) -> None:
    """Queues a delivery to a listener. One that is new starts with this very change."""
    if change.get(CURSORS, listener) is None:
        change.put(CURSORS, listener, repository.database.written)
    enqueue(change, kind, listener, patient=True)


def unheard(
    repository: Repository, caller: Caller, listener: str, space: str | None = None
) -> Iterator[Feed]:
    """What a listener has not been told. Its cursor moves past each page once the loop has handled that page."""
    database = repository.database
    database.settle()
    while (after := database.get(CURSORS, listener)) is not None:
        feed = read_feed(repository, caller, after, 100, space)
        if feed.changes:
            yield feed
        with database.change("outbox") as change:
            if change.get(CURSORS, listener) is not None:
                change.put(CURSORS, listener, feed.cursor)
        if not feed.more:
            return
