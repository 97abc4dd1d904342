"""Separating a source's structural statements (identifiers, parts, sizes, checksums) from the rest."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import TypeVar

from msgspec import Struct

from ldserver.formats.bundled import load_vocabulary
from ldserver.formats.rdf.graph import without_duplicates
from ldserver.model.iris import ORE, SCHEMA, canonical_iri, local_name
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.terms import is_reserved, label_from_name, substitute_uri
from ldserver.model.values import Node, Statement, Value, values_of

T = TypeVar("T")

_ORE_CLASSES = {ORE + "ResourceMap", ORE + "Aggregation", ORE + "AggregatedResource"}


class StructurePredicates(Struct, frozen=True):
    """The predicates that other systems use for the facts that the server writes itself, best first."""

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
def structural_predicates() -> StructurePredicates:
    return load_vocabulary("crosswalks/structure.json", StructurePredicates)


class DescribedResource:
    """The statements about a dataset, folder or file. Readers remove those that they understand."""

    def __init__(self, node: Node, implied_types: Iterable[str] = ()) -> None:
        """`implied_types` are dropped, because the server's ResourceMap states them anyway."""
        self.iri = node.iri
        self.types = [canonical_iri(uri) for uri in node.types]
        extra = (uri for uri in node.types if canonical_iri(uri) not in implied_types)
        self.statements = [*node.fields, *(Statement(SCHEMA + "additionalType", Node(uri)) for uri in extra)]

    def take(self, terms: Sequence[str], read: Callable[[Value], T | None]) -> T | None:
        """Remove the first value under these terms that `read` can parse, and return the parsed result."""
        for value in values_of(self.statements, *terms):
            if (found := read(value)) is not None:
                position = next(
                    n
                    for n, item in enumerate(self.statements)
                    if item.value is value and canonical_iri(item.term) in terms
                )
                del self.statements[position]
                return found
        return None

    def discard(self, terms: Sequence[str], is_known: Callable[[Value], bool]) -> None:
        """Remove the values under these terms that `is_known` accepts: the server's ResourceMap states those
        itself.
        """
        self.statements = [
            item
            for item in self.statements
            if not (canonical_iri(item.term) in terms and is_known(item.value))
        ]

    def remaining_statements(self, hints: dict[str, TermHint]) -> list[Statement]:
        """Return the remaining statements.

        A reserved predicate is replaced by a stand-in, for which a hint is added to `hints`.
        """
        kept = []
        for statement in without_duplicates(self.statements):
            term = statement.term
            if is_reserved(term):
                name, term = local_name(term), substitute_uri(term)
                hints[term] = TermHint(f"source {name}", f"{label_from_name(name)} at source")
            kept.append(Statement(term, _without_ore_classes(statement.value)))
        return kept


def _without_ore_classes(value: Value) -> Value:
    """Turn ORE types into `additionalType`, so that a harvester finds exactly one ResourceMap and one
    Aggregation.
    """
    if not isinstance(value, Node):
        return value
    fields = [Statement(field.term, _without_ore_classes(field.value)) for field in value.fields]
    fields += [Statement(SCHEMA + "additionalType", Node(uri)) for uri in value.types if uri in _ORE_CLASSES]
    return Node(value.iri, tuple(fields), tuple(uri for uri in value.types if uri not in _ORE_CLASSES))
