"""A profile as RDF: each term a property, and each choice a SKOS concept.

shapes/profile.ttl describes the result.
"""

from collections.abc import Iterator, Mapping

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from ldserver.model.iris import DCTERMS, GEO, PAV, RDF, RDFS, SCHEMA, SKOS, Base, space_iri
from ldserver.model.profiles.profile import Profile, profile_iri
from ldserver.model.profiles.terms import Choice, Term

OWL = "http://www.w3.org/2002/07/owl#"

_Object = NamedNode | BlankNode | Literal


def profile_triples(profile: Profile, base: Base, *, describe: bool = True) -> Iterator[Triple]:
    """Yield a profile's triples.

    Without `describe`, terms and choices are only referred to, for an RDF dataset that describes them all in
    one graph.
    """
    subject = NamedNode(base.public(profile_iri(profile.id)))
    pairs: list[tuple[str, _Object]] = [
        (RDF + "type", NamedNode(DCTERMS + "Standard")),
        (DCTERMS + "title", Literal(profile.title)),
    ]
    if profile.description:
        pairs.append((DCTERMS + "description", Literal(profile.description)))
    if profile.space:
        pairs.append((DCTERMS + "publisher", NamedNode(base.public(space_iri(profile.space)))))
    if profile.version:
        pairs.append((PAV + "version", Literal(str(profile.version))))
    if profile.withdrawal:
        pairs += [(OWL + "deprecated", Literal(True)), (SKOS + "historyNote", Literal(profile.withdrawal))]
    pairs += [(DCTERMS + "hasPart", _use_node(term, subject)) for term in profile.terms]
    yield from _triples(subject, pairs)
    for position, term in enumerate(profile.terms, 1):
        yield from _triples(_use_node(term, subject), _term_use(term, position, profile, subject, base))
    if describe:
        described = (triple for term in profile.terms for triple in _described(term, base))
        yield from dict.fromkeys(described)


def _use_node(term: Term, profile: NamedNode) -> NamedNode:
    """Return the node for this profile's use of a term.

    The profile's rules go on it, because the term's URI is shared with other profiles.
    """
    return NamedNode(f"{profile.value}#{term.name}")


def _term_use(
    term: Term, position: int, profile: Profile, subject: NamedNode, base: Base
) -> list[tuple[str, _Object]]:
    pairs: list[tuple[str, _Object]] = [
        (RDF + "type", NamedNode(SCHEMA + "PropertyValueSpecification")),
        (SCHEMA + "about", NamedNode(base.public(term.uri))),
        (SCHEMA + "valueName", Literal(term.name)),
        (DCTERMS + "type", Literal(term.type)),
        (SCHEMA + "position", Literal(position)),
        (SCHEMA + "valueRequired", Literal(term.required)),
        (SCHEMA + "multipleValues", Literal(term.multiple)),
        (SCHEMA + "readonlyValue", Literal(term.view_only)),
        *_texts(SCHEMA + "name", term.labels),
        *_texts(SCHEMA + "description", term.definitions),
    ]
    if parent := profile.named(term.parent or ""):
        pairs.append((SCHEMA + "isPartOf", _use_node(parent, subject)))
    if term.unit:
        pairs.append((SCHEMA + "unitText", Literal(term.unit)))
    if term.choices:
        pairs.append((RDF + "type", NamedNode(SKOS + "Collection")))
        pairs += [(SKOS + "member", NamedNode(base.public(choice.iri))) for choice in term.choices]
    return pairs


def _described(term: Term, base: Base) -> Iterator[Triple]:
    pairs: list[tuple[str, _Object]] = [
        (RDF + "type", NamedNode(RDF + "Property")),
        *_texts(RDFS + "label", term.labels),
        *_texts(RDFS + "comment", term.definitions),
    ]
    if term.subproperty_of:
        pairs.append((RDFS + "subPropertyOf", NamedNode(base.public(term.subproperty_of))))
    yield from _triples(NamedNode(base.public(term.uri)), pairs)
    for choice in term.choices:
        yield from _triples(NamedNode(base.public(choice.iri)), _concept(choice, base))


def _concept(choice: Choice, base: Base) -> list[tuple[str, _Object]]:
    geometry = [Literal(choice.wkt, datatype=NamedNode(GEO + "wktLiteral"))] if choice.wkt else []
    return [
        (RDF + "type", NamedNode(SKOS + "Concept")),
        (SKOS + "notation", Literal(choice.identifier)),
        *_texts(SKOS + "prefLabel", choice.labels),
        *((SKOS + "altLabel", Literal(synonym)) for synonym in choice.synonyms),
        *((SKOS + "broader", NamedNode(base.public(iri))) for iri in choice.broader),
        *((GEO + "asWKT", literal) for literal in geometry),
    ]


def _texts(predicate: str, texts: Mapping[str, str]) -> list[tuple[str, _Object]]:
    return [(predicate, Literal(text, language=tag)) for tag, text in texts.items()]


def _triples(subject: NamedNode, pairs: list[tuple[str, _Object]]) -> Iterator[Triple]:
    return (Triple(subject, NamedNode(predicate), item) for predicate, item in pairs)
