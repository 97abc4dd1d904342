"""Adding any number of quads to a follower's store in bounded memory."""

from collections.abc import Iterable

from pyoxigraph import Quad, Store

_BATCH = 15_000
_BULK = 3_000
"""From this many quads, Oxigraph's bulk loader takes less time and memory than a transaction."""


class Loader:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: list[Quad] = []

    def add(self, quads: Iterable[Quad]) -> None:
        for quad in quads:
            self._waiting.append(quad)
            if len(self._waiting) >= _BATCH:
                self.finish()

    def finish(self) -> None:
        """Until now, some of what was added is not in the store."""
        waiting, self._waiting = self._waiting, []
        if len(waiting) >= _BULK:
            self._store.bulk_extend(waiting)
        elif waiting:
            self._store.extend(waiting)
