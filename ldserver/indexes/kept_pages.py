"""Pages and exports of published records, kept on disk as they were sent.

Each notes the scopes that were read to make it, and the journal's head at the time. It is served only while no later
entry has changed one of those scopes. This index knows that up to its position, and `JournalState` knows the rest.
"""

import json
import sqlite3
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import msgspec
from msgspec import Struct

from ldserver.indexes.indexer import Indexer, Progress
from ldserver.model.history import ChangedKey, JournalEntry
from ldserver.model.usage import Use
from ldserver.store.database import Database
from ldserver.store.journal_state import JournalState

COUNTS_SECONDS = 150
"""How long a page may go on showing the counts that it was made with, on disk and then again in memory."""

_FILE = "pages.sqlite"
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 2, 86_400
_LISTED = "(SELECT value FROM json_each(?))"
_SCHEMA = """
PRAGMA page_size = 16384;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA secure_delete = ON;

CREATE TABLE IF NOT EXISTS pages (
    path TEXT PRIMARY KEY, record TEXT, entry INTEGER, expires REAL, shows_counts INTEGER, page BLOB
);
CREATE INDEX IF NOT EXISTS pages_by_record ON pages (record);
CREATE INDEX IF NOT EXISTS pages_by_entry ON pages (entry);
-- The last journal entry to change each scope, and the records whose pages have read it.
CREATE TABLE IF NOT EXISTS changed (scope INTEGER PRIMARY KEY, entry INTEGER);
CREATE TABLE IF NOT EXISTS readers (scope INTEGER, record TEXT, PRIMARY KEY (scope, record)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS readers_by_record ON readers (record);
-- The records whose pages are to be made ahead. `at` is a time, or minus a journal entry, so the latest come first.
CREATE TABLE IF NOT EXISTS due (record TEXT PRIMARY KEY, at REAL, tries INTEGER DEFAULT 0) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS due_in_order ON due (at);
CREATE TABLE IF NOT EXISTS edition (name TEXT);
"""
_SOONER = "ON CONFLICT DO UPDATE SET at = min(at, excluded.at), tries = 0"


class KeptPage(Struct, array_like=True):
    status: int
    headers: list[tuple[bytes, bytes]]
    gzipped: bytes
    use: Use | None
    """What each request for it counts as."""
    edition: str
    """Stands for the code, the settings and the site's name that it was made with."""
    languages: frozenset[str]
    """Those in which some of its text would differ."""
    scopes: tuple[int, ...]
    entry: int
    """A journal entry at which it is known to have been right."""
    expires: float
    """When an embargo ends or its counts grow too old, as a timestamp."""

    @property
    def is_html(self) -> bool:
        """Only a landing page shows counts, and only its address depends on the Accept header."""
        return (b"content-type", b"text/html; charset=utf-8") in self.headers


_decode = msgspec.msgpack.Decoder(KeptPage).decode


class KeptPages(Indexer):
    required_files = (_FILE,)
    defers_long_entries = False

    def __init__(self, database: Database, folder: Path, progress: Progress) -> None:
        super().__init__(database, folder, f"1 {_SCHEMA}", progress)
        self._changed: dict[int, int] = {}
        self._last_entry = 0
        with (
            self._sqlite
        ):  # Only the journal up to the position is known to be the one that they were made from.
            later = "FROM pages WHERE entry > ?"
            self._sqlite.execute(
                f"INSERT INTO due (record, at) SELECT record, 0 {later} {_SOONER}", [self.position]
            )
            self._sqlite.execute(f"DELETE {later}", [self.position])

    def open_files(self) -> None:
        self._sqlite = sqlite3.connect(self.folder / _FILE, check_same_thread=False)
        try:
            self._sqlite.executescript(_SCHEMA + "PRAGMA wal_checkpoint;")
        except sqlite3.Error:
            self._sqlite.close()
            raise

    def keep(self, record: str, pages: dict[str, KeptPage]) -> None:
        """Stores some of a record's pages, by their paths."""
        self.catch_up()
        with self.lock, self._sqlite:
            for path, page in pages.items():
                if _is_outdated(self._sqlite, page):  # It may show what has been redacted since.
                    self._make_due([record], 0)
                    continue
                row = path, record, page.entry, page.expires, page.is_html, msgspec.msgpack.encode(page)
                self._sqlite.execute("REPLACE INTO pages VALUES (?, ?, ?, ?, ?, ?)", row)
                self._sqlite.executemany(
                    "INSERT OR IGNORE INTO readers VALUES (?, ?)", [(scope, record) for scope in page.scopes]
                )

    def recount(self, records: Sequence[str]) -> None:
        """Has the landing pages of these records made again soon, since their views or downloads have risen."""
        expires = time.time() + COUNTS_SECONDS
        with self.lock, self._sqlite:
            self._sqlite.execute(
                f"UPDATE pages SET expires = ? WHERE record IN {_LISTED} AND shows_counts AND expires > ?",
                (expires, json.dumps(records), expires),
            )
            self._make_due(records, expires - COUNTS_SECONDS / 5)

    def forget(self, records: Sequence[str]) -> None:
        with self.lock, self._sqlite:
            self._drop(records)
            self._make_due(records, 0)

    def begin_edition(self, edition: str) -> None:
        """Has every page made again, unless this is the edition that was made last."""
        with self.lock, self._sqlite:
            if self._sqlite.execute("SELECT name FROM edition").fetchall() != [(edition,)]:
                self._sqlite.execute(
                    f"INSERT INTO due (record, at) SELECT record, 0 FROM readers WHERE true {_SOONER}"
                )
                self._sqlite.execute("DELETE FROM edition")
                self._sqlite.execute("INSERT INTO edition VALUES (?)", [edition])

    def due(self, most: int) -> list[tuple[str, float]]:
        """Returns records whose pages should be made now, each with a mark to give to `done`."""
        query = "SELECT record, at FROM due WHERE at <= ? ORDER BY at LIMIT ?"
        with self.lock:
            return self._sqlite.execute(query, (time.time(), most)).fetchall()

    def count_due(self) -> int:
        self.catch_up()
        with self.lock:
            (count,) = self._sqlite.execute(
                "SELECT count(*) FROM due WHERE at <= ?", [time.time()]
            ).fetchone()
        return int(count)

    def done(self, record: str, mark: float, pages: dict[str, KeptPage], *, is_complete: bool) -> None:
        """Stores what was made ahead. An incomplete record, which awaits a preview, is tried again ever later."""
        with self.lock:
            with self._sqlite:
                taken = "DELETE FROM due WHERE record = ? AND at = ? RETURNING tries"
                tries = sum(row[0] for row in self._sqlite.execute(taken, (record, mark)))
                wait = min(_FIRST_RETRY_SECONDS * 2 ** min(tries, 20), _LAST_RETRY_SECONDS)
                times = [page.expires for page in pages.values()] + (
                    [] if is_complete else [time.time() + wait]
                )
                if (at := min(times, default=float("inf"))) < float("inf"):
                    self._sqlite.execute(
                        "INSERT OR IGNORE INTO due VALUES (?, ?, ?)", (record, at, tries + 1)
                    )
            self.keep(record, pages)

    def keys_of(self, entry: JournalEntry) -> Iterable[ChangedKey]:
        self._changed |= dict.fromkeys(entry.scopes, entry.number)
        self._last_entry = entry.number
        return (key for key in entry.touches if key.kind == "publication")

    def apply(self, changed_keys: Sequence[ChangedKey]) -> None:
        published = [key.key for key in changed_keys]
        with self._sqlite:
            self._sqlite.executemany("REPLACE INTO changed VALUES (?, ?)", self._changed.items())
            self._sqlite.execute(
                f"INSERT INTO due (record, at) SELECT record, ? FROM readers WHERE scope IN {_LISTED} {_SOONER}",
                (-self._last_entry, json.dumps(list(self._changed))),
            )
            self._drop(published)  # What was withdrawn or redacted leaves the disk too.
            self._make_due(published, -self._last_entry)
        self._changed = {}

    def flush(self) -> None:
        """A checkpoint syncs nothing while another process is reading, so this commits with a sync instead."""
        with self.lock:
            self._sqlite.executescript(
                f"PRAGMA synchronous = FULL; PRAGMA user_version = {self.position % 2**31};"
                "PRAGMA synchronous = NORMAL;"
            )

    def close_files(self) -> None:
        self._sqlite.close()

    def _drop(self, records: Sequence[str]) -> None:
        for table in ("pages", "readers"):
            self._sqlite.execute(f"DELETE FROM {table} WHERE record IN {_LISTED}", [json.dumps(records)])

    def _make_due(self, records: Sequence[str], at: float) -> None:
        self._sqlite.execute(
            f"INSERT INTO due (record, at) SELECT value, ? FROM json_each(?) WHERE true {_SOONER}",
            (at, json.dumps(records)),
        )


class PageReader:
    """Finds kept pages, in any process and without waiting. Use it from one thread at a time."""

    def __init__(self, folder: Path, progress: Progress, journal: JournalState) -> None:
        self._path = folder / _FILE
        self._progress = progress
        self._journal = journal
        self._openings = 0
        self._sqlite: sqlite3.Connection | None = None

    def find(self, path: str) -> KeptPage | None:
        """Returns a page if nothing that it was made from has changed since."""
        position = self._progress.position  # Read it first: the rows are at least that new.
        try:
            if self._openings != (openings := self._progress.openings):
                self.close()
                address = f"{self._path.as_uri()}?mode=rw"
                self._sqlite = sqlite3.connect(address, timeout=0, uri=True, check_same_thread=False)
                self._openings = openings
            if self._sqlite is None:
                return None
            row = self._sqlite.execute("SELECT page, expires FROM pages WHERE path = ?", [path]).fetchone()
            if row is None or _is_outdated(self._sqlite, page := _decode(row[0])):
                return None
        except (sqlite3.Error, msgspec.DecodeError):  # The page can be made again.
            return None
        page.entry, page.expires = max(page.entry, position), row[1]
        return page if self._journal.is_unchanged(page.scopes, page.entry) else None

    def close(self) -> None:
        if self._sqlite:
            self._sqlite.close()
            self._sqlite = None


def _is_outdated(sqlite: sqlite3.Connection, page: KeptPage) -> bool:
    query = f"SELECT 1 FROM changed WHERE scope IN ({','.join('?' * len(page.scopes))}) AND entry > ?"
    return sqlite.execute(query, (*page.scopes, page.entry)).fetchone() is not None
