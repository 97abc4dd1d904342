"""Recent reads of the embedded store. Most requests ask for the same few spaces, profiles and accounts."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from ldserver.model.recent import Recent
from ldserver.store.engine import Address, Fact

_ROOM = 16_000_000
_OVERHEAD = 600
"""Roughly the bytes that one answer takes besides its text."""


class Remembered:
    def __init__(self) -> None:
        self._answers: Recent[tuple[Address, str | None], list[Fact]] = Recent(_ROOM)
        self._lock = threading.Lock()
        self._updates = 0
        """Odd during an update."""

    def facts(
        self, at: Address, predicate: str | None, read: Callable[[Address, str | None], list[Fact]]
    ) -> list[Fact]:
        """An answer is kept only if no update ran while it was read."""
        facts = self._answers.get((at, predicate))
        if facts is None:
            before = self._updates
            facts = read(at, predicate)
            size = _OVERHEAD + sum(len(fact.text) + _OVERHEAD // 2 for fact in facts)
            with self._lock:
                if before == self._updates and before % 2 == 0:
                    self._answers.put((at, predicate), facts, size)
        return facts.copy()

    @contextmanager
    def updating(self, changed: Iterable[tuple[Address, Fact]]) -> Iterator[None]:
        """For the one writer."""
        with self._lock:
            self._updates += 1
        try:
            for key in {(at, predicate) for at, fact in changed for predicate in (None, fact.predicate)}:
                self._answers.drop(key)
            yield
        finally:
            with self._lock:
                self._updates += 1
