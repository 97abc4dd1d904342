"""The properties of external RDFS and OWL vocabularies, as terms that a profile can add."""

from functools import cache

from msgspec import Struct

from ldserver.formats.bundled import ROOT, load_vocabulary
from ldserver.formats.profiles.graphs import by_language, read_graph
from ldserver.formats.profiles.rdf import OWL
from ldserver.formats.rdf.graph import RELATIVE, TYPE, Graph
from ldserver.formats.reading.source import InputFile
from ldserver.model.errors import Unreadable
from ldserver.model.iris import (
    DC,
    DCTERMS,
    FOAF,
    PROV,
    RDF,
    RDFS,
    SCHEMA,
    SKOS,
    XSD,
    canonical_iri,
    local_name,
)
from ldserver.model.profiles.builder import first_free, term_name_from
from ldserver.model.profiles.profile import Vocabulary
from ldserver.model.profiles.term_rules import may_define
from ldserver.model.profiles.term_types import (
    type_named,
)
from ldserver.model.profiles.terms import Term, in_language, label_from_name

_PROPERTIES = {RDF + "Property", *(f"{OWL}{kind}Property" for kind in ("Object", "Datatype", "Annotation"))}
_RANGES = {
    **{XSD + name: "integer" for name in ("integer", "int", "long", "nonNegativeInteger", "positiveInteger")},
    **{XSD + name: "float" for name in ("decimal", "double", "float")},
    **{XSD + name: "date" for name in ("date", "gYear", "gYearMonth")},
    XSD + "dateTime": "datetime",
    XSD + "boolean": "boolean",
    XSD + "anyURI": "url",
    SCHEMA + "Integer": "integer",
    SCHEMA + "Number": "float",
    SCHEMA + "Boolean": "boolean",
    SCHEMA + "Date": "date",
    SCHEMA + "DateTime": "datetime",
    SCHEMA + "URL": "url",
    **dict.fromkeys((FOAF + "Agent", FOAF + "Person", DCTERMS + "Agent", PROV + "Agent"), "person"),
    **dict.fromkeys((SCHEMA + "Person", SCHEMA + "Organization"), "person"),
    SKOS + "Concept": "dynamic",
}


class _Bundled(Struct):
    title: str
    namespace: str
    types: dict[str, list[str]]
    """Property names, grouped by term type."""


@cache
def bundled_vocabularies() -> dict[str, Vocabulary]:
    found = {}
    for path in sorted((ROOT / "vocabularies/terms").glob("*.json")):
        file = load_vocabulary(f"terms/{path.name}", _Bundled)
        terms = (
            Term(
                name,
                file.namespace + name,
                {"en": label_from_name(name)},
                kind,
                multiple=True,
                private=type_named(kind).private_by_default,
            )
            for kind, names in file.types.items()
            for name in names
        )
        found[path.stem] = Vocabulary(path.stem, file.title, tuple(sorted(terms, key=lambda term: term.name)))
    return found


def read_vocabulary(source: InputFile, vocabulary_id: str, language: str | None = None) -> Vocabulary:
    """Read the properties of an RDFS or OWL vocabulary as terms."""
    graph = read_graph(source)
    terms: dict[str, Term] = {}
    for uri in sorted(graph.about):
        kinds = set(graph.objects(uri, TYPE))
        if kinds & _PROPERTIES and may_define(uri) and not uri.startswith(RELATIVE):
            name = _free_name(term_name_from(local_name(uri)), terms)
            meanings = graph.objects(uri, SKOS + "definition") + graph.objects(uri, RDFS + "comment")
            meanings += graph.objects(uri, PROV + "definition")
            labels = by_language(graph.objects(uri, RDFS + "label"), language) or {"en": name}
            terms[name] = Term(
                name,
                uri,
                {tag: label_from_name(label) for tag, label in labels.items()},
                _type(graph, uri, OWL + "ObjectProperty" in kinds),
                definitions=by_language(meanings, language),
                multiple=OWL + "FunctionalProperty" not in kinds,
            )
    if not terms:
        raise Unreadable("The file defines no property. It must be an RDFS or OWL vocabulary.")
    titles = (
        item
        for subject in graph.subjects(TYPE, OWL + "Ontology") or list(graph.about)[:1]
        for predicate in (DCTERMS + "title", DC + "title", RDFS + "label")
        for item in graph.objects(subject, predicate)
    )
    return Vocabulary(
        vocabulary_id, in_language(by_language(titles, language)) or vocabulary_id, tuple(terms.values())
    )


def _free_name(name: str, terms: dict[str, Term]) -> str:
    return first_free([name], lambda n: f"{name}{n}", terms.__contains__)


def _type(graph: Graph, uri: str, is_link: bool) -> str:
    """Choose a term type from a property's range. Ranges of several types give text, which fits any value."""
    predicates = (RDFS + "range", SCHEMA + "rangeIncludes", "https://schema.org/rangeIncludes")
    ranges = (
        item for predicate in predicates for item in graph.objects(uri, predicate) if isinstance(item, str)
    )
    otherwise = "link" if is_link else "text"
    kinds = {_RANGES.get(canonical_iri(item), otherwise) for item in ranges} or {otherwise}
    return kinds.pop() if len(kinds) == 1 else "text"
