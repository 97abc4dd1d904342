"""A server's child processes: one that indexes, one that makes pages ahead, and the workers that serve public reads."""

import asyncio
import gc
import os
import signal
import socket
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ldserver.formats.bundled import code_digest
from ldserver.processes.calls import answer, remote
from ldserver.processes.children import Child
from ldserver.processes.mailbox import Mailbox
from ldserver.processes.tuning import tune_allocator, tune_interpreter
from ldserver.services.child_repository import ChildRepository, keep_indexes
from ldserver.services.publishing.page_keeping import PageKeeper
from ldserver.services.repository import Repository
from ldserver.services.shared_state import SharedState
from ldserver.services.usage_meter import UsageRelay
from ldserver.settings import Settings
from ldserver.web.ahead import make_pages_ahead
from ldserver.web.app import create_app, public_reads
from ldserver.web.framework.access_log import AccessLog
from ldserver.web.framework.handover import WorkerProtocol, WriterProtocol
from ldserver.web.framework.logs import start_logging
from ldserver.web.framework.metrics import RequestMetrics
from ldserver.web.http_server import HttpServer

_WORKER_PATIENCE = 0.5


@dataclass(frozen=True)
class _Inheritance:
    """What each child is started with."""

    settings: Settings
    shared: SharedState
    for_writer: Mailbox
    for_workers: Mailbox
    """This and the last hold the connections that are being handed over."""


class _WorkerCounts(NamedTuple):
    """What the writer's process can call in a worker."""

    usage: UsageRelay
    metrics: RequestMetrics


class Children:
    def __init__(self, settings: Settings, listener: socket.socket) -> None:
        """Start them. They wait until the repository is open, and `listener` need not listen before that."""
        self.shared = SharedState(has_children=True)
        self._given = _Inheritance(settings, self.shared, Mailbox(), Mailbox())
        self._listener = listener
        self._counts = [Mailbox() for _ in range(settings.workers or 0)]
        self._has_workers = True
        code_digest()  # Work it out once for all.
        gc.freeze()  # A collection would write to every object, and so copy the memory that they share.
        self._workers = [
            self._start("worker", partial(_serve_reads, listener=listener, counts=counts))
            for counts in self._counts
        ]
        self._pages = self._start("pages", _make_pages)
        self._indexer = self._start("indexer", _index)
        for child in (*self._workers, self._pages, self._indexer):
            child.supervise()

    def http_server(self, repository: Repository, app: AccessLog, metrics: RequestMetrics) -> HttpServer:
        """Return the server of the writer's process, which gets all its connections from the workers."""
        for mailbox in self._counts:
            worker = remote(_WorkerCounts, mailbox, _WORKER_PATIENCE)
            repository.usage.relays.append(worker.usage.take)
            metrics.workers.append(worker.metrics.take)
        given = self._given
        protocol = partial(
            WriterProtocol, lambda: self._has_workers, public_reads(repository), given.for_workers
        )
        return HttpServer(
            app, given.settings, protocol, given.for_writer, partial(self._stop_serving, repository)
        )

    def close(self) -> None:
        """Stop them, while the record store is still open: the indexer needs it to save its positions."""
        self._stop_workers()
        self._indexer.stop()

    def _start(self, name: str, run: Callable[[_Inheritance], None]) -> Child:
        return Child(name, partial(_begin, run, self._given), [] if name == "worker" else [self._listener])

    def _stop_serving(self, repository: Repository) -> None:
        repository.usage.relays = []  # A worker that stops passes its counts on by itself.
        self._stop_workers()

    def _stop_workers(self) -> None:
        self._has_workers = False
        for child in (*self._workers, self._pages):
            child.stop_soon()
        self._listener.close()
        for child in (*self._workers, self._pages):
            child.stop()


def _begin(run: Callable[[_Inheritance], None], given: _Inheritance) -> None:
    start_logging(given.settings)
    tune_allocator()
    tune_interpreter()
    run(given)


def _index(given: _Inheritance) -> None:
    keep_indexes(given.settings, given.shared)


def _make_pages(given: _Inheritance) -> None:
    os.nice(19)
    repository = ChildRepository(given.settings, given.shared)
    keeper = PageKeeper(repository)
    asyncio.run(make_pages_ahead(create_app(repository, keeper), repository, keeper))


def _serve_reads(given: _Inheritance, listener: socket.socket, counts: Mailbox) -> None:
    with closing(ChildRepository(given.settings, given.shared)) as repository:
        keeper, metrics = PageKeeper(repository), RequestMetrics()
        answer(counts, _WorkerCounts(repository.usage, metrics))
        app = AccessLog(create_app(repository, keeper), metrics)
        protocol = partial(WorkerProtocol, public_reads(repository), given.for_writer)
        # Uvicorn raises the signal again once it has stopped, and the counts have then still to be passed on.
        server = HttpServer(app, given.settings, protocol, given.for_workers)
        signal.signal(signal.SIGTERM, server.handle_exit)
        with keeper.keeping():
            server.run([listener])
