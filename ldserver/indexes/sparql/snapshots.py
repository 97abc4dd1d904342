"""Snapshots of an index's store for query workers, since only one process may open the store itself."""

import shutil
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyoxigraph import Store

from ldserver.indexes.indexer import Indexer
from ldserver.model.identifiers import new_id


class Snapshots:
    """Makes and removes snapshots. Each is a folder of hard links, made by the first query after a change."""

    def __init__(self, indexer: Indexer, store: Store) -> None:
        self._indexer = indexer
        self._store = store
        self._folder = indexer.folder / "snapshots"
        self._current: Path | None = None
        self._readers: Counter[Path] = Counter()
        self._lock = threading.Lock()
        shutil.rmtree(self._folder, ignore_errors=True)
        self._folder.mkdir()

    def lease(self) -> Path:
        """Returns the path of a snapshot that has every acknowledged write. It is kept until `release`."""
        self._indexer.catch_up()
        with self._lock:
            if self._current:
                self._readers[self._current] += 1
                return self._current
        with self._indexer.committed(), self._lock:
            if self._current is None:
                fresh = self._folder / new_id()
                self._store.backup(fresh)
                self._current = fresh
            self._readers[self._current] += 1
            return self._current

    def release(self, path: Path) -> None:
        with self._lock:
            if self._readers[path]:  # It is unknown if the indexing process has been replaced since.
                self._readers[path] -= 1
            self._remove_unused()

    def expire(self) -> None:
        """Marks the current snapshot as stale. It is removed once no query is reading it."""
        with self._lock:
            self._current = None
            self._remove_unused()

    def _remove_unused(self) -> None:
        for path in [path for path, count in self._readers.items() if not count and path != self._current]:
            del self._readers[path]
            shutil.rmtree(path, ignore_errors=True)


@contextmanager
def leased(snapshots: Snapshots) -> Iterator[Path]:
    path = snapshots.lease()
    try:
        yield path
    finally:
        snapshots.release(path)
