"""Reader of DCAT in Turtle, RDF/XML and JSON-LD: one dataset, or a catalogue of many."""

from collections.abc import Iterator
from contextlib import suppress

from msgspec.structs import replace

from ldserver.formats.dcat import properties
from ldserver.formats.dcat.distributions import file_nodes
from ldserver.formats.dcat.open_data import as_json_ld
from ldserver.formats.dcat.properties import CITEDCAT, DCAT, LOCN, OWL
from ldserver.formats.dublin_core.reader import broader_types
from ldserver.formats.licences import known_licence
from ldserver.formats.mapping import native
from ldserver.formats.mapping.parts import ACCESS_RIGHT_URIS
from ldserver.formats.rdf.graph import TYPE, Graph, TreeBuilder
from ldserver.formats.rdf.jsonld import JsonLd
from ldserver.formats.reading.assembly import assemble_publication, from_documents, with_warnings
from ldserver.formats.reading.contact_details import with_private_contacts
from ldserver.formats.reading.geojson import geometry_wkt
from ldserver.formats.reading.source import InputFile
from ldserver.formats.syntax.expansion import check_expansion
from ldserver.formats.syntax.json_parser import parse_json
from ldserver.model.errors import Problem
from ldserver.model.iris import DCTERMS, FOAF, GEO, SCHEMA, SKOS, is_web_url, local_name
from ldserver.model.messages import Message
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.terms import DESCRIPTION, KEYWORD, LICENSE, SUBJECT, TITLE
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import Node, Statement, Text, Value, text_of, walk_value

_DISTRIBUTION = DCAT + "distribution"
_NEXT_PAGE = ("http://www.w3.org/ns/hydra/core#next", "http://www.w3.org/ns/hydra/core#nextPage")
_VALUE_SIZE = 20
"""What a value counts for in the expanded size, besides its text."""


def read(source: InputFile) -> list[SourceRecord]:
    def publications(graph: Graph, hints: dict[str, TermHint]) -> list[SourceRecord]:
        return _publications(graph, hints, len(source.text))

    if source.syntax == "json":
        catalogue = as_json_ld(source.json)
        return from_documents([JsonLd(catalogue)] if catalogue else source.jsonld, publications)
    graph = source.graph
    return with_warnings(publications(graph, {}), graph.warnings) if graph else []


def _publications(graph: Graph, hints: dict[str, TermHint], source_size: int) -> list[SourceRecord]:
    """Each dataset gets the whole of what it shares with others, such as its publisher."""
    catalogues = graph.subjects(TYPE, DCAT + "Catalog")
    listed = (item for key in catalogues for item in graph.objects(key, DCAT + "dataset"))
    typed = (key for name in ("Dataset", "DatasetSeries") for key in graph.subjects(TYPE, DCAT + name))
    candidates = dict.fromkeys(key for key in (*typed, *listed) if isinstance(key, str))
    # A dataset of which only the class is stated is the target of a link.
    keys = [key for key in candidates if any(term != TYPE for term, _ in graph.about.get(key, ()))]
    roots, records, size = {*keys, *catalogues}, [], 0
    for key in keys:
        dataset = TreeBuilder(graph, roots).node(key)
        size += sum(_VALUE_SIZE + len(text_of(value)) for value in walk_value(dataset))
        check_expansion(size, source_size)
        records.append(_publication(replace(dataset, iri=key if dataset.iri == key else None), hints))
    warnings = []
    if catalogues:
        text = "What the catalogue says about itself was left out."
        warnings.append(Message(text, code="left_out"))
    if any(graph.subjects(term) for term in _NEXT_PAGE):
        warnings.append(
            Message("The file is one page of a catalogue. Import the other pages too.", code="more_pages")
        )
    return with_warnings(records, warnings)


def _publication(dataset: Node, hints: dict[str, TermHint]) -> SourceRecord:
    dataset = _with_full_descriptions(dataset)
    downloads = {value: file_nodes(value) for value in dataset.values(_DISTRIBUTION)}
    fields = [
        *(
            item
            for item in _in_core_terms(dataset)
            if not (item.term == _DISTRIBUTION and downloads[item.value])
        ),
        *_shared_licences(dataset),
    ]
    types = tuple(uri for uri in dataset.types if uri != DCAT + "Dataset")
    files = [node for nodes in downloads.values() for node in nodes]
    record = assemble_publication(Node(dataset.iri, tuple(fields), types), files, None, hints)
    return with_private_contacts(record)


def _with_full_descriptions(dataset: Node) -> Node:
    """A tree describes a node in full only once, and one agent may be both creator and contact."""
    nodes = (item for field in dataset.fields for item in walk_value(field.value) if isinstance(item, Node))
    fullest = {node.iri: node for node in sorted(nodes, key=lambda node: len(node.fields) + len(node.types))}
    fields = (
        Statement(field.term, fullest[field.value.iri])
        if isinstance(field.value, Node) and field.value.iri
        else field
        for field in dataset.fields
    )
    return replace(dataset, fields=tuple(fields))


def _in_core_terms(dataset: Node) -> Iterator[Statement]:
    """Move values to the terms where they can be edited, and leave out those that only repeat a more exact one."""
    concepts = [value for value in dataset.values(SUBJECT, DCAT + "theme") if isinstance(value, Node)]
    labels = {label for concept in concepts for label in concept.values(SKOS + "prefLabel")}
    exact = {text_of(value) for value in dataset.values(*properties.RELATIONS.values())} - {""}
    titles = {Text(text_of(value)) for value in dataset.values(TITLE)}  # DCAT-AP requires a description.
    broader = broader_types([_label(value) for value in dataset.values(DCTERMS + "type")])
    is_embargoed = ACCESS_RIGHT_URIS["embargoed"][0] in map(text_of, dataset.values(DCTERMS + "rights"))
    for field in dataset.fields:
        term, value = field.term, field.value
        if term == DCAT + "keyword":
            yield from [] if value in labels else [Statement(KEYWORD, value)]
        elif term == SUBJECT and isinstance(value, Node) and _is_classified(value):
            yield Statement(KEYWORD, value)
        elif term == DCTERMS + "spatial" and isinstance(value, Node):
            yield Statement(term, _location(value))
        elif term == LICENSE:
            yield Statement(term, _licence(value))
        elif term == DCTERMS + "available" and is_embargoed:
            yield Statement(native.PART_TERMS["embargo_end"], value)
        elif term == SCHEMA + "sponsor" and isinstance(value, Node) and FOAF + "Agent" in value.types:
            yield Statement(CITEDCAT + "sponsor", value)
        elif not (
            (term == DCTERMS + "relation" and text_of(value) in exact)
            or (term == DESCRIPTION and value in titles)
            or (term == DCTERMS + "type" and _label(value) in broader)
            or (is_embargoed and text_of(value) == properties.ACCESS_RIGHTS["embargoed"])
        ):
            yield field


def _is_classified(concept: Node) -> bool:
    return bool(concept.iri or concept.values(SKOS + "inScheme", SKOS + "notation"))


def _label(value: Value) -> str:
    return (
        (value.text(SKOS + "prefLabel") or local_name(value.iri or ""))
        if isinstance(value, Node)
        else value.text
    )


def _location(place: Node) -> Node:
    """Give a place the gazetteer's IRI that it is the same as, and WKT for a geometry that is only in GeoJSON."""
    geometries = [
        text_of(value) for value in place.values(LOCN + "geometry", DCAT + "bbox", DCAT + "centroid")
    ]
    converted = []
    for text in geometries if all(text.lstrip().startswith("{") for text in geometries) else ():
        with suppress(Problem):
            converted.append(geometry_wkt(parse_json(text)))
    added = tuple(Statement(GEO + "asWKT", Text(wkt)) for wkt in converted if wkt)
    same = next(filter(is_web_url, map(text_of, place.values(OWL + "sameAs"))), None)
    return replace(place, iri=place.iri or same, fields=place.fields + added)


def _licence(value: Value) -> Value:
    """A licence is a link, though portals often write it as text."""
    if isinstance(value, Node):
        return value
    known = known_licence(value.text)
    return Node(value.text) if is_web_url(value.text) else Node(known.uri) if known else value


def _shared_licences(dataset: Node) -> list[Statement]:
    """DCAT puts licences on distributions. One that they all have is the dataset's too."""
    stated = [
        value.values(LICENSE) if isinstance(value, Node) else [] for value in dataset.values(_DISTRIBUTION)
    ]
    if not stated or dataset.values(LICENSE):
        return []
    shared = set.intersection(*({text_of(value) for value in values} for values in stated)) - {""}
    return [Statement(LICENSE, _licence(value)) for value in stated[0] if text_of(value) in shared]
