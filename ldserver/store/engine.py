"""The few things that the record store asks of Oxigraph.

Every method returns a list: an Oxigraph iterator that crosses threads aborts the process.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, cast

from pyoxigraph import Literal, NamedNode, Quad, Store


class Address(NamedTuple):
    graph: str
    subject: str


class Fact(NamedTuple):
    """A predicate with a plain string, which Oxigraph never rewrites as it does typed literals."""

    predicate: str
    text: str


class Engine:
    def __init__(self, path: Path) -> None:
        self._store = Store(path)

    def facts(self, address: Address, predicate: str | None = None) -> list[Fact]:
        quads = self._store.quads_for_pattern(
            NamedNode(address.subject),
            NamedNode(predicate) if predicate else None,
            None,
            NamedNode(address.graph),
        )
        return [Fact(quad.predicate.value, cast(Literal, quad.object).value) for quad in quads]

    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        """Everything that has the predicate, optionally with this text or in this graph."""
        quads = self._store.quads_for_pattern(
            None,
            NamedNode(predicate),
            None if text is None else Literal(text),
            NamedNode(graph) if graph else None,
        )
        found = ((cast(NamedNode, quad.graph_name), cast(NamedNode, quad.subject)) for quad in quads)
        return list(dict.fromkeys(Address(graph.value, subject.value) for graph, subject in found))

    def texts(self, predicate: str, graph: str) -> list[str]:
        quads = self._store.quads_for_pattern(None, NamedNode(predicate), None, NamedNode(graph))
        return [cast(Literal, quad.object).value for quad in quads]

    def subjects(self, graph: str) -> list[Address]:
        quads = self._store.quads_for_pattern(None, None, None, NamedNode(graph))
        return [
            Address(graph, subject) for subject in {cast(NamedNode, quad.subject).value for quad in quads}
        ]

    def apply(self, remove: Sequence[tuple[Address, Fact]], add: Sequence[tuple[Address, Fact]]) -> None:
        """One atomic update. It survives the end of the process, but not a power cut until `flush`."""
        if remove:
            self._store.update(f"DELETE DATA {{ {_data(remove)} }} ; INSERT DATA {{ {_data(add)} }}")
        else:
            self._store.extend(map(_quad, add))

    def flush(self) -> None:
        self._store.flush()

    def close(self) -> None:
        del self._store  # Oxigraph releases its folder when the last reference goes.


def _quad(item: tuple[Address, Fact]) -> Quad:
    address, fact = item
    return Quad(
        NamedNode(address.subject), NamedNode(fact.predicate), Literal(fact.text), NamedNode(address.graph)
    )


def _data(items: Iterable[tuple[Address, Fact]]) -> str:
    graphs: dict[str, list[str]] = {}
    for quad in map(_quad, items):
        graphs.setdefault(str(quad.graph_name), []).append(f"{quad.triple} .")
    return "\n".join(f"GRAPH {graph} {{ {' '.join(triples)} }}" for graph, triples in graphs.items())
