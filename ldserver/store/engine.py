"""The interface that the record store needs from a triple store."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, TypeAlias, cast

import msgspec
from msgspec import Struct
from pyoxigraph import Literal, NamedNode, Quad

from ldserver.model.iris import XSD

PLAIN = ""
IRI = "<>"

_STRING = XSD + "string"
_json = msgspec.json.Encoder(enc_hook=str).encode


class Address(Struct, frozen=True, gc=False):
    """What is read and replaced as a whole: one subject in a graph or, if `subject` is empty, all of a graph.

    A graph that is written as a whole is also read as a whole.
    """

    graph: str
    subject: str


class Fact(Struct, frozen=True, gc=False):
    """A triple at an address. Its IRIs must be valid, since they are written into updates as they are."""

    predicate: str
    text: str
    form: str = PLAIN
    """What `text` is: `PLAIN`, an `IRI`, `@` and a language in lower case, or the IRI of a datatype."""
    subject: str = ""
    """Set if the address is a whole graph."""


Facts: TypeAlias = Sequence[tuple[Address, Fact]]


class FactSource(ABC):
    """Triples that can be read.

    Reads return lists, because an Oxigraph iterator that crosses threads aborts the process.
    """

    @abstractmethod
    def facts(self, address: Address, predicate: str | None = None) -> list[Fact]: ...

    @abstractmethod
    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        """Returns every subject that has the predicate, optionally only with this plain text or in this graph."""

    @abstractmethod
    def texts(self, predicate: str, graph: str) -> list[str]: ...

    @abstractmethod
    def subjects(self, graph: str) -> list[Address]: ...


class Engine(FactSource):
    """A triple store."""

    @property
    def is_writer(self) -> bool:
        return True

    @abstractmethod
    def require_writable(self) -> None:
        """Raises if an update would be refused at present. It makes no network request."""

    @abstractmethod
    def apply(self, remove: Facts, add: Facts) -> None:
        """Makes one atomic update. It survives the end of the process, but not a power cut until `flush`."""

    def expect_read(self, address: Address, predicate: str, facts: list[Fact]) -> None:
        """Says what `facts` would return after the update just applied, so that an engine can cache it."""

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


def literal_form(language: str | None, datatype: str | None) -> str:
    if language:
        return f"@{language.lower()}"
    return PLAIN if datatype in (None, _STRING) else str(datatype)


def triple_text(at: Address, fact: Fact) -> str:
    """Formats a triple for N-Quads or SPARQL. A JSON string is a string in both."""
    if (form := fact.form) == IRI:
        return f"<{fact.subject or at.subject}> <{fact.predicate}> <{fact.text}>"
    suffix = form if not form or form[0] == "@" else f"^^<{form}>"
    return f"<{fact.subject or at.subject}> <{fact.predicate}> {_json(fact.text).decode()}{suffix}"


def quad_data(facts: Iterable[tuple[Address, Fact]]) -> str:
    """Formats facts as the GRAPH blocks of a SPARQL update."""
    graphs: dict[str, list[str]] = {}
    for at, fact in facts:
        graphs.setdefault(at.graph, []).append(triple_text(at, fact))
    return "\n".join(f"GRAPH <{graph}> {{ {' . '.join(triples)} . }}" for graph, triples in graphs.items())


def fact_of(quad: Quad, subject: str = "") -> Fact:
    term = quad.object
    if isinstance(term, Literal):
        return Fact(
            quad.predicate.value, term.value, literal_form(term.language, term.datatype.value), subject
        )
    return Fact(quad.predicate.value, cast(NamedNode, term).value, IRI, subject)
