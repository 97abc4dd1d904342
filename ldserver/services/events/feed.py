"""The change feed, and the cursors with which webhooks and the bus read it."""

from collections.abc import Iterator
from itertools import islice

from ldserver.model.accounts import OUTBOX_AGENT, Caller
from ldserver.model.events import ChangeEvent, Feed
from ldserver.model.history import JournalEntry
from ldserver.model.iris import aggregation_iri
from ldserver.model.records import DATASET
from ldserver.services import policy
from ldserver.services.outbox.queue import enqueue
from ldserver.services.policy import Action
from ldserver.services.records.working_copy import file_entry_id_of
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.tables import CURSORS, FILE_ENTRIES, HISTORY, RECORDS

_PUBLIC_KINDS = ("publish", "withdraw")
_MOST_ENTRIES = 2_000


def read_feed(
    repository: Repository,
    caller: Caller,
    after: int,
    size: int,
    space: str | None = None,
    *,
    until: int | None = None,
) -> Feed:
    """Return the change events after a journal position that the caller may currently see.

    The events of one change are never split, so a page may hold more than `size`.
    """
    changes: list[ChangeEvent] = []
    cursor = min(after, repository.database.head)
    for entry in islice(repository.database.journal(after), _MOST_ENTRIES):
        changes += _change_events(repository, caller, entry, space)
        cursor = entry.number
        if len(changes) >= size or cursor == until:
            break
    return Feed(changes, cursor, cursor < repository.database.head)


def _change_events(
    repository: Repository, caller: Caller, entry: JournalEntry, space: str | None
) -> Iterator[ChangeEvent]:
    """Yield a journal entry's change events: one for each kind of edit, resource and activity."""
    database = repository.database
    for changed_key in entry.touches:
        record = database.get(RECORDS, changed_key.key) if changed_key.kind == "history" else None
        if record is None or (space and space not in record.spaces):
            continue
        is_member = policy.may_on_record(database, caller, Action.VIEW, record)
        activity = (
            database.need(HISTORY, (record.id, changed_key.member or ""))
            if is_member or record.version
            else None
        )
        seen = set()
        for number, event in enumerate(activity.events, activity.first) if activity else ():
            if (is_member or event.kind in _PUBLIC_KINDS) and (event.kind, event.resource) not in seen:
                seen.add((event.kind, event.resource))
                file_entry = (
                    None
                    if event.resource == DATASET
                    else database.need(FILE_ENTRIES, (record.id, file_entry_id_of(event.resource)))
                )
                uri = repository.base.public(aggregation_iri(record.id))
                agent, path = entry.agent if is_member else None, file_entry.path if file_entry else None
                yield ChangeEvent(
                    id=f"{record.id}-{number}",
                    kind=event.kind,
                    record=record.id,
                    uri=uri,
                    space=record.space,
                    time=entry.time,
                    agent=agent,
                    path=path,
                )


def queue_for_listener(repository: Repository, change: Change, kind: str, listener: str) -> None:
    """Queue a delivery to a listener. A new listener's cursor is set so that it starts with this change."""
    if change.get(CURSORS, listener) is None:
        change.put(CURSORS, listener, repository.database.written)
    enqueue(change, kind, listener, patient=True)


def undelivered_pages(
    repository: Repository,
    caller: Caller,
    listener: str,
    space: str | None = None,
    *,
    until: int | None = None,
) -> Iterator[Feed]:
    """Yield the feed pages that a listener has not yet been sent.

    The cursor advances past a page only after the calling loop has handled that page. No page reaches
    across the journal position `until`.
    """
    database = repository.database
    database.wait_until_durable()
    while (after := database.get(CURSORS, listener)) is not None:
        feed = read_feed(repository, caller, after, 100, space, until=until)
        if feed.changes:
            yield feed
        with database.change(OUTBOX_AGENT) as change:
            if change.get(CURSORS, listener) is not None:
                change.put(CURSORS, listener, feed.cursor)
        if not feed.more:
            return
