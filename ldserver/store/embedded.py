"""The embedded engine: Oxigraph on disk, in this process."""

import gzip
import io
import logging
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO, cast

from pyoxigraph import Literal, NamedNode, RdfFormat, Store

from ldserver.model.errors import Unavailable, is_disk_full
from ldserver.store.data_folder import sync_directory
from ldserver.store.disk_reserve import DiskReserve, disk_full
from ldserver.store.engine import Address, Engine, Fact, Facts, fact_of, quad_data, triple_text
from ldserver.store.open_files import open_store
from ldserver.store.read_cache import ReadCache

logger = logging.getLogger(__name__)

_UNLOCK_SECONDS = 5
_MOST_LOG_BYTES = 16_000_000


class EmbeddedEngine(Engine):
    def __init__(self, path: Path, disk_reserve: DiskReserve) -> None:
        self._path = path
        self._fresh = path.with_name(f"{path.name}.new")
        self._stale = path.with_name(f"{path.name}.old")
        self._disk_reserve = disk_reserve
        self._reopening = threading.Lock()
        self._has_failed = False
        self._read_cache = ReadCache()
        self._synced_logs: set[Path] = set()
        self._shortening: threading.Thread | None = None
        self._finish_swap()
        self._open: Store | None = open_store(path)

    @property
    def _store(self) -> Store:
        while (store := self._open) is None:
            with self._reopening:
                if self._open is None:
                    raise Unavailable("The record store is closed.")
        return store

    def facts(self, address: Address, predicate: str | None = None) -> list[Fact]:
        return self._read_cache.facts(address, predicate, self._read)

    def _read(self, address: Address, predicate: str | None) -> list[Fact]:
        quads = self._store.quads_for_pattern(
            NamedNode(address.subject) if address.subject else None,
            NamedNode(predicate) if predicate else None,
            None,
            NamedNode(address.graph),
        )
        if address.subject:
            return list(map(fact_of, quads))
        return [fact_of(quad, cast(NamedNode, quad.subject).value) for quad in quads]

    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        quads = self._store.quads_for_pattern(
            None,
            NamedNode(predicate),
            None if text is None else Literal(text),
            NamedNode(graph) if graph else None,
        )
        found = ((cast(NamedNode, quad.graph_name), cast(NamedNode, quad.subject)) for quad in quads)
        return list(dict.fromkeys(Address(graph.value, subject.value) for graph, subject in found))

    def texts(self, predicate: str, graph: str) -> list[str]:
        quads = self._store.quads_for_pattern(None, NamedNode(predicate), None, NamedNode(graph))
        return [cast(Literal, quad.object).value for quad in quads]

    def subjects(self, graph: str) -> list[Address]:
        quads = self._store.quads_for_pattern(None, None, None, NamedNode(graph))
        return [
            Address(graph, subject) for subject in {cast(NamedNode, quad.subject).value for quad in quads}
        ]

    def require_writable(self) -> None:
        self._disk_reserve.require()

    def apply(self, remove: Facts, add: Facts) -> None:
        try:
            with self._read_cache.updating({at for at, _ in chain(remove, add)}):
                if remove:
                    deleted, inserted = quad_data(remove), quad_data(add)
                    self._store.update(f"DELETE DATA {{ {deleted} }} ; INSERT DATA {{ {inserted} }}")
                else:  # This too is one transaction, and takes less time and memory.
                    self._store.load(cast(IO[bytes], _QuadStream(add)), RdfFormat.N_QUADS, lenient=True)
        except OSError as error:
            raise self._failure(error, "nothing was stored") from error

    def add_in_bulk(self, add: Facts) -> None:
        """Adds facts several times as fast as `apply`, and beside it, but not atomically."""
        try:
            with self._read_cache.updating({at for at, _ in add}):
                self._store.bulk_load("".join(_quad_lines(add)), RdfFormat.N_QUADS, lenient=True)
        except OSError as error:
            raise self._failure(error, "nothing was stored") from error

    def expect_read(self, address: Address, predicate: str, facts: list[Fact]) -> None:
        self._read_cache.put(address, predicate, facts)

    def flush(self) -> None:
        try:
            if not self._sync_logs():
                self._store.flush()
        except OSError as error:
            raise self._failure(error, "the change may not have been kept") from error

    def _sync_logs(self) -> bool:
        """Syncs RocksDB's write-ahead logs to disk. Returns False if a full flush is needed instead.

        RocksDB replays its log after a crash, so syncing the log makes a commit durable. Oxigraph's own flush
        writes a table file for each index, which takes many times as long.
        """
        logs = {Path(entry) for entry in os.scandir(self._path) if entry.name.endswith(".log")}
        try:
            if sys.platform != "linux" or not (size := sum(log.stat().st_size for log in logs)):
                return False
            for log in logs:
                with log.open("rb", buffering=0) as file:
                    os.fdatasync(file)
        except FileNotFoundError:  # RocksDB is flushing.
            return False
        if logs != self._synced_logs:
            sync_directory(self._path)
            self._synced_logs = logs
        if size > _MOST_LOG_BYTES and not (self._shortening and self._shortening.is_alive()):
            self._shortening = threading.Thread(target=self._shorten_logs, name="ShortenLogs")
            self._shortening.start()
        return True

    def _shorten_logs(self) -> None:
        """Flushes in full, which bounds memory and the time of a restart. No write has to wait for it."""
        try:
            self._store.flush()
        except OSError as error:  # The logs still hold everything. The next write fails too, and recovers.
            logger.error("The record store could not be flushed: %s", str(error))

    def _finish_shortening(self) -> None:
        if self._shortening:
            self._shortening.join()

    def recover(self) -> None:
        """Reopens the store after a failed write, since RocksDB refuses all writes until then."""
        if not self._has_failed:
            return
        self._disk_reserve.require()
        self._finish_shortening()
        with self._reopening:
            self._open, self._read_cache = None, ReadCache()
            try:
                self._open = self._open_when_unlocked()
            except OSError as error:
                self._open = Store.read_only(str(self._path))
                raise self._failure(error, "nothing was stored") from error
        self._has_failed = False

    def dump(self, file: IO[bytes]) -> None:
        self._store.dump(file, RdfFormat.N_QUADS)

    def load(self, dump: Path) -> None:
        _load(self._store, dump)
        self._read_cache = ReadCache()

    def purge_deleted(self, dump: Path) -> None:
        """Rebuilds the store from the dump and swaps it in, because Oxigraph never removes a string from
        disk.
        """
        _load(open_store(self._fresh), dump)
        self.close()
        self._path.rename(self._stale)
        self._finish_swap()
        self._open = open_store(self._path)

    def close(self) -> None:
        self._finish_shortening()
        self._open = None  # Oxigraph unlocks its folder when the last reference goes.

    def _finish_swap(self) -> None:
        """Completes or discards a swap of stores.

        The new store is complete if the old one has been moved aside. Otherwise it was left by a crash, and
        is deleted.
        """
        if self._fresh.exists() and not self._path.exists():
            self._fresh.rename(self._path)
            sync_directory(self._path.parent)
        for leftover in (self._fresh, self._stale):
            if leftover.exists():
                shutil.rmtree(leftover)

    def _open_when_unlocked(self) -> Store:
        deadline = time.monotonic() + _UNLOCK_SECONDS
        while True:
            try:
                return open_store(self._path)
            except OSError as error:  # A read in progress still holds the previous store's lock.
                if "LOCK" not in str(error) or time.monotonic() > deadline:
                    raise
            time.sleep(0.02)

    def _failure(self, error: OSError, outcome: str) -> Exception:
        self._has_failed = True
        logger.error("The record store could not be written: %s", str(error))
        if is_disk_full(error):
            return disk_full(outcome)
        return Unavailable(f"The server cannot write to its disk, so {outcome}. Its log has the cause.")


def _quad_lines(facts: Facts) -> Iterator[str]:
    return (f"{triple_text(at, fact)} <{at.graph}> .\n" for at, fact in facts)


class _QuadStream(io.RawIOBase):
    """Facts as a file of N-Quads, which is never whole in memory."""

    def __init__(self, facts: Facts) -> None:
        self._lines = _quad_lines(facts)
        self._chunk = io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        if not (data := self._chunk.read(size)):
            self._chunk = io.BytesIO("".join(islice(self._lines, 1_000)).encode())
            data = self._chunk.read(size)
        return data


def _load(store: Store, dump: Path) -> None:
    with gzip.open(dump) as file:
        store.bulk_load(cast(IO[bytes], file), RdfFormat.N_QUADS)
    store.flush()
