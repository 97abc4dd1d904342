"""A cache of reads from the embedded store. Most requests read the same few spaces, profiles and accounts."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from ldserver.model.lru_cache import LruCache
from ldserver.store.engine import Address, Fact

_CAPACITY_BYTES = 16_000_000
_OVERHEAD = 600
"""Roughly the bytes that one cached result takes besides its text."""


class ReadCache:
    def __init__(self) -> None:
        self._results: LruCache[tuple[Address, str | None], list[Fact]] = LruCache(_CAPACITY_BYTES)
        self._lock = threading.Lock()
        self._updates = 0
        """Goes up by one at the start and at the end of each update, so it is odd during one."""

    def facts(
        self, at: Address, predicate: str | None, read: Callable[[Address, str | None], list[Fact]]
    ) -> list[Fact]:
        """Returns cached facts, or reads them. The result is cached only if no update ran during the read."""
        facts = self._results.get((at, predicate))
        if facts is None:
            before = self._updates
            facts = read(at, predicate)
            size = _OVERHEAD + sum(len(fact.text) + len(fact.subject) + _OVERHEAD // 2 for fact in facts)
            with self._lock:
                if before == self._updates and before % 2 == 0:
                    self._results.put((at, predicate), facts, size)
        return facts.copy()

    @contextmanager
    def updating(self, changed: Iterable[tuple[Address, Fact]]) -> Iterator[None]:
        """Wraps an update, and drops the cached reads that it changes. Only the one writer may call it."""
        with self._lock:
            self._updates += 1
        try:
            for key in {(at, predicate) for at, fact in changed for predicate in (None, fact.predicate)}:
                self._results.drop(key)
            yield
        finally:
            with self._lock:
                self._updates += 1
