"""The migration from data format 1 to format 2.

Format 1 held as JSON what `format_2_rdf.py` restates as RDF.

It also marked single entries as private, and gave all versions of a file one access. Format 2 keeps terms
private for a whole record, and gives each version of a file its own access. Where format 1 leaves it in doubt
whether something was meant to be public, the migration closes it.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

from msgspec.structs import replace

from ldserver.model.files import Access, FileEntry
from ldserver.model.history import ChangedKey, Event
from ldserver.model.metadata.managed import leaf_values
from ldserver.model.profiles.profile import Profile
from ldserver.model.records import DATASET, Record, UriPath
from ldserver.model.spaces import Space
from ldserver.model.values import Node, Statement, Value
from ldserver.store import markers
from ldserver.store.change import Change
from ldserver.store.database import Database
from ldserver.store.descriptions import Describe
from ldserver.store.format_2_profiles import extend_profiles
from ldserver.store.format_2_rdf import restate_as_rdf
from ldserver.store.profiles import profile_in_force
from ldserver.store.reader import Reader
from ldserver.store.tables import EXTRACTIONS, FILE_ENTRIES, RECORDS, SPACES, VERSIONS

_RECORDS_PER_CHANGE = 100


def migrate_records(database: Database, describe: Describe) -> None:
    """Migrate the records in the order of their ids. A change marks the last one, so none is migrated twice."""
    restate_as_rdf(database.engine, describe)
    stored = Reader(database.engine)
    spaces = {space.slug: space for space in stored.every(SPACES)}
    private_in = {slug: _private_paths(profile_in_force(stored, space)) for slug, space in spaces.items()}
    done = markers.MIGRATING.read(database.engine) or ""
    ids = (at.subject.rpartition("/")[2] for at in stored.addresses(RECORDS.state))
    due = sorted(record_id for record_id in ids if record_id > done)
    for start in range(0, len(due), _RECORDS_PER_CHANGE):
        batch = due[start : start + _RECORDS_PER_CHANGE]
        with database.change("operator") as change:
            for record_id in batch:
                _migrate_record(change, stored.need(RECORDS, record_id), spaces.values(), private_in)
            if not change.is_empty:
                markers.MIGRATING.stage(change, batch[-1])


def migrate_from_format_1(change: Change, default_profile: Profile) -> None:
    """It follows `migrate_records`, which must see the profiles as they were."""
    extend_profiles(change, default_profile)


def _migrate_record(
    change: Change, record: Record, spaces: Collection[Space], private_in: Mapping[str, set[UriPath]]
) -> None:
    stored = change.stored()
    events = list(stored.events(record))
    private = _sealed_terms(events)
    for move, deleted in _deleted_before_each_move(events):
        for former in _spaces_left(move, spaces):
            private |= deleted & private_in[former.slug]
            private |= _promoted_terms(stored, record, former, private_in[former.slug])
    is_access_changed = _migrate_files(change, record, events)
    migrated = replace(
        record,
        private_terms=tuple(sorted(private)),
        access_changed=record.modified if is_access_changed and record.version else None,
    )
    if migrated != record:
        change.put(RECORDS, record.id, migrated)
        change.mark_changed(ChangedKey("record", record.id))


def _values(statement: Statement, above: UriPath = ()) -> Iterator[tuple[UriPath, Value]]:
    path = (*above, statement.term)
    yield path, statement.value
    for field in statement.value.fields if isinstance(statement.value, Node) else ():
        yield from _values(field, path)


def _sealed_terms(events: Sequence[Event]) -> set[UriPath]:
    entries = (event.after for event in events if event.after and event.after.sealed)
    return {path for entry in entries for path, _ in _values(entry.statement) if path[-1] in entry.sealed}


def _private_paths(profile: Profile) -> set[UriPath]:
    return {profile.uri_path(term) for term in profile.terms if term.private}


def _deleted_before_each_move(events: Sequence[Event]) -> Iterator[tuple[Event, set[UriPath]]]:
    """Yield each move, with the terms that had lost all their values by then, so that none was sealed.

    A term is left out if the record has given it only other values since, which were meant for the new space.
    """
    held: defaultdict[UriPath, Counter[Value]] = defaultdict(Counter)
    moves = []
    for event in events:
        for entry, step in ((event.before, -1), (event.after, 1)):
            for path, value in _values(entry.statement) if entry else ():
                held[path][value] += step
        if event.kind == "move":
            moves.append((event, {path: set(values) for path, values in held.items() if not values.total()}))
    for move, deleted in moves:
        yield (
            move,
            {
                path
                for path, values in deleted.items()
                if not held[path].total() or any(held[path][value] for value in values)
            },
        )


def _spaces_left(move: Event, spaces: Collection[Space]) -> Collection[Space]:
    """Return the spaces that a move may have left. Its note has only a title, which may have changed since."""
    return [space for space in spaces if (move.note or "").startswith(f"From {space.title} to ")] or spaces


def _promoted_terms(reader: Reader, record: Record, former: Space, private: set[UriPath]) -> set[UriPath]:
    """Return the terms, in both spaces, of each extracted key that a former space promotes to a private term."""
    keys = {key for key, uri in former.promoted.items() if (uri,) in private}
    extractions = reader.every(EXTRACTIONS, beside=(record.id, "")) if keys else ()
    held = keys & {key for item in extractions for key, _ in leaf_values(json.loads(item.content))}
    spaces = (former, reader.need(SPACES, record.space))
    return {(space.promoted[key],) for key in held for space in spaces if key in space.promoted}


def _access_in(note: str) -> Access:
    """Read the note of an access event, such as "a.csv is under embargo until 2030-01-01"."""
    state = note.rpartition(" is ")[2]
    if state.startswith("under embargo"):
        return Access(embargo=date.fromisoformat(state.rpartition(" ")[2]))
    return Access(restricted=state != "open")


def _close_older_versions(file: FileEntry, last_access: Mapping[str, str]) -> FileEntry:
    """Close each older version as it was closed when it was replaced.

    In format 1, opening a file also opened the bytes that it had replaced.
    """
    access = Access()
    for version in range(1, len(file.versions)):
        if note := last_access.get(file.resource(version)):
            access = _access_in(note)
        file = file.with_access(file.access_to(version).strictest(access), version)
    return file


def _migrate_files(change: Change, record: Record, events: Sequence[Event]) -> bool:
    """Return whether any file's access may differ from what a version says."""
    stored = change.stored()
    before = {item.id: item for item in stored.every(FILE_ENTRIES, beside=(record.id, ""))}
    last_access = {event.resource: event.note or "" for event in events if event.kind == "access"}
    last_access.pop(DATASET, None)
    files = {key: _close_older_versions(file, last_access) for key, file in before.items()}
    has_moved = any(event.kind == "rename" for event in events)
    for number in range(1, record.version + 1) if last_access or has_moved else ():
        for published in stored.published_files(stored.need(VERSIONS, (record.id, number))):
            file, version = files[published.member], published.file_version
            if published.path not in (file.path, *file.former_paths):
                file = replace(file, former_paths=(*file.former_paths, published.path))
            # An import closed files without an event, so only the published version shows that.
            if 0 < version < len(file.versions) and file.resource(version) not in last_access:
                file = file.with_access(file.access_to(version).strictest(published.access), version)
            files[file.id] = file
    live = {file.path: file for file in files.values() if not file.removed}
    is_changed = bool(last_access)
    for file in files.values():
        for path in (file.path, *file.former_paths) if file.removed and not file.is_folder else ():
            file = file.closed_to(live[path].access) if path in live else file
        is_changed |= file.access != before[file.id].access
        if file != before[file.id]:
            change.put(FILE_ENTRIES, (record.id, file.id), file)
    return is_changed
