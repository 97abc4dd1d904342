"""What a source says with predicates that the server understands, and what becomes of the rest."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import TypeVar

from msgspec import Struct

from ldserver.formats.bundled import vocabulary
from ldserver.model.adoption import Hint
from ldserver.model.iris import ORE, SCHEMA, canonical, local_name
from ldserver.model.terms import is_reserved, readable, stand_in
from ldserver.model.values import Node, Statement, Value, values_of

T = TypeVar("T")

_ORE_CLASSES = {ORE + "ResourceMap", ORE + "Aggregation", ORE + "AggregatedResource"}


class Structure(Struct, frozen=True):
    """The predicates that other systems use for what we write ourselves, best first."""

    identifier: tuple[str, ...]
    issued: tuple[str, ...]
    parts: tuple[str, ...]
    file_name: tuple[str, ...]
    directory: tuple[str, ...]
    size: tuple[str, ...]
    media_type: tuple[str, ...]
    checksum: tuple[str, ...]
    download: tuple[str, ...]
    restricted: tuple[str, ...]
    free: tuple[str, ...]
    folder_types: tuple[str, ...]


@cache
def structure() -> Structure:
    return vocabulary("crosswalks/structure.json", Structure)


class Description:
    """What is left to say about a dataset or a member, as the parts that we understand are taken out."""

    def __init__(self, node: Node, implied_types: Iterable[str] = ()) -> None:
        """`implied_types` are those that our own map gives it anyway."""
        self.iri = node.iri
        self.types = [canonical(uri) for uri in node.types]
        extra = (uri for uri in node.types if canonical(uri) not in implied_types)
        self.statements = [*node.fields, *(Statement(SCHEMA + "additionalType", Node(uri)) for uri in extra)]

    def take(self, terms: Sequence[str], read: Callable[[Value], T | None]) -> T | None:
        """Removes and returns the first value under these terms that `read` makes sense of."""
        for value in values_of(self.statements, *terms):
            if (found := read(value)) is not None:
                position = next(
                    n
                    for n, item in enumerate(self.statements)
                    if item.value is value and canonical(item.term) in terms
                )
                del self.statements[position]
                return found
        return None

    def discard(self, terms: Sequence[str], is_known: Callable[[Value], bool]) -> None:
        """Removes the values that our own map says in its own way."""
        self.statements = [
            item for item in self.statements if not (canonical(item.term) in terms and is_known(item.value))
        ]

    def rest(self, hints: dict[str, Hint]) -> list[Statement]:
        """Everything else. A reserved predicate gives way to a stand-in, which gains a hint."""
        kept = []
        for statement in self.statements:
            term = statement.term
            if is_reserved(term):
                name, term = local_name(term), stand_in(term)
                hints[term] = Hint(f"source {name}", f"{readable(name)} at source")
            kept.append(Statement(term, _without_ore_classes(statement.value)))
        return list(dict.fromkeys(kept))


def _without_ore_classes(value: Value) -> Value:
    """A harvester must find exactly one ResourceMap and one Aggregation in our map."""
    if not isinstance(value, Node):
        return value
    fields = [Statement(field.term, _without_ore_classes(field.value)) for field in value.fields]
    fields += [Statement(SCHEMA + "additionalType", Node(uri)) for uri in value.types if uri in _ORE_CLASSES]
    return Node(value.iri, tuple(fields), tuple(uri for uri in value.types if uri not in _ORE_CLASSES))
