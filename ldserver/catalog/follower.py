"""Something derived from the record store, kept up to date from the journal."""

import logging
import shutil
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import msgspec
from msgspec import Struct

from ldserver.model.history import Touch
from ldserver.store.database import Database
from ldserver.store.folder import write_durably
from ldserver.store.tables import JOURNAL

logger = logging.getLogger(__name__)

_BATCH = 2_000
_QUIET_SECONDS = 0.25
_SAVE_SECONDS = 5
"""Saving flushes, which would slow the writer's own flushes. After a crash this much is applied again."""
_RETRY_SECONDS = 5

_background = threading.Lock()
"""Followers take turns. Threads that fight for the interpreter lose a third of their time, and keep pages waiting."""


class _Mark(Struct, frozen=True):
    position: int
    seen: int
    seen_id: str
    """The last journal entry whose effects it may hold. If the journal lacks it, the two have parted."""
    recipe: str


class Follower(ABC):
    """Follows in the background. A reader calls `catch_up` first, and so sees every acknowledged write."""

    def __init__(self, database: Database, folder: Path, recipe: str) -> None:
        """`recipe` names all that the content depends on besides the record store. A new one means a rebuild."""
        self.database = database
        self.folder = folder
        self.lock = threading.RLock()
        self.touched_at: dict[Touch, datetime] = {}
        """During `apply`, when each of the touches last happened."""
        self._recipe = recipe
        self.position = self._saved = self._resume()
        self._wake = threading.Event()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._follow, name=type(self).__name__, daemon=True)

    @abstractmethod
    def apply(self, touches: Sequence[Touch]) -> None:
        """Brings these things up to their present state. After a crash it may be given them again."""

    @abstractmethod
    def flush(self) -> None:
        """Makes all that was applied durable."""

    @abstractmethod
    def release(self) -> None:
        """Closes its files."""

    def start(self) -> None:
        self.database.listeners.append(self._wake.set)
        self._wake.set()
        self._thread.start()

    def catch_up(self) -> None:
        target = self.database.head
        while self.position < target:
            self._step()

    def replay(self, recipe: str) -> None:
        """Goes through the whole journal again, since something else that the content depends on has changed."""
        with self.lock:
            (self.folder / "position.json").unlink(missing_ok=True)
            self._recipe, self.position, self._saved = recipe, 0, 0
        self._wake.set()

    def close(self) -> None:
        self._stop.set()
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join()
        with self.lock:
            try:
                self.save()
            except Exception as error:  # The disk is full or the record store is away.
                logger.warning(
                    "%s will repeat its last steps at the next start: %s", self._thread.name, error
                )
            self.release()

    def _step(self) -> None:
        with self.lock:
            touches = self.touched_at = {}
            position = self.position
            for entry in self.database.journal(after=position):
                touches.update(dict.fromkeys(entry.touches, entry.time))
                position = entry.number
                if len(touches) >= _BATCH:
                    break
            self.apply(list(touches))
            self.position = position

    def _follow(self) -> None:
        saved_at = time.monotonic()
        while True:
            self._wake.wait(None if self.position == self._saved else _SAVE_SECONDS)
            if self._stop.wait(_QUIET_SECONDS):  # It lets a burst of writes be applied as one batch.
                return
            self._wake.clear()
            try:
                if self.position < self.database.head:
                    with _background:
                        self._step()
                if self.position < self.database.head:
                    self._wake.set()
                if time.monotonic() - saved_at > _SAVE_SECONDS:
                    self.save()
                    saved_at = time.monotonic()
            except Exception:  # A reader's own `catch_up` meets the same error and reports it.
                logger.exception("%s is stuck after journal entry %d.", self._thread.name, self.position)
                self._stop.wait(_RETRY_SECONDS)
                self._wake.set()

    def save(self) -> None:
        """Records its position. One that was started does this itself."""
        with self.lock:
            position, seen, recipe = self.position, self.database.written, self._recipe
        if position != self._saved:
            self.flush()
            mark = _Mark(position, seen, self.database.need(JOURNAL, seen).id, recipe)
            write_durably(self.folder / "position.json", msgspec.json.encode(mark))
            self._saved = position

    def _resume(self) -> int:
        try:
            mark = msgspec.json.decode((self.folder / "position.json").read_bytes(), type=_Mark)
        except (FileNotFoundError, msgspec.DecodeError):
            mark = None
        entry = mark and self.database.get(JOURNAL, mark.seen)
        if mark and entry and (entry.id, self._recipe) == (mark.seen_id, mark.recipe):
            return mark.position
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        return 0
