"""The short values of each resource's own terms, as tokens of the text index. They answer very broad conditions.

A token is a term's column, a tab, and a value as N-Triples writes it. `value_queries.py` reads them.
"""

import hashlib
from collections.abc import Iterator, Sequence
from functools import lru_cache

from pyoxigraph import Literal, NamedNode

from ldserver.indexes.resources import MANAGED_NAMESPACE, IndexedResource
from ldserver.model.iris import DCTERMS, LOCAL, PAV, PROV, RDF, SCHEMA, Base, canonical_iri, local_iri
from ldserver.model.profiles.terms import DESCRIPTION, TITLE, is_reserved
from ldserver.model.values import Node, Statement, Text, Value

LONGEST_VALUE = 120

PRESENT = "\t!present"
"""After a column: the resource has some value."""
TOO_LONG = "\t!long"
"""It has a value that is not listed."""
ELSEWHERE = "\t!elsewhere"
"""It says something of another resource here, whose document cannot know that."""

_LEFT_OUT = (TITLE, DESCRIPTION, SCHEMA + "keywords", RDF + "type", DCTERMS + "hasPart")
_LEFT_OUT_NAMESPACES = (
    PROV,
    PAV,
    MANAGED_NAMESPACE,
    local_iri("terms", "named"),
    local_iri("terms", "bounds"),
)
"""These are seldom equal in two resources, or an endpoint adds statements with them."""
_RESOURCES = (f"{LOCAL}id/", f"{LOCAL}records/")


@lru_cache(maxsize=4096)
def column_of(term: str) -> str | None:
    """Returns None for a term whose values are not in the index."""
    term = canonical_iri(term)
    if (
        term in _LEFT_OUT
        or term.startswith(_LEFT_OUT_NAMESPACES)
        or (is_reserved(term) and term != DCTERMS + "issued")
    ):
        return None
    return hashlib.sha256(term.encode()).hexdigest()[:12]


def value_tokens(resource: IndexedResource) -> list[str]:
    tokens = []
    for field in (fields := (*resource.node.fields, *resource.derived)):
        if column := column_of(field.term):
            tokens.append(column + PRESENT)
            if written := _written(field.value, resource.site.base):
                tokens.append(f"{column}\t{written}" if len(written) <= LONGEST_VALUE else column + TOO_LONG)
    return [*tokens, *_said_of_others(fields)]


def link_text(iri: str, base: Base) -> str:
    return f"<{base.public(canonical_iri(iri))}>"


def _written(value: Value, base: Base) -> str | None:
    """No comparison holds for a blank node, so it needs no token."""
    if not isinstance(value, Text):
        return link_text(value.iri, base) if value.iri else None
    if value.datatype:
        return str(Literal(value.text, datatype=NamedNode(base.public(canonical_iri(value.datatype)))))
    return str(Literal(value.text, language=value.language))


def _said_of_others(fields: Sequence[Statement]) -> Iterator[str]:
    for field in fields:
        if isinstance(node := field.value, Node) and node.fields:
            if node.iri and node.iri.startswith(_RESOURCES):
                yield from (column + ELSEWHERE for item in node.fields if (column := column_of(item.term)))
            yield from _said_of_others(node.fields)
