"""Adding any number of quads to a follower's store, in bounded memory and without holding up the server."""

from collections.abc import Iterable

from pyoxigraph import BlankNode, Quad, RdfFormat, Store, serialize

_BATCH = 15_000
_BULK = 3_000
"""From this many quads, Oxigraph's bulk loader takes less time and memory than a transaction."""


class Loader:
    """`Store.bulk_extend` keeps the interpreter's lock until it is done, so the bulk loader is given text instead.

    It would give the blank nodes in that text new names, so those go by a transaction.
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
        """Until now, some of what was added is not in the store."""
        named, self._named = self._named, []
        rest, self._blank = self._blank, []
        if len(named) >= _BULK:
            self._store.bulk_load(serialize(named, format=RdfFormat.N_QUADS), RdfFormat.N_QUADS, lenient=True)
        else:
            rest += named
        if rest:
            self._store.extend(rest)
