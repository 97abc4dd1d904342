"""The indexers, and the thread that keeps them up to date. A server runs them in a process of their own."""

import logging
import math
import threading
import time
from collections.abc import Mapping
from pathlib import Path

from ldserver.indexes.indexer import Indexer, Progress
from ldserver.indexes.kept_pages import KeptPages
from ldserver.indexes.listings import Listings
from ldserver.indexes.public_dataset import PublicDataset
from ldserver.indexes.search.index import SearchIndex
from ldserver.indexes.site import Site
from ldserver.indexes.storage import StorageIndex
from ldserver.indexes.table_profiler import TableProfiler
from ldserver.model.errors import Unavailable
from ldserver.store.database import Database

logger = logging.getLogger(__name__)

QUERIED = ("listings", "public", "search", "storage")
"""The indexes that a request may have to wait for, by their folders."""
PAGES = "pages"

_QUIET_SECONDS = 1
"""A commit costs as much as indexing several edits. A reader who needs them sooner applies them."""
_SAVE_SECONDS = 5
"""How often the positions are saved.

Saving flushes to disk, so doing it more often would slow the writer. After a crash, up to this many seconds
of changes are applied again.
"""
_RETRY_SECONDS = 5
_SLICES_SECONDS = 3


class Indexers:
    """They take their steps in turn, so that each finds in the caches the records that the last one read."""

    def __init__(
        self, database: Database, folder: Path, site: Site, progress: Mapping[str, Progress]
    ) -> None:
        self._database = database
        self._site = site
        self.listings = Listings(database, folder / "listings", site, progress["listings"])
        self.public = PublicDataset(database, folder / "public", site, progress["public"])
        self.search = SearchIndex(database, folder / "search", site, progress["search"])
        self.storage = StorageIndex(database, folder / "storage", progress["storage"])
        self.pages = KeptPages(database, folder / PAGES, progress[PAGES])
        self._profiler = TableProfiler(database, folder / "previews", site, self.search)
        self._queried: list[Indexer] = [self.listings, self.public, self.search, self.storage]
        self._all = [self.pages, *self._queried, self._profiler]
        self._retry_at = dict.fromkeys(self._all, 0.0)
        self._slices_until = 0.0
        self._round = threading.Lock()
        self._wake, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="indexers", daemon=True)
        database.listeners.append(self._wake.set)
        self._wake.set()
        self._thread.start()
        self._profiler.start()

    def finish(self, entry: int) -> None:
        """Returns when this journal entry is in every index, or in all but one that fails."""
        while any(self._is_due(indexer, entry) for indexer in self._queried):
            if self._stop.is_set():
                raise Unavailable("The server is stopping.")
            self._take_turns()

    def records_left(self, entry: int) -> int | None:
        return self.search.records_left(entry)

    def catch_up(self, name: str, *, whole: bool = True) -> None:
        """Brings one of the queried indexes up to date."""
        self._queried[QUERIED.index(name)].catch_up(whole=whole)

    def check(self) -> None:
        """Does nothing. Called from another process, it returns once the indexes are open."""

    def rename(self, name: str) -> None:
        """Re-indexes under the repository's new name, which every ResourceMap states."""
        if name != self._site.name:
            self._site = Site(name, self._site.base, self._site.previews)
            self.public.rename(self._site)
            self.search.rename(self._site)
            self._wake.set()

    def close(self) -> None:
        self._stop.set()
        self._wake.set()
        self._thread.join()
        with self._round:
            self._retry_at = dict.fromkeys(self._all, math.inf)  # No turn is taken after this.
        for indexer in reversed(self._all):
            indexer.close()

    def _is_due(self, indexer: Indexer, entry: int) -> bool:
        return indexer.position < entry and time.monotonic() >= self._retry_at[indexer]

    def _run(self) -> None:
        saved_at = time.monotonic()
        while not self._stop.is_set():
            if not any(
                indexer.has_backlog and self._is_due(indexer, self._database.head) for indexer in self._all
            ):
                self._wake.wait(_SAVE_SECONDS)
                if self._stop.wait(_QUIET_SECONDS):  # Wait, to apply a burst of writes as one batch.
                    return
            self._wake.clear()
            is_saving = time.monotonic() - saved_at > _SAVE_SECONDS
            self._take_turns(is_saving=is_saving)
            if is_saving:
                saved_at = time.monotonic()

    def _take_turns(self, *, is_saving: bool = False) -> None:
        with self._round:
            # Were later entries always taken first, steady writing would keep a long one from ever ending.
            slices_first = time.monotonic() < self._slices_until
            for indexer in self._all:
                try:
                    if self._is_due(indexer, self._database.head):
                        indexer.step(slices_first=slices_first)
                    if is_saving:
                        indexer.save()
                except Exception:  # A reader's `catch_up` hits the same error and reports it.
                    logger.exception(
                        "%s is stuck after journal entry %d.", type(indexer).__name__, indexer.position
                    )
                    self._retry_at[indexer] = time.monotonic() + _RETRY_SECONDS
            if not slices_first:
                self._slices_until = time.monotonic() + _SLICES_SECONDS
