"""The index of ordered lists and counts.

It is in SQLite because Oxigraph has no ordered index, and so cannot return one page of a list cheaply.
"""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from ldserver.formats.describe import describe_titles
from ldserver.indexes.indexer import Indexer, Progress
from ldserver.indexes.site import Site
from ldserver.model.dates import now, timestamp
from ldserver.model.history import ChangedKey
from ldserver.model.paging import Page, Window
from ldserver.model.records import DATASET
from ldserver.model.versions import Version, natural_sort_key
from ldserver.store.database import Database
from ldserver.store.tables import ERASURES, FILE_ENTRIES, RECORDS, SPACES, VERSIONS

ALL_SPACES = ""
"""Used in place of a space's slug to mean the whole repository."""

_SCHEMA = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;

-- Each list is named by text, and `sizes` saves counting it.
CREATE TABLE IF NOT EXISTS items (
    list TEXT, rank, id TEXT, owner TEXT, label TEXT, PRIMARY KEY (list, rank, id)
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS items_by_owner ON items (owner);
CREATE TABLE IF NOT EXISTS sizes (list TEXT PRIMARY KEY, size INTEGER) WITHOUT ROWID;
CREATE TRIGGER IF NOT EXISTS grow AFTER INSERT ON items BEGIN
    INSERT INTO sizes VALUES (new.list, 1) ON CONFLICT DO UPDATE SET size = size + 1;
END;
CREATE TRIGGER IF NOT EXISTS shrink AFTER DELETE ON items BEGIN
    UPDATE sizes SET size = size - 1 WHERE list = old.list;
END;
"""

Row = tuple[str, float | str, str, str]
"""A row of the `items` table: the list's name, a rank in that list, an id and a label."""

_EMBARGO_ENDS = "embargo-ends"
"""The list of records by the time at which their next embargo ends."""

_OF_RECORDS = "items INDEXED BY items_by_owner WHERE owner IN (SELECT value FROM json_each(?))"
"""The rows of some working copies, however long their lists are. Its parameter is made by `_owners`."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def former_set(spec: str) -> str:
    """Used in place of a space's slug to mean an OAI-PMH set of a repository that records were migrated from."""
    return f"set {spec}"


class Datestamp(NamedTuple):
    """A record's datestamp: when its public state last changed. Harvests go in order of time, then id."""

    time: datetime
    record: str = ""


class Listings(Indexer):
    required_files = ("listings.sqlite",)

    def __init__(self, database: Database, folder: Path, site: Site, progress: Progress) -> None:
        self._site = site
        super().__init__(database, folder, f"5 {_EMBARGO_ENDS} {_SCHEMA}", progress)

    def open_files(self) -> None:
        self._sqlite = sqlite3.connect(self.folder / "listings.sqlite", check_same_thread=False)
        try:
            self._sqlite.executescript(_SCHEMA)
        except sqlite3.Error:
            self._sqlite.close()
            raise

    def published(self, space: str, window: Window) -> Page[str]:
        """The ids of public records, newest first."""
        return self._ids(f"published/{space}", window)

    def count_published(self, space: str) -> int:
        return self._size(f"published/{space}")

    def last_modified(self, window: Window) -> Page[tuple[str, str]]:
        """The id of each public record, newest first, with the timestamp of its last public change."""
        return self._page(f"published/{ALL_SPACES}", window)

    def datestamps(self, space: str, after: Datestamp, before: datetime, most: int) -> list[Datestamp]:
        """Returns the datestamps of every record that was ever published in a space or its subspaces.

        A late page costs the same as the first.
        """
        query = """SELECT rank, id FROM items WHERE list = ? AND (rank, id) > (?, ?) AND rank < ?
                   ORDER BY rank, id LIMIT ?"""
        self.catch_up(whole=True)  # A harvester does not come back for what it has passed.
        rows = self._select(
            query, f"stamps/{space}", _microseconds(after.time), after.record, _microseconds(before), most
        )
        return [Datestamp(_EPOCH + rank * _MICROSECOND, record) for rank, record in rows]

    def count_datestamps(self, space: str) -> int:
        self.catch_up(whole=True)
        return self._size(f"stamps/{space}")

    def former_sets(self) -> list[str]:
        """Returns the specs of the sets that migrated records were in, in order."""
        start = f"stamps/{former_set('')}"
        query = "SELECT list FROM sizes WHERE list GLOB ? AND size > 0 ORDER BY list"
        return [name.removeprefix(start) for (name,) in self._select(query, f"{start}*")]

    def datestamp(self, record: str) -> Datestamp | None:
        query = "SELECT rank FROM items INDEXED BY items_by_owner WHERE owner = ? AND list = ?"
        self.catch_up(whole=True)
        rows = self._select(query, _owner(ChangedKey("publication", record)), f"stamps/{ALL_SPACES}")
        return next((Datestamp(_EPOCH + rank * _MICROSECOND, record) for (rank,) in rows), None)

    def working(self, space: str, window: Window, only: Iterable[str] | None = None) -> Page[tuple[str, str]]:
        """The id and title of each working copy, or of those in `only`, last edited first."""
        if only is None:
            return self._page(f"working/{space}", window)
        query = f"SELECT id, label FROM {_OF_RECORDS} AND list = ? ORDER BY rank, id"
        return window.of(self._select(query, _owners(only), f"working/{space}"))

    def working_among(self, space: str, spaces: Iterable[str], records: Iterable[str]) -> set[str]:
        """The ids of a space's working copies that are also in one of these spaces, or are among these records."""
        shared = """SELECT id FROM items WHERE list = ?
                    INTERSECT SELECT id FROM items WHERE list IN (SELECT value FROM json_each(?))"""
        lists = [f"working/{slug}" for slug in spaces]
        rows = self._select(
            f"SELECT id FROM {_OF_RECORDS} AND list = ?", _owners(records), f"working/{space}"
        )
        rows += self._select(shared, f"working/{space}", json.dumps(lists)) if lists else []
        return {record for (record,) in rows}

    def created(self, account: str, spaces: Iterable[str] | None = None) -> list[str]:
        """The ids of the records that an account created, in any context space or in one of these."""
        rows = self._select("SELECT id, label FROM items WHERE list = ?", f"created/{account}")
        wanted = None if spaces is None else set(spaces)
        return [record for record, space in rows if wanted is None or space in wanted]

    def deposited(
        self, account: str, spaces: Iterable[str], records: Iterable[str], window: Window
    ) -> Page[str]:
        """The ids of the records that an account created, last edited first.

        Drafts are listed only if they are in these spaces, or among these records.
        """
        rows = """FROM items WHERE list = ?
                  AND (label IN (SELECT value FROM json_each(?)) OR id IN (SELECT value FROM json_each(?)))"""
        values = (f"deposited/{account}", json.dumps([ALL_SPACES, *spaces]), json.dumps(list(records)))
        ((total,),) = self._select(f"SELECT count(*) {rows}", *values)
        found = self._select(
            f"SELECT id {rows} ORDER BY rank, id LIMIT ? OFFSET ?", *values, window.size, window.offset
        )
        return Page([record for (record,) in found], total, window)

    def folder_contents(self, record: str, folder: str, window: Window) -> Page[str]:
        """The ids of the files and folders in one folder of a working copy: folders first, then by name."""
        return self._ids(f"members/{record}/{folder}", window)

    def apply(self, changed_keys: Sequence[ChangedKey]) -> None:
        rows_of = {
            "publication": self._publication_rows,
            "record": self._working_rows,
            "member": self._file_rows,
        }
        with self._sqlite:
            for changed_key in changed_keys:
                if changed_key.kind == "depositor":
                    changed_key = ChangedKey("record", changed_key.key)
                if changed_key.kind in rows_of:
                    owner = _owner(changed_key)
                    rows = [(owner, *row) for row in rows_of[changed_key.kind](changed_key)]
                    self._sqlite.execute("DELETE FROM items WHERE owner = ?", (owner,))
                    self._sqlite.executemany(
                        "INSERT INTO items (owner, list, rank, id, label) VALUES (?, ?, ?, ?, ?)", rows
                    )

    def flush(self) -> None:
        with self.lock:
            self._sqlite.execute("PRAGMA wal_checkpoint")

    def close_files(self) -> None:
        self._sqlite.close()

    def _publication_rows(self, changed_key: ChangedKey) -> list[Row]:
        record = self.database.get(RECORDS, changed_key.key)
        if not record:
            erasure = self.database.get(ERASURES, changed_key.key)
            return (
                self._stamp_rows(erasure.key, erasure.spaces, erasure.oai_sets, erasure.time)
                if erasure and erasure.spaces
                else []
            )
        if not record.version:
            return []
        time = self.changed_at[changed_key]
        rows = self._stamp_rows(
            record.id, record.spaces, record.origin.oai_sets if record.origin else (), time
        )
        if record.is_public:
            version = self.database.need(VERSIONS, (record.id, record.version))
            rows += self._embargo_rows(version, time)
            rank = -version.published.timestamp()
            rows += [
                (f"published/{slug}", rank, record.id, timestamp(time))
                for slug in (ALL_SPACES, *record.spaces)
            ]
        return rows

    def _embargo_rows(self, version: Version, after: datetime) -> list[Row]:
        end = self._site.export(self.database, version).next_embargo_end(after)
        return [(_EMBARGO_ENDS, _microseconds(end), version.record, "")] if end else []

    def _stamp_ended_embargoes(self) -> None:
        """An embargo ends with no write, but harvesters must see that as a change at that time."""
        query = "SELECT id, rank FROM items WHERE list = ? AND rank <= ?"
        while ended := self._sqlite.execute(query, (_EMBARGO_ENDS, _microseconds(now()))).fetchall():
            self.changed_at = {
                ChangedKey("publication", record): _EPOCH + rank * _MICROSECOND for record, rank in ended
            }
            self.apply(list(self.changed_at))

    def _stamp_rows(
        self, record: str, spaces: Sequence[str], sets: Sequence[str], time: datetime
    ) -> list[Row]:
        slugs = {ALL_SPACES, *(slug for space in spaces for slug in self._enclosing(space))}
        for spec in sets:  # A record in the set `a:b` is in `a` too.
            slugs.update(map(former_set, accumulate(spec.split(":"), "{}:{}".format)))
        return [(f"stamps/{slug}", _microseconds(time), record, "") for slug in slugs]

    def _enclosing(self, slug: str | None) -> list[str]:
        return [slug, *self._enclosing(self.database.need(SPACES, slug).parent)] if slug else []

    def _working_rows(self, changed_key: ChangedKey) -> list[Row]:
        record = self.database.get(RECORDS, changed_key.key)
        if not record:
            return []
        statements = [entry.statement for entry in self.database.entries(record.id, DATASET)]
        title = describe_titles(statements).heading
        rank = -record.modified.timestamp()
        rows: list[Row] = [(f"working/{space}", rank, record.id, title) for space in record.spaces]
        if creation := self.database.activity(record, 1):
            visible_in = ALL_SPACES if record.is_public else record.space
            rows.append((f"deposited/{creation.agent}", rank, record.id, visible_in))
            rows.append((f"created/{creation.agent}", rank, record.id, record.space))
        return rows

    def _file_rows(self, changed_key: ChangedKey) -> list[Row]:
        file_entry = self.database.get(FILE_ENTRIES, (changed_key.key, changed_key.member or ""))
        if not file_entry or file_entry.removed:
            return []
        rank = f"{0 if file_entry.is_folder else 1}{natural_sort_key(file_entry.name)}"
        return [(f"members/{changed_key.key}/{file_entry.folder}", rank, file_entry.id, "")]

    def _ids(self, name: str, window: Window) -> Page[str]:
        page = self._page(name, window)
        return Page([item for item, _ in page.items], page.total, window)

    def _page(self, name: str, window: Window) -> Page[tuple[str, str]]:
        query = "SELECT id, label FROM items WHERE list = ? ORDER BY rank, id LIMIT ? OFFSET ?"
        return Page(self._select(query, name, window.size, window.offset), self._size(name), window)

    def _size(self, name: str) -> int:
        return sum(size for (size,) in self._select("SELECT size FROM sizes WHERE list = ?", name))

    def _select(self, query: str, *values: object) -> list[Any]:
        self.catch_up()
        with self.lock:
            self._stamp_ended_embargoes()
            return self._sqlite.execute(query, values).fetchall()


def _owner(changed_key: ChangedKey) -> str:
    """The key under which all the rows that come from one changed key are stored and deleted."""
    return f"{changed_key.kind}/{changed_key.key}/{changed_key.member or ''}"


def _owners(records: Iterable[str]) -> str:
    return json.dumps([_owner(ChangedKey("record", record)) for record in records])


def _microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND
