"""Widens a pattern to the shapes in which an endpoint holds a record's statements.

Conditions are compiled against statements as their source made them. `indexed_triples` writes schema.org in
one spelling, and moves an agent's affiliation and role off its IRI.
"""

from collections.abc import Sequence
from dataclasses import replace

from pyoxigraph import Literal, NamedNode

from ldserver.formats.dataverse.names import standard_uri
from ldserver.formats.ore.derived import AFFILIATION_FIELDS, ROLE_FIELDS
from ldserver.indexes.search.patterns import And, Constant, Has, Inside, Not, Or, Pattern, Qualified, any_of
from ldserver.model.iris import canonical_iri

_QUALIFIED_FIELDS = AFFILIATION_FIELDS | ROLE_FIELDS


def in_endpoint_shapes(pattern: Pattern, parents: Sequence[str] = ()) -> Pattern:
    """`parents` are the predicates that lead to the pattern's subject, if that is a value."""
    match pattern:
        case And(parts):
            return And([in_endpoint_shapes(part, parents) for part in parts])
        case Or(parts):
            return any_of(in_endpoint_shapes(part, parents) for part in parts)
        case Not(inner):
            return Not(in_endpoint_shapes(inner, parents))
        case Qualified():
            return pattern
    pattern = replace(
        pattern,
        predicates=list(dict.fromkeys([*pattern.predicates, *map(canonical_iri, pattern.predicates)])),
    )
    if isinstance(pattern, Has):
        constants = dict.fromkeys([*pattern.constants, *map(_respelled, pattern.constants)])
        pattern = replace(pattern, constants=list(constants))
    elif isinstance(pattern, Inside):
        pattern = replace(pattern, inner=in_endpoint_shapes(pattern.inner, pattern.predicates))
    if parents and any(standard_uri(uri) in _QUALIFIED_FIELDS for uri in pattern.predicates):
        return Or([pattern, Qualified(parents, pattern)])
    return pattern


def _respelled(constant: Constant) -> Constant:
    if isinstance(constant, Literal) and not constant.language:
        return Literal(constant.value, datatype=NamedNode(canonical_iri(constant.datatype.value)))
    return canonical_iri(constant) if isinstance(constant, str) else constant
