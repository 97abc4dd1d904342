"""`Table`, which says how one type of model object is stored in named graphs."""

from collections.abc import Callable, Iterable
from typing import Generic, TypeAlias, TypeVar

import msgspec

from ldserver.model.iris import LOCAL, path_segment
from ldserver.model.messages import encode_message
from ldserver.store.engine import Address, Fact

T = TypeVar("T")
Key: TypeAlias = str | int | tuple[str | int, ...]

encode = msgspec.json.Encoder(decimal_format="number", enc_hook=encode_message).encode


def address(graph: str, subject: str, key: Key) -> Address:
    """Fills the numbered slots of two path templates from a key."""
    parts = list(map(path_segment, key)) if isinstance(key, tuple) else [path_segment(key)]
    return Address(LOCAL + graph.format(*parts), LOCAL + subject.format(*parts))


class Table(Generic[T]):
    """Objects of one type. Each is a subject with its state as JSON, and a triple for each of its labels."""

    def __init__(
        self,
        name: str,
        kind: type[T],
        graph: str,
        subject: str,
        labels: Callable[[Key, T], Iterable[str]] = lambda key, item: (),
    ) -> None:
        """`graph` and `subject` are path templates.

        `labels` returns the texts that `Reader.find` looks up.
        """
        self.state = f"{LOCAL}store#{name}"
        self.label = f"{LOCAL}store#{name}-label"
        self.decode = msgspec.json.Decoder(kind).decode
        self._graph = graph
        self._subject = subject
        self._labels = labels

    def address(self, key: Key) -> Address:
        return address(self._graph, self._subject, key)

    def facts(self, key: Key, item: T) -> list[Fact]:
        return [
            Fact(self.state, encode(item).decode()),
            *(Fact(self.label, text) for text in self._labels(key, item)),
        ]
