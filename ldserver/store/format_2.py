"""The migration from data format 1 to format 2.

Format 1 marked single entries as private, and gave all versions of a file one access. Format 2 keeps terms
private for a whole record, and gives each version of a file its own access. Where format 1 leaves it in doubt
whether something was meant to be public, the migration closes it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from ldserver.model.history import ChangedKey, Event
from ldserver.model.records import DATASET, Record, UriPath
from ldserver.model.values import Node, Statement
from ldserver.store.change import Change
from ldserver.store.profiles import profile_in_force
from ldserver.store.tables import FILE_ENTRIES, RECORDS, SPACES, VERSIONS


def migrate_from_format_1(change: Change) -> None:
    private_somewhere = {
        profile.uri_path(term)
        for profile in (profile_in_force(change, space) for space in change.every(SPACES))
        for term in profile.terms
        if term.private
    }
    stored = change.stored()
    for record in stored.every(RECORDS):
        events = list(stored.events(record))
        private = _sealed_terms(events) | (_deleted_before_a_move(events) & private_somewhere)
        is_access_changed = _migrate_files(change, record, events)
        migrated = replace(
            record,
            private_terms=tuple(sorted(private)),
            access_changed=record.modified if is_access_changed and record.version else None,
        )
        if migrated != record:
            change.put(RECORDS, record.id, migrated)
            change.mark_changed(ChangedKey("record", record.id))


def _paths(statement: Statement, above: UriPath = ()) -> Iterator[UriPath]:
    path = (*above, statement.term)
    yield path
    for field in statement.value.fields if isinstance(statement.value, Node) else ():
        yield from _paths(field, path)


def _sealed_terms(events: Sequence[Event]) -> set[UriPath]:
    entries = (event.after for event in events if event.after and event.after.sealed)
    return {path for entry in entries for path in _paths(entry.statement) if path[-1] in entry.sealed}


def _deleted_before_a_move(events: Sequence[Event]) -> set[UriPath]:
    """Return the terms that had lost all their values when the record moved, so that none was sealed."""
    held: defaultdict[UriPath, int] = defaultdict(int)
    found: set[UriPath] = set()
    for event in events:
        for entry, step in ((event.before, -1), (event.after, 1)):
            for path in _paths(entry.statement) if entry else ():
                held[path] += step
        if event.kind == "move":
            found |= {path for path, count in held.items() if not count}
    return {path for path in found if not held[path]}


def _migrate_files(change: Change, record: Record, events: Sequence[Event]) -> bool:
    """Return whether any file's access may differ from what a version says."""
    stored = change.stored()
    before = {item.id: item for item in stored.every(FILE_ENTRIES, beside=(record.id, ""))}
    files = dict(before)
    last_access = {event.resource: event.note or "" for event in events if event.kind == "access"}
    last_access.pop(DATASET, None)
    has_moved = any(event.kind == "rename" for event in events)
    for number in range(1, record.version + 1) if last_access or has_moved else ():
        for published in stored.published_files(stored.need(VERSIONS, (record.id, number))):
            file, version = files[published.member], published.file_version
            if published.path not in (file.path, *file.former_paths):
                file = replace(file, former_paths=(*file.former_paths, published.path))
            # In format 1, opening a file also opened the bytes that it had replaced.
            was_opened = last_access.get(file.resource(version), "").endswith(" is open")
            if 0 < version < len(file.versions) and not was_opened:
                file = file.with_access(file.access_to(version).strictest(published.access), version)
            files[file.id] = file
    live = {file.path: file for file in files.values() if not file.removed}
    is_changed = bool(last_access)
    for file in files.values():
        for path in (file.path, *file.former_paths) if file.removed and not file.is_folder else ():
            file = file.closed_to(live[path].access) if path in live else file
        is_changed |= file.access != before[file.id].access
        if file.removed or file != before[file.id]:  # A removed file is found by new labels.
            change.put(FILE_ENTRIES, (record.id, file.id), file)
    return is_changed
