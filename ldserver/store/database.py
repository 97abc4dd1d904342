"""The record store, with its one writer and its journal."""

import logging
import threading
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from typing import TypeVar

from ldserver.model.dates import now
from ldserver.model.errors import Problem, Unavailable
from ldserver.model.history import JournalEntry
from ldserver.model.identifiers import new_id
from ldserver.model.lru_cache import LruCacheWithOverflow
from ldserver.store.change import Change
from ldserver.store.difference import Difference
from ldserver.store.embedded import EmbeddedEngine
from ldserver.store.engine import Engine
from ldserver.store.journal_state import JournalState
from ldserver.store.new_records import NewRecords
from ldserver.store.reader import Decoded, Reader
from ldserver.store.scopes import ReadLog, logging_reads, scope_numbers
from ldserver.store.tables import JOURNAL
from ldserver.store.unfinished import MARK, FinishedFacts, UnfinishedChange, clear_up

T = TypeVar("T")

logger = logging.getLogger(__name__)

_DECODED_BYTES = 24_000_000
"""A long list that is being edited costs the most to decode again, so it is kept however large it is."""
_MOST_FACTS_AT_ONCE = 5_000
"""A long change of more facts than this is applied in steps."""
_ATTEMPTS = 2


def new_decoded_cache() -> Decoded:
    return LruCacheWithOverflow(_DECODED_BYTES, largest=_DECODED_BYTES // 2)


class _TimedLock:
    """A lock that can say how long its present holder has had it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._since: float | None = None

    def __enter__(self) -> None:
        self._lock.acquire()
        self._since = time.monotonic()

    def __exit__(self, *exception: object) -> None:
        self._since = None
        self._lock.release()

    @property
    def held_seconds(self) -> float:
        since = self._since
        return 0 if since is None else time.monotonic() - since


class _Overtaken(Exception):
    """Another change has altered something that a prepared change had read."""


class Database(Reader):
    def __init__(self, engine: Engine, state: JournalState | None = None) -> None:
        self.engine = engine
        self._finished = FinishedFacts(engine)
        super().__init__(self._finished, new_decoded_cache())
        self.state = state or JournalState()
        self.listeners: list[Callable[[], None]] = []
        """Called whenever `head` has moved."""
        self.preparers: list[Callable[[Change], None]] = []
        """Called with a long change before it is applied, to do outside the writer what a trigger would do in it."""
        self.triggers: list[Callable[[Change], None]] = []
        """Called with each change before it is applied. A trigger may add to it, or refuse it by raising."""
        self.new_records = NewRecords()
        self._writing = _TimedLock()
        self._flushing = _TimedLock()
        self._stepping = threading.Lock()
        self._watched: list[ReadLog] = []
        self._needs_recovery = False
        """Set when an update or a flush has failed, so the journal may be longer than `written` says."""
        if isinstance(engine, EmbeddedEngine):
            clear_up(engine)
        self.state.written = self.state.head = self.state.settled = self.state.unknown = self._last_entry(0)

    @property
    def written(self) -> int:
        return self.state.written

    @property
    def head(self) -> int:
        """The number of the last journal entry that is safely on disk."""
        return self.state.head

    @property
    def is_writer(self) -> bool:
        return self.engine.is_writer

    @property
    def held_seconds(self) -> float:
        """How long the change or the flush in progress has kept other changes waiting."""
        return max(self._writing.held_seconds, self._flushing.held_seconds)

    @contextmanager
    def change(self, agent: str) -> Iterator[Change]:
        """Runs the block as the only writer.

        On return the change is on disk. If the block raises, nothing is written.
        """
        with self._as_writer():
            change = self.dry_run_change(agent)
            yield change
            if (entry := self._commit(change, change.time)) and entry.is_long:
                self.state.settled = entry.number
            seen = self.written
        self._flush(seen)

    def long_change(self, agent: str, work: Callable[[Change], T], await_indexes: Callable[[int], None]) -> T:
        """Like `change`, but other changes go on while `work` fills this one, and while it is applied.

        If one of them alters something that `work` has read, `work` is called again, and in the end as the only
        writer. So it must have no other effect that cannot be repeated. `await_indexes` gets the journal entry's
        number if the entry is long. Until it returns, readers do not wait for that entry to be indexed.
        """
        for _ in range(_ATTEMPTS):
            try:
                result, entry = self._attempt(agent, work)
            except _Overtaken:
                continue
            if entry and entry.is_long:
                try:
                    await_indexes(entry.number)
                finally:
                    with self._writing:
                        self.state.settled = max(self.state.settled, entry.number)
                    self.new_records.forget(entry.number)
            return result
        with self.change(agent) as change:
            return work(change)

    def dry_run_change(self, agent: str = "nobody") -> Change:
        """Returns a change that is never applied, for dry runs."""
        return Change(self.engine, agent, self.decoded, self.source)

    @contextmanager
    def nothing_unfinished(self) -> Iterator[None]:
        """Blocks long changes from entering the engine during the block, so that all its facts are finished."""
        with self._stepping:
            yield

    def wait_until_durable(self) -> None:
        """Waits until the change in progress, if there is one, is on disk."""
        with self._writing:
            self._recover()
            seen = self.written
        self._flush(seen)

    def flush_written(self) -> None:
        """Moves `head` past every change that has been applied. Unlike `wait_until_durable`, a change may call it."""
        self._flush(self.written)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Blocks all changes during the block, with `head` at the last journal entry."""
        with self._writing:
            self._flush(self.written)
            yield

    def refresh(self) -> None:
        """Moves `head` past entries that another node wrote, or that this one wrote but got no reply to."""
        if not self.is_writer:
            self._read_new_entries()
        elif self._needs_recovery:
            self.wait_until_durable()

    @contextmanager
    def taking_over(self) -> Iterator[None]:
        """Blocks changes while this node becomes the writer and reads the former writer's last entries."""
        with self._writing, self._noting_failure():
            yield
            self._read_new_entries()

    def journal(self, after: int) -> Iterator[JournalEntry]:
        for number in range(after + 1, self.head + 1):
            yield self.need(JOURNAL, number)

    def close(self) -> None:
        with self._writing, self._flushing:
            self.engine.close()

    @contextmanager
    def _as_writer(self) -> Iterator[None]:
        with self._writing, logging_reads(None):
            self.engine.require_writable()
            self._recover()
            yield

    def _attempt(self, agent: str, work: Callable[[Change], T]) -> tuple[T, JournalEntry | None]:
        reads = ReadLog()
        with self._as_writer():
            self._watched.append(reads)
        try:
            change = self.dry_run_change(agent)
            with logging_reads(reads):
                result = work(change)
                is_long = isinstance(self.engine, EmbeddedEngine) and change.size > _MOST_FACTS_AT_ONCE
                for prepare in self.preparers if is_long else ():
                    prepare(change)
                difference = change.take_difference() if is_long else None
        except Exception:
            self._watched.remove(reads)
            if reads.is_stale:  # It may have failed only because it saw the store at two moments.
                raise _Overtaken from None
            raise
        try:
            with self._in_steps(difference, reads) if difference else nullcontext():
                with self._as_writer():
                    if reads.is_stale:
                        raise _Overtaken
                    # A harvester that came during the preparation must still find the change after its visit.
                    entry, seen = self._commit(change, now(), difference), self.written
                self._flush(seen)
        finally:
            self._watched.remove(reads)
        return result, entry

    @contextmanager
    def _in_steps(self, difference: Difference, reads: ReadLog) -> Iterator[None]:
        """Puts a difference into the engine unseen, and takes it out again unless the block commits it."""
        assert isinstance(self.engine, EmbeddedEngine)
        with self._stepping:
            self._undo_unfinished()
            unfinished = UnfinishedChange(self.engine, difference, reads)
            with self._as_writer():
                if reads.is_stale:
                    raise _Overtaken
                self._finished.unfinished = unfinished
            try:
                with self._noting_failure():
                    unfinished.apply()
                yield
            finally:
                try:
                    self._undo_unfinished()
                except Problem as problem:  # It stays unseen, and the next long change or start tries again.
                    logger.error("An unfinished change could not be cleared away: %s", problem.detail)

    def _undo_unfinished(self) -> None:
        with self._writing:
            self._recover()
        with self._noting_failure():
            if unfinished := self._finished.unfinished:
                unfinished.undo()
                with self._writing:
                    self._finished.unfinished = None
            clear_up(self.engine)

    def _commit(
        self, change: Change, time: datetime, applied: Difference | None = None
    ) -> JournalEntry | None:
        """Applies a change with its journal entry. `applied` is the part that is in the engine already, unseen."""
        if change.is_empty:
            return None
        for trigger in self.triggers:
            trigger(change)
        rest = change.take_difference(is_partly_applied=applied is not None)
        parts, number = [rest, applied] if applied else [rest], self.written + 1
        scopes = set().union(*(part.scopes for part in parts))
        entry = JournalEntry(
            number, new_id(), change.agent, time, tuple(change.changed_keys), scope_numbers(scopes)
        )
        change.put(JOURNAL, number, entry)
        journal = change.take_difference()
        self.state.note_change((*entry.scopes, *scope_numbers(journal.scopes)), number)
        with self._noting_failure():
            if not applied and (unfinished := self._finished.unfinished):
                unfinished.release(rest.before)
            self.engine.apply([*rest.remove, MARK] if applied else rest.remove, rest.add + journal.add)
        if applied:
            self._finished.unfinished = None
        else:
            change.fill_caches()
        self.new_records.note(number, change, is_awaited=applied is not None and entry.is_long)
        for reads in self._watched.copy():
            if not scopes.isdisjoint(reads.scopes) or any(
                reads.lookups and not part.labels.isdisjoint(reads.lookups) for part in parts
            ):
                reads.is_stale = True
        self.state.written = number
        return entry

    def _last_entry(self, known: int) -> int:
        """Finds the number of the last journal entry by binary search, starting from `known`.

        Entries are numbered from 1 without gaps, so no counter is stored.
        """
        step = 1
        while self.get(JOURNAL, known + step):
            known, step = known + step, step * 2
        beyond = range(known + 1, known + step)
        return known + bisect_left(beyond, True, key=lambda number: self.get(JOURNAL, number) is None)

    def _read_new_entries(self) -> None:
        last = self._last_entry(self.written)
        with self._flushing:
            self.state.written = self.state.settled = self.state.unknown = max(self.written, last)
        self._flush(last)

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """Notes that recovery is needed if the block raises."""
        try:
            yield
        except BaseException:
            self._needs_recovery = True
            raise

    def _recover(self) -> None:
        """After a failed update or flush, reads the journal again to learn what was applied."""
        if self._needs_recovery:
            with self._flushing:
                self.engine.recover()
                if self.head and self.get(JOURNAL, self.head) is None:
                    raise Unavailable(
                        "The record store has lost changes that it had acknowledged, so writes are stopped. "
                        "Its operator must restore it, or restart this server to go on without them."
                    )
                if self._finished.unfinished is None and isinstance(self.engine, EmbeddedEngine):
                    clear_up(self.engine)  # The update that finished a long change may have been lost.
                self.state.written = self.state.settled = self._last_entry(self.head)
                for reads in self._watched.copy():
                    reads.is_stale = True
                self._needs_recovery = False

    def _flush(self, number: int) -> None:
        """Flushes until this journal entry is on disk. Changes applied during one flush share the next."""
        with self._flushing:
            if self.head >= number:
                return
            written = self.written
            with self._noting_failure():
                self.engine.flush()
            self.state.head = written
        for listener in self.listeners:
            listener()
