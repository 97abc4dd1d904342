"""Profiles the open tables of published records in the background, and has their columns indexed."""

import logging
import shutil
import sqlite3
import threading
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, time
from pathlib import Path

from ldserver.formats.previews.jobs import profile_job
from ldserver.formats.writing.export import Export
from ldserver.indexes.indexer import Indexer
from ldserver.indexes.site import Site
from ldserver.model import dates
from ldserver.model.errors import Problem
from ldserver.model.history import ChangedKey
from ldserver.store.database import Database
from ldserver.store.files import DamagedFile
from ldserver.store.tables import RECORDS, VERSIONS

logger = logging.getLogger(__name__)

_LAYOUT = "2"
"""Raise it when a preview's form changes. The cached previews are in this index's folder, and go with it."""
_NOW, _IN_PROGRESS = 0, -1
_QUIET_SECONDS = 1
_POLL_SECONDS = 60
_RETRY_SECONDS = 300


class TableProfiler(Indexer):
    """Following the journal only notes which records are due. Another thread does the work, so nothing waits for it.

    A record stays in the queue until the search index has its columns, so a restart loses none.
    """

    required_files = ("queue.sqlite",)

    def __init__(self, database: Database, folder: Path, site: Site, search: Indexer) -> None:
        super().__init__(database, folder, _LAYOUT)
        shutil.rmtree(folder.with_name("thumbnails"), ignore_errors=True)  # Where older releases kept those.
        self._site = site
        self._search = search
        self._has_work, self._stop = threading.Event(), threading.Event()
        self._profiling = threading.Thread(target=self._work, name="table profiler", daemon=True)

    def open_files(self) -> None:
        queue = sqlite3.connect(self.folder / "queue.sqlite", check_same_thread=False)
        try:
            queue.executescript(
                f"""PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
                CREATE TABLE IF NOT EXISTS queue (record TEXT PRIMARY KEY, due REAL) WITHOUT ROWID;
                CREATE INDEX IF NOT EXISTS by_due ON queue (due);
                UPDATE queue SET due = {_NOW} WHERE due = {_IN_PROGRESS};
                PRAGMA wal_checkpoint;"""
            )
        except sqlite3.Error:
            queue.close()
            raise
        self._queue = queue

    def apply(self, changed_keys: Sequence[ChangedKey]) -> None:
        published = (key.key for key in changed_keys if key.kind == "publication")
        if records := [
            record
            for record in published
            if (export := self._latest(record)) and export.read_file_access().stored
        ]:
            self._make_due(records)

    def flush(self) -> None:
        with self.lock:
            self._queue.execute("PRAGMA wal_checkpoint(FULL)")

    def close_files(self) -> None:
        self._queue.close()

    def start(self) -> None:
        self._has_work.set()
        self._profiling.start()

    def close(self) -> None:
        self._stop.set()
        self._has_work.set()
        self._site.previews.close()  # It breaks off the job that the thread may be waiting for.
        if self._profiling.is_alive():
            self._profiling.join()
        super().close()

    def _latest(self, record_id: str) -> Export | None:
        record = self.database.get(RECORDS, record_id)
        if record is None or not record.is_public:
            return None
        return self._site.export(self.database, self.database.need(VERSIONS, (record.id, record.version)))

    def _make_due(self, records: Sequence[str]) -> None:
        with self.lock, self._queue:
            self._queue.executemany(
                "REPLACE INTO queue VALUES (?, ?)", [(record, _NOW) for record in records]
            )
        self._has_work.set()

    def _work(self) -> None:
        while not self._stop.is_set():
            self._has_work.wait(_POLL_SECONDS)
            self._stop.wait(_QUIET_SECONDS)  # Let the requests that caused the work finish first.
            self._has_work.clear()
            try:
                while not self._stop.is_set() and self._site.previews.has_files() and (due := self._take()):
                    self._round(due)
            except Exception:
                logger.exception("The queue of tables to profile cannot be read or written.")

    def _take(self) -> list[str]:
        due = f"SELECT record FROM queue WHERE due BETWEEN {_NOW} AND ? LIMIT 50"
        with self.lock, self._queue:
            records = [record for (record,) in self._queue.execute(due, [dates.now().timestamp()])]
            self._queue.executemany(
                "UPDATE queue SET due = ? WHERE record = ?", [(_IN_PROGRESS, id) for id in records]
            )
        return records

    def _round(self, records: list[str]) -> None:
        keys: list[ChangedKey] = []
        retry = dates.now().timestamp() + _RETRY_SECONDS
        next_due: dict[str, float | None] = dict.fromkeys(records, retry)
        try:
            done = {}
            for record in records:
                with suppress(Problem):  # The storage, the disk or a worker has failed, and the record waits.
                    done[record] = self._profile(record, keys)
                if self._stop.is_set():
                    return
            if keys:
                self._search.reapply(keys)
            next_due |= done
        except Exception:
            logger.exception("The columns of some tables could not be indexed.")
        with self.lock, self._queue:  # A record that was made due meanwhile stays so.
            for record, due in next_due.items():
                action = "DELETE FROM queue" if due is None else "UPDATE queue SET due = :due"
                self._queue.execute(
                    f"{action} WHERE record = :record AND due = {_IN_PROGRESS}",
                    {"record": record, "due": due},
                )

    def _profile(self, record_id: str, keys: list[ChangedKey]) -> float | None:
        """Profile a record's tables, add them to `keys`, and return when it is due again. A large one is only begun."""
        if (export := self._latest(record_id)) is None:
            return None
        previews, waiting = self._site.previews, []
        for file in export.open_tables():
            assert file.content
            job = profile_job(file.content)
            if previews.cached(job, file.content) is None:
                future = previews.start(job, file.content)
                if job.limits.is_slow:
                    waiting.append(future)
                    continue
                with suppress(DamagedFile):
                    future.result()
            keys.append(ChangedKey("member", record_id, file.member))
        if waiting:
            waiting[-1].add_done_callback(
                lambda done: None if done.exception() else self._make_due([record_id])
            )
            return dates.now().timestamp() + _RETRY_SECONDS
        ends = [day for day in export.read_file_access().embargoes if day > export.today]
        return datetime.combine(min(ends), time(), UTC).timestamp() if ends else None
