"""Loads any number of quads into an index's store, in bounded memory and without blocking the server."""

from collections.abc import Iterable

from pyoxigraph import BlankNode, NamedNode, Quad, RdfFormat, Store, Triple

from ldserver.formats.ore.rdf_writer import Terms

_BATCH = 120_000
"""Each bulk load makes a table file for every index, and many small ones would be dear to compact."""
_BULK = 3_000
"""From this many quads, Oxigraph's bulk loader takes less time and memory than a transaction."""


class QuadLoader:
    """Buffers quads and writes them to a store in batches.

    They are given to it as N-Quads, since `Store.bulk_extend` holds the interpreter lock until it is done.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lines: list[str] = []

    def add(self, graph: NamedNode, triples: Iterable[Terms | Triple]) -> None:
        """Loading renames blank nodes, so all the triples of one must come in one call.

        They are loaded together or, if there are too many for that, added in transactions, which keep the names.
        """
        ending, is_split = f" {graph} .\n", False
        blank: list[Terms | Triple] = []
        for triple in triples:
            subject, predicate, value = triple
            if isinstance(subject, BlankNode) or isinstance(value, BlankNode):
                blank.append(triple)
                if len(blank) == _BATCH:
                    self._store.extend(Quad(s, p, o, graph) for s, p, o in blank)
                    blank, is_split = [], True
            else:
                self._lines.append(f"{subject!s} {predicate!s} {value!s}{ending}")
                if len(self._lines) >= _BATCH:
                    self.finish()
        if is_split:
            self._store.extend(Quad(s, p, o, graph) for s, p, o in blank)
        else:
            self._lines += [f"{s!s} {p!s} {o!s}{ending}" for s, p, o in blank]

    def finish(self) -> None:
        """Writes the buffered quads to the store."""
        lines, self._lines = self._lines, []
        if lines:
            load = self._store.bulk_load if len(lines) >= _BULK else self._store.load
            load("".join(lines), RdfFormat.N_QUADS, lenient=True)
