"""The base class of indexers, which keep an index up to date by reading the journal."""

import ctypes
import logging
import shutil
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import ClassVar, TypeAlias

import msgspec
from msgspec import Struct

from ldserver.model.dates import now
from ldserver.model.errors import is_disk_full
from ldserver.model.history import ChangedKey, JournalEntry
from ldserver.store.data_folder import sync_directory, write_durably
from ldserver.store.database import Database
from ldserver.store.tables import JOURNAL_IDS

logger = logging.getLogger(__name__)

_BATCH = 2_000
_RECORDS_IN_A_SLICE = 10
"""Of a long entry. A reader waits for at most one such slice."""
_MOST_DEFERRED = 8
_PASSING_FAULTS = ("Too many open files", "/LOCK")
"""Failures to open an index that do not mean that it is damaged. Oxigraph tells them apart only by message."""

_Keys: TypeAlias = dict[ChangedKey, datetime]
"""Changed keys, each with the time of its latest change."""


class Progress(ctypes.Structure):
    """How far an index has come, in memory that other processes can read."""

    position: int
    """Every journal entry up to this one is in the index."""
    reached: int
    """Every entry up to this one is, but for some long ones."""
    generation: int
    """Goes up when a reader must load the index again."""
    openings: int
    """Goes up when its files may have been replaced."""

    _fields_ = tuple((name, ctypes.c_int64) for name in ("position", "reached", "generation", "openings"))

    def has(self, head: int, settled: int) -> bool:
        """Whether it has every acknowledged write, given these fields of the `JournalState`."""
        return self.reached >= head and self.position >= min(head, settled)


class _Checkpoint(Struct, frozen=True):
    """An indexer's saved position in the journal."""

    position: int
    seen: int
    seen_id: str
    """The last journal entry that the index may reflect. If the journal lacks it, the index is rebuilt."""
    recipe: str
    """The index's schema version. The field's name is stored in position.json."""


class Indexer(ABC):
    """Applies journal entries to an index.

    A reader calls `catch_up` first, so that it sees every acknowledged write. A long entry is applied in slices,
    behind any later ones. That is safe, since applying a key reads its present state.
    """

    required_files: ClassVar[tuple[str, ...]]
    """One file of each part of the index. Without it, that part would open as a new, empty one."""

    defers_long_entries: ClassVar[bool] = True

    def __init__(
        self, database: Database, folder: Path, schema_version: str, progress: Progress | None = None
    ) -> None:
        """Opens the index at its saved position, or empties `folder` to rebuild it.

        `schema_version` names everything besides the record store that the index depends on. A new value
        causes a rebuild.
        """
        self.database = database
        self.folder = folder
        self.lock = threading.RLock()
        self.changed_at: dict[ChangedKey, datetime] = {}
        """The time of each key's latest change, for use during `apply`."""
        self._schema_version = schema_version
        self._position_file = folder / "position.json"
        self._deferred: dict[int, dict[str, _Keys]] = {}
        """What is left of each long entry, by its number and then by record."""
        self._is_uncommitted = self._was_cut_short = False
        self._saved = self._resume()
        self.progress = progress or Progress()
        self.progress.openings += 1
        self._go_back_to(self._saved)

    @property
    def position(self) -> int:
        return self.progress.position

    @property
    def has_backlog(self) -> bool:
        """Whether its last step left work that was already there."""
        return self._was_cut_short or bool(self._deferred)

    @abstractmethod
    def open_files(self) -> None:
        """Opens the index's files, or creates them. If it raises, it leaves none open."""

    @abstractmethod
    def apply(self, changed_keys: Sequence[ChangedKey]) -> None:
        """Re-indexes the changed keys from the record store. After a crash it may get the same keys again."""

    def commit(self) -> None:  # noqa: B027
        """Shows readers all that has been applied. No record is applied twice between two commits."""

    def roll_back(self) -> None:  # noqa: B027
        """Called after a failure. All that was applied since the last commit will be applied again."""

    @abstractmethod
    def flush(self) -> None:
        """Writes everything that was applied to disk."""

    @abstractmethod
    def close_files(self) -> None:
        """Closes the index's files."""

    def catch_up(self, *, whole: bool = False) -> None:
        """Applies every acknowledged journal entry. With `whole`, also a long one that still awaits the indexes."""
        head = self.database.head
        settled = head if whole else self.database.state.settled
        while not self.progress.has(head, settled):
            with self.lock:
                if not self.progress.has(head, settled):
                    self.step()

    def records_left(self, entry: int) -> int | None:
        """How many records of a long entry are still to be applied. None if it has not been read yet."""
        return len(self._deferred.get(entry, ())) if entry <= self.progress.reached else None

    def step(self, *, slices_first: bool = False) -> None:
        """Applies the next journal entries, or else a slice of a long one. `slices_first` reverses that order."""
        with self.lock, self._rolling_back():
            most_deferred = 1 if slices_first else _MOST_DEFERRED
            if self.progress.reached < self.database.head and len(self._deferred) < most_deferred:
                self._apply_new_entries()
            elif self._deferred:
                self._apply_slice()

    @contextmanager
    def committed(self) -> Iterator[None]:
        """Holds the index still during the block, with no record half applied."""
        with self.lock:
            with self._rolling_back():
                self._commit()
            yield

    def reapply(self, changed_keys: Sequence[ChangedKey]) -> None:
        """Indexes some keys again, because something that the journal does not record has changed for them."""
        self.catch_up(whole=True)
        with self.committed(), self._rolling_back():
            self._apply(dict.fromkeys(changed_keys, now()))
            self._commit()

    def replay(self, schema_version: str) -> None:
        """Applies the whole journal again, because something else that the index depends on has changed."""
        with self.committed():
            self._forget_position()
            self._schema_version, self._saved = schema_version, 0
            self._go_back_to(0)

    def close(self) -> None:
        with self.lock:
            try:
                self.save()
            except Exception as error:  # The disk is full or the record store is unreachable.
                logger.warning(
                    "%s will repeat its last steps at the next start: %s", type(self).__name__, error
                )
            self.close_files()

    def keys_of(self, entry: JournalEntry) -> Iterable[ChangedKey]:
        return entry.touches

    def _apply_new_entries(self) -> None:
        keys: _Keys = {}
        reached, head = self.progress.reached, self.database.head
        for entry in self.database.journal(after=reached):
            is_deferred = self.defers_long_entries and entry.is_long
            for key in self.keys_of(entry):
                if is_deferred and key.record:
                    self._deferred.setdefault(entry.number, {}).setdefault(key.record, {})[key] = entry.time
                    continue
                for records in self._deferred.values():  # A record's keys stay in order.
                    keys |= records.pop(key.record or "", {})
                keys[key] = entry.time
            reached = entry.number
            if len(keys) >= _BATCH or is_deferred:
                break
        if any(key.kind not in ("notice", "delivery") for key in keys) or not self.defers_long_entries:
            self._commit()
            self._apply(keys)
            self._commit()
        self._was_cut_short = reached < head
        self._note_progress(reached)

    def _apply_slice(self) -> None:
        number, records = next(iter(self._deferred.items()))
        taken = [records.pop(record) for record in list(islice(records, _RECORDS_IN_A_SLICE))]
        self._apply({key: time for keys in taken for key, time in keys.items()})
        if not records:
            self._commit()
            del self._deferred[number]
            self._note_progress(self.progress.reached)

    def _apply(self, keys: _Keys) -> None:
        self.changed_at, self._is_uncommitted = keys, True
        self.apply(list(keys))

    def _commit(self) -> None:
        if self._is_uncommitted:
            self.commit()
            self._is_uncommitted = False

    def _note_progress(self, reached: int) -> None:
        self.progress.position = next(iter(self._deferred), reached + 1) - 1
        self.progress.reached = reached

    def _go_back_to(self, position: int) -> None:
        self._deferred = {}
        self._note_progress(position)

    @contextmanager
    def _rolling_back(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._is_uncommitted = False
            self._go_back_to(self.position)
            self.roll_back()
            raise

    def save(self) -> None:
        """Flushes the index and saves its position."""
        with self.lock:
            position, seen, schema_version = self.position, self.database.written, self._schema_version
        if position != self._saved:
            self.flush()
            checkpoint = _Checkpoint(position, seen, self.database.need(JOURNAL_IDS, seen).id, schema_version)
            write_durably(self._position_file, msgspec.json.encode(checkpoint))
            self._saved = position

    def _resume(self) -> int:
        """Opens the index, and returns its position. An index that cannot be trusted is emptied first."""
        if position := self._saved_position():
            try:
                self._require_files()
                self.open_files()
                return position
            except Exception as error:  # Each library has errors of its own for a damaged file.
                if is_disk_full(error) or any(fault in str(error) for fault in _PASSING_FAULTS):
                    raise
                logger.warning("The index “%s” is damaged, and is rebuilt: %s", self.folder.name, str(error))
        if self.folder.exists():
            self._forget_position()
            shutil.rmtree(self.folder)
        self.folder.mkdir(parents=True)
        self.open_files()
        return 0

    def _saved_position(self) -> int:
        """Returns the saved position, or 0 if it is not one of this journal and this schema version."""
        try:
            checkpoint = msgspec.json.decode(self._position_file.read_bytes(), type=_Checkpoint)
        except (FileNotFoundError, msgspec.DecodeError):
            return 0
        entry = self.database.get(JOURNAL_IDS, checkpoint.seen)
        is_valid = entry and (entry.id, self._schema_version) == (checkpoint.seen_id, checkpoint.recipe)
        return checkpoint.position if is_valid else 0

    def _require_files(self) -> None:
        for name in self.required_files:
            if not (self.folder / name).stat().st_size:
                raise OSError(f"{name} is empty.")

    def _forget_position(self) -> None:
        """Removes the position durably, so that it cannot outlive the data that it describes."""
        self._position_file.unlink(missing_ok=True)
        sync_directory(self.folder)
