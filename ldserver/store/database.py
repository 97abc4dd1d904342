"""The record store, with its one writer and its journal."""

import threading
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ldserver.model.history import JournalEntry
from ldserver.model.identifiers import new_id
from ldserver.store.change import Change
from ldserver.store.engine import Engine
from ldserver.store.reader import Reader
from ldserver.store.tables import JOURNAL


class Database(Reader):
    def __init__(self, path: Path) -> None:
        super().__init__(Engine(path))
        self.listeners: list[Callable[[], None]] = []
        """Called whenever `head` has moved."""
        self.triggers: list[Callable[[Change], None]] = []
        """Given each change before it is applied. They may add to it, or refuse it by raising."""
        self._writing = threading.Lock()
        self._flushing = threading.Lock()
        # Entries are numbered from 1 without gaps, so the last is found without a counter to keep.
        self.written = bisect_left(range(1, 2**48), True, key=lambda n: self.get(JOURNAL, n) is None)
        self.head = self.written
        """The number of the last journal entry that is safely on disk."""

    @contextmanager
    def change(self, agent: str) -> Iterator[Change]:
        """Runs the block as the only writer. When it returns the change is on disk; if it raises, none is."""
        with self._writing:
            change = Change(self.engine, agent)
            yield change
            if not change.is_empty:
                for trigger in self.triggers:
                    trigger(change)
                number = self.written + 1
                change.put(
                    JOURNAL, number, JournalEntry(number, new_id(), agent, change.time, tuple(change.touches))
                )
                change.apply()
                self.written = number
            seen = self.written
        self._flush(seen)

    def scratch(self) -> Change:
        """A change that is never applied, for working out what one would do."""
        return Change(self.engine, "nobody")

    def settle(self) -> None:
        """Waits until the change in progress, if there is one, is on disk."""
        with self._writing:
            seen = self.written
        self._flush(seen)

    def journal(self, after: int) -> Iterator[JournalEntry]:
        for number in range(after + 1, self.head + 1):
            yield self.need(JOURNAL, number)

    def close(self) -> None:
        with self._writing, self._flushing:
            self.engine.close()

    def _flush(self, number: int) -> None:
        """Changes applied while one flush runs all share the next."""
        with self._flushing:
            if self.head >= number:
                return
            written = self.written
            self.engine.flush()
            self.head = written
        for listener in self.listeners:
            listener()
