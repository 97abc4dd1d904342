"""Adding any number of quads to a follower's store in bounded memory."""

from collections.abc import Iterable

from pyoxigraph import Quad, Store

_BULK = 30_000
"""From this many quads, Oxigraph's bulk loader is worth starting."""


class Loader:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: list[Quad] = []

    def add(self, quads: Iterable[Quad]) -> None:
        for quad in quads:
            self._waiting.append(quad)
            if len(self._waiting) >= _BULK:
                self._store.bulk_extend(self._waiting)
                self._waiting = []

    def finish(self) -> None:
        """Until now, some of what was added is not in the store."""
        if self._waiting:
            self._store.extend(self._waiting)
            self._waiting = []
