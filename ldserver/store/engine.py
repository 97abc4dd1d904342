"""The few things that the record store asks of a triple store."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

from pyoxigraph import Literal, NamedNode, Quad


class Address(NamedTuple):
    graph: str
    subject: str


class Fact(NamedTuple):
    """A predicate with a plain string, which Oxigraph never rewrites as it does typed literals."""

    predicate: str
    text: str


Facts: TypeAlias = Sequence[tuple[Address, Fact]]


class Engine(ABC):
    """Every read returns a list: an Oxigraph iterator that crosses threads aborts the process."""

    @property
    def is_writer(self) -> bool:
        return True

    @abstractmethod
    def facts(self, address: Address, predicate: str | None = None) -> list[Fact]: ...

    @abstractmethod
    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        """Everything that has the predicate, optionally with this text or in this graph."""

    @abstractmethod
    def texts(self, predicate: str, graph: str) -> list[str]: ...

    @abstractmethod
    def subjects(self, graph: str) -> list[Address]: ...

    @abstractmethod
    def require_writable(self) -> None:
        """Raises the reason why an update would be refused now, without asking anyone."""

    @abstractmethod
    def apply(self, remove: Facts, add: Facts) -> None:
        """One atomic update. It survives the end of the process, but not a power cut until `flush`."""

    @abstractmethod
    def flush(self) -> None: ...

    @abstractmethod
    def recover(self) -> None:
        """Follows a failed `apply` or `flush`. When it returns, that update is either there or never will be."""

    @abstractmethod
    def dump(self, file: IO[bytes]) -> None:
        """Writes everything, as it is at one moment, in N-Quads."""

    @abstractmethod
    def load(self, dump: Path) -> None:
        """Adds a gzipped dump. It is not atomic."""

    @abstractmethod
    def forget_deleted(self, dump: Path) -> None:
        """Removes from disk what updates have deleted, given a dump of the present. Nothing else may run."""

    @abstractmethod
    def close(self) -> None: ...


def quad(item: tuple[Address, Fact]) -> Quad:
    address, fact = item
    return Quad(
        NamedNode(address.subject), NamedNode(fact.predicate), Literal(fact.text), NamedNode(address.graph)
    )


def quad_data(quads: Iterable[Quad]) -> str:
    """Quads as a SPARQL update writes them."""
    graphs: dict[str, list[str]] = {}
    for item in quads:
        graphs.setdefault(str(item.graph_name), []).append(f"{item.triple} .")
    return "\n".join(f"GRAPH {graph} {{ {' '.join(triples)} }}" for graph, triples in graphs.items())
