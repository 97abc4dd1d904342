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
        self._results = LruCache[Address, dict[str | None, list[Fact]]](
            _CAPACITY_BYTES, largest=_CAPACITY_BYTES // 2
        )
        """For each address, its facts by the predicate that was asked for."""
        self._lock = threading.Lock()
        self._updates = 0
        """How many have begun."""
        self._running = 0

    def facts(
        self, at: Address, predicate: str | None, read: Callable[[Address, str | None], list[Fact]]
    ) -> list[Fact]:
        """Returns cached facts, or reads them. The result is cached only if no update ran during the read."""
        facts = (self._results.get(at) or {}).get(predicate)
        if facts is None:
            before, was_quiet = self._updates, not self._running
            facts = read(at, predicate)
            with self._lock:
                if was_quiet and before == self._updates:
                    self._put(at, predicate, facts)
        return facts.copy()

    def put(self, at: Address, predicate: str, facts: list[Fact]) -> None:
        """Caches what an update has just written. Only the one writer may call it."""
        with self._lock:
            self._put(at, predicate, facts)

    def _put(self, at: Address, predicate: str | None, facts: list[Fact]) -> None:
        results = {**(self._results.get(at) or {}), predicate: facts}
        texts = (len(fact.text) + _OVERHEAD // 2 for found in results.values() for fact in found)
        self._results.put(at, results, _OVERHEAD + sum(texts))

    @contextmanager
    def updating(self, changed: Iterable[Address]) -> Iterator[None]:
        """Wraps an update, and drops the cached reads that it changes."""
        with self._lock:
            self._running += 1
            self._updates += 1
        try:
            for at in changed:
                self._results.drop(at)
                if at.subject:
                    self._results.drop(Address(at.graph, ""))
            yield
        finally:
            with self._lock:
                self._running -= 1
