"""The interface that the record store needs from a triple store."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

from pyoxigraph import Literal, NamedNode, Quad


class Address(NamedTuple):
    graph: str
    subject: str


class Fact(NamedTuple):
    """A predicate and a plain string. Oxigraph rewrites typed literals, but never plain ones."""

    predicate: str
    text: str


Facts: TypeAlias = Sequence[tuple[Address, Fact]]


class Engine(ABC):
    """A triple store.

    Reads return lists, because an Oxigraph iterator that crosses threads aborts the process.
    """

    @property
    def is_writer(self) -> bool:
        return True

    @abstractmethod
    def facts(self, address: Address, predicate: str | None = None) -> list[Fact]: ...

    @abstractmethod
    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        """Returns every subject that has the predicate, optionally only with this text or in this graph."""

    @abstractmethod
    def texts(self, predicate: str, graph: str) -> list[str]: ...

    @abstractmethod
    def subjects(self, graph: str) -> list[Address]: ...

    @abstractmethod
    def require_writable(self) -> None:
        """Raises if an update would be refused at present. It makes no network request."""

    @abstractmethod
    def apply(self, remove: Facts, add: Facts) -> None:
        """Makes one atomic update. It survives the end of the process, but not a power cut until `flush`."""

    @abstractmethod
    def flush(self) -> None: ...

    @abstractmethod
    def recover(self) -> None:
        """Recovers from a failed `apply` or `flush`.

        On return, that update is either applied or never will be.
        """

    @abstractmethod
    def dump(self, file: IO[bytes]) -> None:
        """Writes a consistent snapshot of the whole store as N-Quads."""

    @abstractmethod
    def load(self, dump: Path) -> None:
        """Adds a gzipped dump. It is not atomic."""

    @abstractmethod
    def purge_deleted(self, dump: Path) -> None:
        """Purges deleted data from disk, given a dump of the current state.

        Nothing else may run meanwhile.
        """

    @abstractmethod
    def close(self) -> None: ...


def quad(item: tuple[Address, Fact]) -> Quad:
    address, fact = item
    return Quad(
        NamedNode(address.subject), NamedNode(fact.predicate), Literal(fact.text), NamedNode(address.graph)
    )


def quad_data(quads: Iterable[Quad]) -> str:
    """Formats quads as the GRAPH blocks of a SPARQL update."""
    graphs: dict[str, list[str]] = {}
    for item in quads:
        graphs.setdefault(str(item.graph_name), []).append(f"{item.triple} .")
    return "\n".join(f"GRAPH {graph} {{ {' '.join(triples)} }}" for graph, triples in graphs.items())
