"""Reader of OAI-ORE resource maps in JSON-LD, RDF/XML and Turtle."""

from functools import lru_cache

from msgspec.structs import replace

from ldserver.formats.dataverse.names import hint_from_uri
from ldserver.formats.ore.own_maps import OwnMap
from ldserver.formats.rdf.graph import TYPE, Graph, TreeBuilder
from ldserver.formats.reading.assembly import assemble_publication, from_documents, with_warnings
from ldserver.formats.reading.source import InputFile
from ldserver.model.iris import ORE, SCHEMA, repair_iri
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import Node, Statement, Text, text_of

_hint = lru_cache(maxsize=4096)(hint_from_uri)


def read(source: InputFile) -> list[SourceRecord]:
    if source.syntax == "json":
        return from_documents(source.jsonld, _publications)
    graph = source.graph
    return with_warnings(_publications(graph, {}), graph.warnings) if graph else []


def _publications(graph: Graph, hints: dict[str, TermHint]) -> list[SourceRecord]:
    maps = _maps_by_aggregation(graph)
    aggregated = {key: _aggregated_keys(graph, key) for key in maps}
    own_maps = {key: own for key in maps if (own := OwnMap.of(graph, key, maps[key]))}
    for key, own in own_maps.items():
        own.remove_derived(aggregated[key])
        hints = {own.local_term(uri): hint for uri, hint in hints.items()}
    trees = TreeBuilder(
        graph, [*maps, *filter(None, maps.values()), *(key for keys in aggregated.values() for key in keys)]
    )
    terms = {predicate for pairs in graph.about.values() for predicate, _ in pairs}
    hints = hints | {uri: hint for uri in terms if (hint := _hint(uri))}

    parts = [
        (
            own_maps[key].with_each_credit(trees.node(key)) if key in own_maps else trees.node(key),
            [trees.node(part) for part in aggregated[key]],
            trees.node(maps[key]) if maps[key] else None,
        )
        for key in maps
    ]
    # Keep provenance and proxies: they refer to the aggregation and its files, but nothing refers to them.
    unreached = (
        tuple(Statement(SCHEMA + "mentions", node) for node in trees.remaining_nodes()) if parts else ()
    )
    publications = []
    for dataset, nodes, document in parts:
        fields = tuple(field for field in dataset.fields if not _is_aggregates_link(field))
        if document:
            about_itself = (field for field in document.fields if text_of(field.value) != dataset.iri)
            document = replace(
                document, fields=tuple(item for item in about_itself if item.term != ORE + "describes")
            )
        publications.append(
            assemble_publication(replace(dataset, fields=fields + unreached), nodes, document, hints)
        )
        unreached = ()
    return publications


def _maps_by_aggregation(graph: Graph) -> dict[str, str]:
    """Map each aggregation that the file describes to its resource map, or to an empty key if it has none."""
    described = {
        key: subject
        for subject in graph.subjects(ORE + "describes")
        for key in graph.objects(subject, ORE + "describes")
        if isinstance(key, str) and key in graph.about
    }
    if described:
        return described
    # SEAD's context gives `describes` another URI, which leaves only the types to go by.
    candidates = graph.subjects(ORE + "aggregates") or graph.subjects(TYPE, ORE + "Aggregation")
    nested = {key for candidate in candidates for key in _aggregated_keys(graph, candidate)}
    maps = graph.subjects(TYPE, ORE + "ResourceMap")
    return {key: maps[0] if len(maps) == 1 else "" for key in candidates if key not in nested}


def _aggregated_keys(graph: Graph, aggregation: str) -> list[str]:
    """Return the keys of the aggregated resources. Some writers give such an IRI as a string."""
    items = graph.objects(aggregation, ORE + "aggregates")
    keys = (repair_iri(item.text) if isinstance(item, Text) else item for item in items)
    return [key for key in dict.fromkeys(keys) if key and key != aggregation]


def _is_aggregates_link(field: Statement) -> bool:
    return field.term == ORE + "aggregates" and (
        isinstance(field.value, Node) or bool(repair_iri(field.value.text))
    )
