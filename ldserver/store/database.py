"""The record store, with its one writer and its journal."""

import threading
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ldserver.model.errors import Unavailable
from ldserver.model.history import JournalEntry
from ldserver.model.identifiers import new_id
from ldserver.store.change import Change
from ldserver.store.engine import Engine
from ldserver.store.reader import Reader
from ldserver.store.tables import JOURNAL


class Database(Reader):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.listeners: list[Callable[[], None]] = []
        """Called whenever `head` has moved."""
        self.triggers: list[Callable[[Change], None]] = []
        """Given each change before it is applied. They may add to it, or refuse it by raising."""
        self._writing = threading.Lock()
        self._flushing = threading.Lock()
        self._is_unsure = False
        """An update or a flush has failed, so the journal may be longer than `written` says."""
        self.written = self._last_entry(0)
        self.head = self.written
        """The number of the last journal entry that is safely on disk."""

    @property
    def is_writer(self) -> bool:
        return self.engine.is_writer

    @contextmanager
    def change(self, agent: str) -> Iterator[Change]:
        """Runs the block as the only writer. When it returns the change is on disk; if it raises, none is."""
        with self._writing:
            self.engine.require_writable()
            self._recover()
            change = Change(self.engine, agent)
            yield change
            if not change.is_empty:
                for trigger in self.triggers:
                    trigger(change)
                number = self.written + 1
                change.put(
                    JOURNAL, number, JournalEntry(number, new_id(), agent, change.time, tuple(change.touches))
                )
                with self._at_risk():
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
            self._recover()
            seen = self.written
        self._flush(seen)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Holds back all changes, with `head` at the last."""
        with self._writing:
            self._flush(self.written)
            yield

    def refresh(self) -> None:
        """Takes in what another node has written, or what this one wrote without hearing back."""
        if not self.is_writer:
            self._take_in()
        elif self._is_unsure:
            self.settle()

    @contextmanager
    def taking_over(self) -> Iterator[None]:
        """For becoming the writer. No change begins until the last writer's entries have all been counted."""
        with self._writing, self._at_risk():
            yield
            self._take_in()

    def journal(self, after: int) -> Iterator[JournalEntry]:
        for number in range(after + 1, self.head + 1):
            yield self.need(JOURNAL, number)

    def close(self) -> None:
        with self._writing, self._flushing:
            self.engine.close()

    def _last_entry(self, known: int) -> int:
        """Entries are numbered from 1 without gaps, so the last is found without a counter to keep."""
        step = 1
        while self.get(JOURNAL, known + step):
            known, step = known + step, step * 2
        beyond = range(known + 1, known + step)
        return known + bisect_left(beyond, True, key=lambda number: self.get(JOURNAL, number) is None)

    def _take_in(self) -> None:
        last = self._last_entry(self.written)
        with self._flushing:
            self.written = max(self.written, last)
        self._flush(last)

    @contextmanager
    def _at_risk(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._is_unsure = True
            raise

    def _recover(self) -> None:
        if self._is_unsure:
            with self._flushing:
                self.engine.recover()
                if self.head and self.get(JOURNAL, self.head) is None:
                    raise Unavailable(
                        "The record store has lost changes that it had acknowledged, so writes are stopped. "
                        "Its operator must restore it, or restart this server to go on without them."
                    )
                self.written = self._last_entry(self.head)
                self._is_unsure = False

    def _flush(self, number: int) -> None:
        """Changes applied while one flush runs all share the next."""
        with self._flushing:
            if self.head >= number:
                return
            written = self.written
            with self._at_risk():
                self.engine.flush()
            self.head = written
        for listener in self.listeners:
            listener()
