"""Loads any number of quads into an index's store, in bounded memory and without blocking the server."""

from collections.abc import Iterable

from pyoxigraph import BlankNode, Quad, RdfFormat, Store, serialize

_BATCH = 15_000
_BULK = 3_000
"""From this many quads, Oxigraph's bulk loader takes less time and memory than a transaction."""


class QuadLoader:
    """Buffers quads and writes them to a store in batches.

    `Store.bulk_extend` holds the interpreter lock until it is done, so the bulk loader is given N-Quads text
    instead. That would rename blank nodes, so quads that have one are written in a transaction.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._named: list[Quad] = []
        self._blank: list[Quad] = []

    def add(self, quads: Iterable[Quad]) -> None:
        for quad in quads:
            has_blank = isinstance(quad.subject, BlankNode) or isinstance(quad.object, BlankNode)
            (self._blank if has_blank else self._named).append(quad)
            if len(self._named) + len(self._blank) >= _BATCH:
                self.finish()

    def finish(self) -> None:
        """Writes the buffered quads to the store."""
        named, self._named = self._named, []
        rest, self._blank = self._blank, []
        if len(named) >= _BULK:
            self._store.bulk_load(serialize(named, format=RdfFormat.N_QUADS), RdfFormat.N_QUADS, lenient=True)
        else:
            rest += named
        if rest:
            self._store.extend(rest)
