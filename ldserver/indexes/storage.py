"""The index of how many bytes each record and each space holds, which quotas are compared with."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path

from ldserver.indexes.indexer import Indexer, Progress
from ldserver.model.files import FileEntry
from ldserver.model.history import ChangedKey
from ldserver.model.records import Record
from ldserver.store.database import Database
from ldserver.store.reader import Reader
from ldserver.store.tables import FILE_ENTRIES, RECORDS, REVIEWS, VERSIONS

_SCHEMA = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;

CREATE TABLE IF NOT EXISTS files (
    record TEXT, id TEXT, bytes INTEGER, is_removed INTEGER, PRIMARY KEY (record, id)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS records (id TEXT PRIMARY KEY, space TEXT, bytes INTEGER) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS spaces (slug TEXT PRIMARY KEY, bytes INTEGER) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS records_by_size ON records (space, bytes);

-- Each row passes its bytes on to the level above.
CREATE TRIGGER IF NOT EXISTS file_added AFTER INSERT ON files BEGIN
    UPDATE records SET bytes = bytes + new.bytes WHERE id = new.record;
END;
CREATE TRIGGER IF NOT EXISTS file_dropped AFTER DELETE ON files BEGIN
    UPDATE records SET bytes = bytes - old.bytes WHERE id = old.record;
END;
CREATE TRIGGER IF NOT EXISTS record_changed AFTER UPDATE ON records BEGIN
    UPDATE spaces SET bytes = bytes - old.bytes WHERE slug = old.space;
    INSERT INTO spaces VALUES (new.space, new.bytes) ON CONFLICT DO UPDATE SET bytes = bytes + new.bytes;
END;
"""


def counted_bytes(reader: Reader, record: Record, file_entry: FileEntry | None) -> int:
    """The bytes of a file that count towards a quota.

    Every stored version counts. Once the file is removed, only those that a published version still holds do.
    """
    if file_entry is None:
        return 0
    sizes = {number: item.size or 0 for number, item in enumerate(file_entry.versions, 1) if item.stored}
    if sizes and file_entry.removed:
        return sum(sizes.get(number, 0) for number in _frozen_versions(reader, record, file_entry))
    return sum(sizes.values())


def _frozen_versions(reader: Reader, record: Record, file_entry: FileEntry) -> set[int]:
    """The versions of a file that are in a version of its record, whether published or under review."""
    review = reader.get(REVIEWS, (record.id, record.review)) if record.review else None
    numbers = [*range(1, record.version + 1), *([review.version_number] if review else [])]
    versions = filter(None, (reader.get(VERSIONS, (record.id, number)) for number in numbers))
    paths = (file_entry.path, *file_entry.former_paths)
    files = (reader.published_file(version, path) for version in versions for path in paths)
    return {file.file_version for file in files if file and file.member == file_entry.id}


class StorageIndex(Indexer):
    required_files = ("storage.sqlite",)

    def __init__(self, database: Database, folder: Path, progress: Progress) -> None:
        super().__init__(database, folder, f"1 {_SCHEMA}", progress)

    def open_files(self) -> None:
        self._sqlite = sqlite3.connect(self.folder / "storage.sqlite", check_same_thread=False)
        try:
            self._sqlite.executescript(_SCHEMA)
        except sqlite3.Error:
            self._sqlite.close()
            raise

    def of_spaces(self) -> dict[str, int]:
        """The bytes of each space's own records, by its slug."""
        return dict(self._select("SELECT slug, bytes FROM spaces WHERE bytes > 0"))

    def of_record(self, record: str) -> int:
        return sum(size for _, size in self._select("SELECT id, bytes FROM records WHERE id = ?", record))

    def largest(self, space: str, most: int) -> list[tuple[str, int]]:
        """The id and the bytes of a space's largest records."""
        query = "SELECT id, bytes FROM records WHERE space = ? AND bytes > 0 ORDER BY bytes DESC LIMIT ?"
        return self._select(query, space, most)

    def apply(self, changed_keys: Sequence[ChangedKey]) -> None:
        files: dict[str, set[str]] = {}
        for key in changed_keys:
            if key.kind in ("record", "member"):
                files.setdefault(key.key, set()).update([key.member] if key.member else [])
        with self._sqlite:
            for record_id, file_ids in files.items():
                if record := self.database.get(RECORDS, record_id):
                    self._count(record, file_ids)
                else:
                    self._sqlite.execute("DELETE FROM files WHERE record = ?", (record_id,))
                    self._sqlite.execute("DELETE FROM records WHERE id = ?", (record_id,))

    def flush(self) -> None:
        with self.lock:
            self._sqlite.execute("PRAGMA wal_checkpoint")

    def close_files(self) -> None:
        self._sqlite.close()

    def _count(self, record: Record, file_ids: set[str]) -> None:
        execute = self._sqlite.execute
        execute("INSERT OR IGNORE INTO records VALUES (?, ?, 0)", (record.id, record.space))
        execute("UPDATE records SET space = ? WHERE id = ?", (record.space, record.id))
        if record.review:  # A removed file may have been held only by a version that has since been returned.
            removed = execute("SELECT id FROM files WHERE record = ? AND is_removed", (record.id,))
            file_ids = file_ids.union(file_id for (file_id,) in removed)
        for file_id in file_ids:
            execute("DELETE FROM files WHERE record = ? AND id = ?", (record.id, file_id))
            file_entry = self.database.get(FILE_ENTRIES, (record.id, file_id))
            if file_entry and (size := counted_bytes(self.database, record, file_entry)):
                execute(
                    "INSERT INTO files VALUES (?, ?, ?, ?)", (record.id, file_id, size, file_entry.removed)
                )

    def _select(self, query: str, *values: object) -> list[tuple[str, int]]:
        self.catch_up(whole=True)
        with self.lock:
            return self._sqlite.execute(query, values).fetchall()
