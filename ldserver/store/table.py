"""`Table`, which says how one type of model object is stored in named graphs."""

from collections.abc import Callable, Iterable
from hashlib import blake2b
from typing import Generic, TypeAlias, TypeVar

import msgspec

from ldserver.model.iris import LOCAL, path_segment
from ldserver.store.descriptions import Description, encode, graph_of
from ldserver.store.engine import Address, Fact

T = TypeVar("T")
Key: TypeAlias = str | int | tuple[str | int, ...]
Labels: TypeAlias = Callable[[Key, T], Iterable[str]]


def address(graph: str, subject: str, key: Key) -> Address:
    """Fills the numbered slots of two path templates from a key."""
    parts = list(map(path_segment, key)) if isinstance(key, tuple) else [path_segment(key)]
    return Address(LOCAL + graph.format(*parts), LOCAL + subject.format(*parts))


class Table(Generic[T]):
    """Objects of one type. Each is a subject with a triple for each of its labels.

    Its state is JSON beside the labels or, if the table has a `description`, RDF in a graph of its own.
    """

    def __init__(
        self,
        name: str,
        kind: type[T],
        graph: str,
        subject: str,
        labels: Labels[T] = lambda key, item: (),
        description: Description[T] | None = None,
    ) -> None:
        """`graph` and `subject` are path templates.

        `labels` returns the texts that `Reader.find` looks up.
        """
        self.state = f"{LOCAL}store#{name}"
        self.label = f"{LOCAL}store#{name}-label"
        self.decode = msgspec.json.Decoder(kind).decode
        self.description = description
        self._graph = graph
        self._subject = subject
        self._labels = labels

    @property
    def marker(self) -> str:
        """The predicate that every object has. So an object that is described in RDF needs a label."""
        return self.label if self.description else self.state

    def address(self, key: Key) -> Address:
        return address(self._graph, self._subject, key)

    def labels(self, key: Key, item: T) -> list[Fact]:
        return [Fact(self.label, text) for text in self._labels(key, item)]

    def facts(self, at: Address, item: T, labels: list[Fact]) -> dict[Address, list[Fact]]:
        """Returns all that is stored of an object."""
        if self.description:
            return {at: labels, graph_of(at.subject): self.description.write(at.subject, item)}
        return {at: [Fact(self.state, encode(item).decode()), *labels]}


class SharedTable(Table[T]):
    """A table in which a record's equal objects are described once, under an IRI that is made from their content.

    Beside its labels, each key has only that IRI.
    """

    @property
    def marker(self) -> str:
        return f"{self.state}-iri"

    def shared_iri(self, at: Address, item: T) -> str:
        record = "/".join(at.graph.split("/", 2)[:2])
        return f"{record}/published/{blake2b(encode(item), digest_size=16).hexdigest()}"

    def facts(self, at: Address, item: T, labels: list[Fact]) -> dict[Address, list[Fact]]:
        assert self.description
        iri = self.shared_iri(at, item)
        return {at: [Fact(self.marker, iri), *labels], graph_of(iri): self.description.write(iri, item)}
