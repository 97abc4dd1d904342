"""Which parts of the record store something has read, so that it can be told when one of them changes.

A scope is a whole record or, outside the records, one subject or whole graph. Caches, kept pages and changes that
are prepared outside the writer all rest on this, so none needs a list of what makes it stale.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from zlib import crc32

from ldserver.model.iris import LOCAL
from ldserver.store.engine import Address

_RECORDS = f"{LOCAL}records/"
_ACCOUNTS = f"{LOCAL}accounts/"


def record_scope(graph: str) -> str | None:
    """The scope of the record that a graph belongs to, if it belongs to one."""
    if not graph.startswith(_RECORDS):
        return None
    end = graph.find("/", len(_RECORDS))
    return graph if end < 0 else graph[:end]


def scope_of(at: Address) -> str:
    return record_scope(at.graph) or at.subject or at.graph


def scope_number(scope: str) -> int:
    """A scope as the journal and the caches name it. Two that share a number only make each other stale.

    All accounts share one, or the journal would let someone test a guess at an erased account's name.
    """
    return crc32((_ACCOUNTS if scope.startswith(_ACCOUNTS) else scope).encode())


def scope_numbers(scopes: Iterable[str]) -> tuple[int, ...]:
    return tuple(set(map(scope_number, scopes)))


class ReadLog:
    def __init__(self) -> None:
        self.scopes: set[str] = set()
        self.lookups: set[tuple[str | None, str | None]] = set()
        """The predicates and texts that were looked up beyond any one record. None stands for any."""
        self.is_stale = False
        """Set by the writer, if it watches this log, once it has changed something that was read."""


_log: ContextVar[ReadLog | None] = ContextVar("read_log", default=None)


@contextmanager
def logging_reads(log: ReadLog | None) -> Iterator[None]:
    """Notes in `log` what this thread reads during the block. With None, its reads are noted nowhere."""
    token = _log.set(log)
    try:
        yield
    finally:
        _log.reset(token)


def note_read(at: Address) -> None:
    if log := _log.get():
        log.scopes.add(scope_of(at))


def note_lookup(predicate: str | None, text: str | None, graph: str | None) -> None:
    if log := _log.get():
        if graph and (scope := record_scope(graph)):
            log.scopes.add(scope)
        else:
            log.lookups.add((predicate, text))
