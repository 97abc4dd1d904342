"""The pool of query workers. A worker that times out or crashes fails one request, and is replaced."""

import signal
import threading
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol, TypeVar

import msgspec

from ldserver.indexes.processes import WorkerProcess
from ldserver.indexes.sparql.messages import Lookup, QueryJob, QueryOutcome, SparqlQuery
from ldserver.indexes.sparql.snapshots import Snapshots, leased
from ldserver.model.errors import Invalid, NotAcceptable, Problem, TooLarge, Unavailable, Unreadable
from ldserver.model.limits import MAX_QUERY_LENGTH, MAX_WAITING_QUERIES, MIB
from ldserver.model.rdf_syntaxes import RDF_SYNTAXES
from ldserver.settings import Settings

TABLE_TYPES = (
    "application/sparql-results+json",
    "application/sparql-results+xml",
    "text/csv",
    "text/tab-separated-values",
)
GRAPH_TYPES = tuple(syntax.media_type for syntax in RDF_SYNTAXES)

_Item = TypeVar("_Item")

_STALL_SECONDS = 3
_MATCHES_PER_MIB = 250
"""How many matches of search properties a query may have, for each MiB of its memory limit.

The server lists them, outside the worker's limit, so they are counted first.
"""


class QueryResult(NamedTuple):
    media_type: str
    body: bytes


class Matches(NamedTuple):
    total: int
    iris: Iterator[str]
    """Read from the index only as they are taken."""


class Matcher(Protocol):
    """Answers the search properties in one query."""

    namespace: str

    def __call__(self, lookup: Lookup) -> Matches: ...


class WorkerPool:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._turns = threading.Semaphore(settings.query_workers)
        self._waiting_lock = threading.Lock()
        self._waiting = 0
        self._last_turn_at = time.monotonic()
        self._idle: list[WorkerProcess] = []

    def run(self, query: SparqlQuery, snapshots: Snapshots, matcher: Matcher | None = None) -> QueryResult:
        """Runs a query in a worker. Returns the whole result or raises: a result is never truncated."""
        if len(query.text) > MAX_QUERY_LENGTH:
            raise TooLarge(f"The query is longer than the limit of {MAX_QUERY_LENGTH:,} characters.")
        seconds, output_bytes = self._settings.query_seconds, self._settings.query_output_mib * MIB
        namespace = matcher.namespace if matcher else None
        # Take the snapshot first, so that no worker is held while an index catches up.
        with leased(snapshots) as path:
            self._wait_for_turn()
            try:
                return self._run(QueryJob(query, str(path), seconds, output_bytes, namespace), matcher)
            finally:
                self._turns.release()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().end()

    def _wait_for_turn(self) -> None:
        """Waits for a free worker.

        The queue may be any length while it moves. When slow queries have stalled it and it is full, a new
        query is refused at once.
        """
        busy = f"All {self._settings.query_workers} query workers are busy"
        with self._waiting_lock:
            if (
                self._waiting >= MAX_WAITING_QUERIES
                and time.monotonic() - self._last_turn_at > _STALL_SECONDS
            ):
                raise Unavailable(
                    f"{busy}, with the limit of {MAX_WAITING_QUERIES} waiting. Try again shortly."
                )
            self._waiting += 1
        has_turn = self._turns.acquire(timeout=self._settings.query_seconds)
        with self._waiting_lock:
            self._waiting -= 1
        if not has_turn:
            raise Unavailable(f"{busy}. Try again shortly.")
        self._last_turn_at = time.monotonic()

    def _take_worker(self) -> WorkerProcess:
        while True:
            try:
                worker = self._idle.pop()
            except IndexError:
                return WorkerProcess(f"{__package__}.worker", self._settings.query_memory_mib * MIB)
            if worker.process.poll() is None:
                return worker
            worker.end()

    def _run(self, job: QueryJob, matcher: Matcher | None) -> QueryResult:
        worker = self._take_worker()
        deadline = time.monotonic() + job.seconds
        try:
            outcome = self._ask(worker, job, deadline)
            if outcome.state == "lookups" and matcher:
                outcome = self._ask(worker, self._look_up(outcome.lookups, matcher, deadline), deadline)
            body = worker.connection.recv_bytes() if outcome.state == "done" else b""
        except (EOFError, OSError):
            worker.end()
            if worker.process.returncode == -signal.SIGSEGV:
                raise Invalid("The query is nested or chained too deeply for the engine.") from None
            raise self._problem(QueryOutcome("memory")) from None  # Rust aborts when an allocation fails.
        except BaseException:
            worker.end()  # It is in the middle of a query.
            raise
        self._idle.append(worker)
        if outcome.state != "done":
            raise self._problem(outcome)
        return QueryResult(outcome.detail, body)

    def _ask(self, worker: WorkerProcess, message: object, deadline: float) -> QueryOutcome:
        worker.connection.send_bytes(msgspec.msgpack.encode(message))
        if not worker.connection.poll(max(0, deadline - time.monotonic())):
            raise self._out_of_time()
        return msgspec.msgpack.decode(worker.connection.recv_bytes(), type=QueryOutcome)

    def _look_up(self, lookups: list[Lookup], matcher: Matcher, deadline: float) -> list[list[str]]:
        def in_time(items: Iterable[_Item]) -> Iterator[_Item]:
            for item in items:
                if time.monotonic() > deadline:
                    raise self._out_of_time()
                yield item

        found = list(in_time(map(matcher, lookups)))
        memory = self._settings.query_memory_mib
        if sum(matches.total for matches in found) > (most := memory * _MATCHES_PER_MIB):
            raise Invalid(
                f"The search properties have more than the {most:,} matches that the memory limit of "
                f"{memory} MiB allows. Narrow them, for example with search:kind in the same statement."
            )
        return [list(in_time(matches.iris)) for matches in found]

    def _out_of_time(self) -> Problem:
        return Unavailable(
            f"The query was stopped at the time limit of {self._settings.query_seconds:g} seconds."
        )

    def _problem(self, outcome: QueryOutcome) -> Problem:
        if outcome.state == "output":
            limit = self._settings.query_output_mib
            return Invalid(
                f"The result is larger than the output limit of {limit} MiB. Page it with LIMIT and OFFSET."
            )
        if outcome.state == "memory":
            return Invalid(
                f"The query was stopped at the memory limit of {self._settings.query_memory_mib} MiB."
            )
        if outcome.state == "unacceptable":
            types = GRAPH_TYPES if outcome.detail == "graph" else TABLE_TYPES
            return NotAcceptable(f"This query's result comes as {', '.join(types)}.", available=types)
        return Unreadable(outcome.detail, code="bad_query", field=None, **outcome.extra)
