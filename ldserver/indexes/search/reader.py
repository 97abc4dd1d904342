"""The search index, as a process reads it that does not write it."""

import threading
from pathlib import Path

from ldserver.indexes.indexer import Progress
from ldserver.indexes.search.index import SearchIndex, open_text_index
from ldserver.indexes.search.text_queries import IndexSnapshot
from ldserver.store.journal_state import JournalState


class SearchReader:
    def __init__(self, folder: Path, indexer: SearchIndex, progress: Progress, journal: JournalState) -> None:
        """`indexer` is in the indexing process, which is called only when the index is behind."""
        self.unpublished = indexer.unpublished
        self._folder = folder
        self._indexer = indexer
        self._progress = progress
        self._journal = journal
        self._openings = self._generation = -1
        self._lock = threading.Lock()

    def view(self) -> IndexSnapshot:
        """Returns a view of the index that includes every acknowledged write."""
        progress = self._progress
        if not (progress.openings and progress.has(self._journal.head, self._journal.settled)):
            self._indexer.catch_up()
        with self._lock:
            openings, generation = progress.openings, progress.generation
            if openings != self._openings:
                self._index = open_text_index(self._folder)
            if (openings, generation) != (self._openings, self._generation):
                self._index.reload()
                self._view = IndexSnapshot(self._index.searcher())
                self._openings, self._generation = openings, generation
            return self._view
