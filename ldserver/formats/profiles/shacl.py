"""A profile as SHACL shapes for its ResourceMaps. They say what `model/profiles/validation.py` checks.

A map has no private values, so the shapes say nothing of private terms.
"""

from collections.abc import Iterator

import pyoxigraph
from pyoxigraph import Literal, NamedNode, RdfFormat

from ldserver.model.iris import PREFIXES, Base
from ldserver.model.profiles.profile import Profile, profile_iri
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import LICENSE, Term

_PREFIXES = PREFIXES | {"sh": "http://www.w3.org/ns/shacl#"}
_TARGETS = {"dataset": "ore:Aggregation", "file": "schema:MediaObject", "folder": "schema:Collection"}


def write(profile: Profile, base: Base) -> bytes:
    turtle = [f"@prefix {name}: <{uri}> ." for name, uri in _PREFIXES.items()]
    turtle += _Shapes(profile, base).statements()
    triples = (quad.triple for quad in pyoxigraph.parse("\n".join(turtle), RdfFormat.TURTLE))
    return pyoxigraph.serialize(triples, format=RdfFormat.TURTLE, prefixes=_PREFIXES) or b""


class _Shapes:
    """Builds the shapes as Turtle.

    Users' texts and IRIs are inserted only as RDF terms, which escape them.
    """

    def __init__(self, profile: Profile, base: Base) -> None:
        self._profile = profile
        self._base = base

    def statements(self) -> Iterator[str]:
        top = self._public(None)
        for kind, target in _TARGETS.items():
            needed = [
                term for term in top if {"dataset": term.required, "file": term.required_on_files}.get(kind)
            ]
            yield self._node_shape(kind, top, needed, f"sh:targetClass {target}")
        for term in self._profile.terms:
            if not any(item.private for item in self._profile.lineage(term)):
                yield self._property_shape(term)
                if children := self._public(term):
                    needed = [child for child in children if child.required]
                    yield self._node_shape(f"fields/{term.name}", children, needed)

    def _node_shape(self, name: str, terms: list[Term], needed: list[Term], *more: str) -> str:
        clauses = [
            "a sh:NodeShape",
            *more,
            *(f"sh:property {self._iri(f'term/{term.name}')}" for term in terms),
        ]
        shown = filter(self._always_shows, needed)
        clauses += (f"sh:property [ sh:path {self._path(term)} ; sh:minCount 1 ]" for term in shown)
        return f"{self._iri(name)} {' ; '.join(clauses)} ."

    def _property_shape(self, term: Term) -> str:
        clauses = ["a sh:PropertyShape", f"sh:path {self._path(term)}"]
        clauses += (f"sh:name {Literal(text, language=tag)}" for tag, text in term.labels.items())
        clauses += (f"sh:description {Literal(text, language=tag)}" for tag, text in term.definitions.items())
        if not term.is_repeatable:
            clauses.append("sh:maxCount 1")
        if not (term.adopted or term.lenient):
            is_licence = term.uri == LICENSE and type_of(term).is_address  # It may have only a name.
            clauses.append("sh:nodeKind sh:BlankNodeOrIRI" if is_licence else type_of(term).shacl)
            if type_of(term).has_fixed_choices:
                allowed = (str(NamedNode(self._base.public(choice.iri))) for choice in term.choices)
                clauses.append(f"sh:in ({' '.join(allowed)})")
        if self._public(term):  # A link or plain text has no fields to check.
            clauses.append(f"sh:or ([ sh:nodeKind sh:IRIOrLiteral ] {self._iri(f'fields/{term.name}')})")
        return f"{self._iri(f'term/{term.name}')} {' ; '.join(filter(None, clauses))} ."

    def _always_shows(self, term: Term) -> bool:
        """Return whether every value of the term appears in the ResourceMap.

        A value whose fields are all private does not.
        """
        if not any(item.private for item in self._profile.descendants(term)):
            return True
        return any(child.required and self._always_shows(child) for child in self._public(term))

    def _public(self, parent: Term | None) -> list[Term]:
        return [term for term in self._profile.children(parent) if not term.private]

    def _path(self, term: Term) -> NamedNode:
        return NamedNode(self._base.public(term.uri))

    def _iri(self, name: str) -> NamedNode:
        return NamedNode(f"{self._base.public(profile_iri(self._profile.id))}/shapes.ttl#{name}")
