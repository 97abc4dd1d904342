"""Previews by their file's SHA-256. It knows nothing of access: ask the policy before showing what it gives."""

import asyncio
import ctypes
import os
import shutil
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import msgspec

from ldserver.formats.previews.jobs import PROFILE, THUMBNAIL, Job
from ldserver.indexes.previews.lanes import Lane, Worker
from ldserver.model.errors import Misdirected, Unavailable
from ldserver.model.files import FileVersion
from ldserver.model.identifiers import new_id
from ldserver.model.lru_cache import LruCache
from ldserver.model.previews import Failure, Table, Tables
from ldserver.store.disk_reserve import DiskReserve
from ldserver.store.files import FileStore
from ldserver.store.scopes import note_lookup

T = TypeVar("T")

QUICK_WORKERS, SLOW_WORKERS = 2, 1

_RESULT, _FAILURE = "result.json", "failure.json"
_DECODED_BYTES = 4_000_000


class WouldBlock(Exception):
    """Raised instead of waiting on the event loop. The request is then answered again, on a thread."""


class PreviewCounts(ctypes.Structure):
    """In memory that other processes can read."""

    made: int
    """Grows whenever a page may have more to show."""
    forgotten: int
    """Grows whenever previews are dropped."""

    _fields_ = (("made", ctypes.c_int64), ("forgotten", ctypes.c_int64))


class Previews(ABC):
    """Keeps each preview in a folder of its own, which appears whole or not at all. A failure is kept as well."""

    def __init__(self, folder: Path, counts: PreviewCounts, has_files: Callable[[], bool]) -> None:
        self.has_files = has_files
        """Whether this node can read the stored files."""
        self.counts = counts
        self._folder = folder
        self._lock = threading.Lock()
        self._running: dict[Path, Future[Any]] = {}
        self._decoded: LruCache[tuple[Path, int], Any] = LruCache(_DECODED_BYTES, largest=_DECODED_BYTES // 4)

    def cached(self, job: Job[T], content: FileVersion) -> T | Failure | None:
        if job.name is None:
            return None
        folder = self.folder_of(job, content)
        if (found := self._decoded.get(key := (folder, self.counts.forgotten))) is None:
            for name, kind in ((_RESULT, job.result), (_FAILURE, Failure)):
                with suppress(FileNotFoundError, msgspec.DecodeError):
                    encoded = (folder / name).read_bytes()
                    self._decoded.put(key, found := msgspec.json.decode(encoded, type=kind), len(encoded))
        if found is None:
            note_lookup("preview", None, None)  # So no page is kept that would have shown it.
        return cast("T | Failure | None", found)

    def profile(self, content: FileVersion) -> tuple[Table, ...]:
        """Return the tables of a file that has been profiled, or none."""
        found = self.cached(PROFILE, content)
        return found.tables if isinstance(found, Tables) else ()

    def get(
        self, job: Job[T], content: FileVersion, seconds: float, part: Path | None = None
    ) -> T | Failure | None:
        """Return a preview, or None if it is not made within `seconds`. It is then finished in the background.

        With `part`, the job reads that part of another preview instead of the file.
        """
        if (found := self.cached(job, content)) is not None:
            return found
        if seconds > 0 and _is_on_event_loop():
            raise WouldBlock
        try:
            return self.start(job, content, part).result(max(0, seconds))
        except TimeoutError:
            return None

    def start(self, job: Job[T], content: FileVersion, part: Path | None = None) -> Future[T | Failure]:
        """Queue a job, unless it is under way."""
        if not self.has_files():
            raise Misdirected("The files are on the disk of the node that takes writes.")
        if job.name is None:
            return self._submit(job, content, part)
        folder = self.folder_of(job, content)
        with self._lock:
            self._running = {key: future for key, future in self._running.items() if not future.done()}
            if folder not in self._running:
                self._running[folder] = self._submit(job, content, part)
            return self._running[folder]

    def folder_of(self, job: Job[object], content: FileVersion) -> Path:
        assert job.name
        return self._folder_of_file(content) / job.name

    @abstractmethod
    def close(self) -> None:
        """Breaks off the jobs that are under way."""

    @abstractmethod
    def _submit(self, job: Job[T], content: FileVersion, part: Path | None) -> Future[T | Failure]: ...

    def _folder_of_file(self, content: FileVersion) -> Path:
        digest = content.checksums["sha256"]
        return self._folder / digest[:2] / digest


class Previewer(Previews):
    """Makes the previews, for all of a server's processes."""

    def __init__(
        self,
        folder: Path,
        counts: PreviewCounts,
        files: FileStore,
        reserve: DiskReserve,
        has_files: Callable[[], bool],
    ) -> None:
        super().__init__(folder, counts, has_files)
        self._files = files
        self._reserve = reserve
        self._quick, self._slow = Lane("previews", QUICK_WORKERS), Lane("large tables", SLOW_WORKERS)
        self._unfinished = folder / "unfinished"
        shutil.rmtree(self._unfinished, ignore_errors=True)

    def make(self, job: Job[T], content: FileVersion, part: Path | None) -> T | Failure:
        return self.start(job, content, part).result()

    def forget(self, content: FileVersion) -> bool:
        """Drop a file's previews, since they may be of a damaged copy, and return whether it had any.

        A profile that search relies on is kept.
        """
        folders = [
            folder
            for folder in self._folder_of_file(content).glob("*")
            if folder.name != PROFILE.name or (folder / _FAILURE).exists()
        ]
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)
            self.counts.forgotten += 1
        return bool(folders)

    def close(self) -> None:
        self._quick.close()
        self._slow.close()

    def _submit(self, job: Job[T], content: FileVersion, part: Path | None) -> Future[T | Failure]:
        lane = self._slow if job.limits.is_slow else self._quick
        return lane.submit(partial(self._make, job, content, part))

    def _make(self, job: Job[T], content: FileVersion, part: Path | None, worker: Worker) -> T | Failure:
        if (found := self.cached(job, content)) is not None:
            return found
        if job.name:
            self._reserve.require()
        scratch = self._unfinished / new_id()
        scratch.mkdir(parents=True)
        try:
            with (part or self._files.intact_blob("the file", content)).open("rb") as file:
                result = worker.run(job, file, scratch)
            if job.name:
                self._keep(result, scratch, self.folder_of(job, content))
                self.counts.made += job.name != THUMBNAIL.name
            return result
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def _keep(self, result: object, scratch: Path, target: Path) -> None:
        for path in list(scratch.iterdir()):
            if isinstance(result, Failure):
                path.unlink()
            else:
                with path.open("rb") as part:
                    os.fsync(part.fileno())
        # This needs no sync: a result that a power cut has spoilt does not decode, and is made again.
        (scratch / (_FAILURE if isinstance(result, Failure) else _RESULT)).write_bytes(
            msgspec.json.encode(result)
        )
        shutil.rmtree(target, ignore_errors=True)
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.rename(target)


class ChildPreviews(Previews):
    """Reads the previews in a child process, and has the writer's process make those that are missing."""

    def __init__(self, folder: Path, counts: PreviewCounts, previewer: Previewer) -> None:
        super().__init__(folder, counts, has_files=lambda: True)
        self._previewer = previewer

    def close(self) -> None:
        for future in list(self._running.values()):
            with suppress(InvalidStateError):
                future.set_exception(Unavailable("The server is stopping."))

    def _submit(self, job: Job[T], content: FileVersion, part: Path | None) -> Future[T | Failure]:
        future: Future[T | Failure] = Future()

        def ask() -> None:
            with suppress(InvalidStateError):
                try:
                    future.set_result(self._previewer.make(job, content, part))
                except Exception as error:
                    future.set_exception(error)

        threading.Thread(target=ask, name="preview", daemon=True).start()
        return future


def _is_on_event_loop() -> bool:
    try:
        return bool(asyncio.get_running_loop())
    except RuntimeError:
        return False
