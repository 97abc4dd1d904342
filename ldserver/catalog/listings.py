"""Ordered lists and counts, in SQLite. Oxigraph has no ordered index, so it could not give one page cheaply."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ldserver.catalog.follower import Follower
from ldserver.formats.bundled import crosswalk
from ldserver.model.history import Touch
from ldserver.model.paging import Page, Window
from ldserver.model.records import DATASET
from ldserver.model.summary import summarise
from ldserver.model.versions import name_order
from ldserver.store.database import Database
from ldserver.store.tables import MEMBERS, RECORDS, VERSIONS

EVERYWHERE = ""
"""In place of a slug: the whole repository."""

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
"""A list, a rank in it, an id and a label."""


class Listings(Follower):
    def __init__(self, database: Database, folder: Path) -> None:
        super().__init__(database, folder, _SCHEMA)
        self._sqlite = sqlite3.connect(folder / "listings.sqlite", check_same_thread=False)
        self._sqlite.executescript(_SCHEMA)

    def published(self, space: str, window: Window) -> Page[str]:
        """The ids of public records, newest first."""
        return self._ids(f"published/{space}", window)

    def count_published(self, space: str) -> int:
        return self._size(f"published/{space}")

    def working(self, space: str, window: Window) -> Page[tuple[str, str]]:
        """The id and title of each working copy, last edited first."""
        return self._page(f"working/{space}", window)

    def members(self, record: str, folder: str, window: Window) -> Page[str]:
        """The ids of what is in one folder of a working copy, folders first and then by name."""
        return self._ids(f"members/{record}/{folder}", window)

    def apply(self, touches: Sequence[Touch]) -> None:
        rows_of = {
            "publication": self._publication_rows,
            "record": self._working_rows,
            "member": self._member_rows,
        }
        with self._sqlite:
            for touch in touches:
                if touch.kind in rows_of:
                    owner = f"{touch.kind}/{touch.key}/{touch.member or ''}"
                    rows = [(owner, *row) for row in rows_of[touch.kind](touch)]
                    self._sqlite.execute("DELETE FROM items WHERE owner = ?", (owner,))
                    self._sqlite.executemany(
                        "INSERT INTO items (owner, list, rank, id, label) VALUES (?, ?, ?, ?, ?)", rows
                    )

    def flush(self) -> None:
        with self.lock:
            self._sqlite.execute("PRAGMA wal_checkpoint")

    def release(self) -> None:
        self._sqlite.close()

    def _publication_rows(self, touch: Touch) -> list[Row]:
        record = self.database.get(RECORDS, touch.key)
        if not record or not record.is_public:
            return []
        rank = -self.database.need(VERSIONS, (record.id, record.version)).published.timestamp()
        return [(f"published/{space}", rank, record.id, "") for space in (EVERYWHERE, *record.spaces)]

    def _working_rows(self, touch: Touch) -> list[Row]:
        record = self.database.get(RECORDS, touch.key)
        if not record:
            return []
        statements = [entry.statement for entry in self.database.entries(record.id, DATASET)]
        title = summarise(statements, crosswalk()).heading
        return [
            (f"working/{space}", -record.modified.timestamp(), record.id, title) for space in record.spaces
        ]

    def _member_rows(self, touch: Touch) -> list[Row]:
        member = self.database.get(MEMBERS, (touch.key, touch.member or ""))
        if not member or member.removed:
            return []
        rank = f"{0 if member.is_folder else 1}{name_order(member.name)}"
        return [(f"members/{touch.key}/{member.folder}", rank, member.id, "")]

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
            return self._sqlite.execute(query, values).fetchall()
