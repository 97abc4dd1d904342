"""The ORE ResourceMap of a version, as one tree that every RDF syntax is written from."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ldserver.formats.ore import derived
from ldserver.formats.writing.core_terms import with_core_terms
from ldserver.formats.writing.export import REDACTED, Export
from ldserver.model.dates import date_type, timestamp
from ldserver.model.iris import DCTERMS, LOCAL, ORE, SCHEMA, SKOS, SPDX, XSD, canonical_iri, is_iri, space_iri
from ldserver.model.profiles.terms import CREATOR
from ldserver.model.values import Node, Statement, Text, Value, values_of
from ldserver.model.versions import PublishedFile, Span

_COUNTED = (ORE, SCHEMA + "Dataset", SCHEMA + "MediaObject", SCHEMA + "Collection")


class StreamedNode(NamedTuple):
    """A node with further values that may be too many to hold in memory."""

    node: Node
    more: Sequence[tuple[str, "Iterable[StreamedNode]"]] = ()
    derived: tuple[Statement, ...] = ()
    """Further statements about the node. JSON-LD keeps them apart, so that no term's key gains a value."""


_VERSION_LINKS = {"HasVersion": DCTERMS + "hasVersion", "IsVersionOf": DCTERMS + "isVersionOf"}


def resource_map(export: Export) -> StreamedNode:
    """Build the tree of a version's ResourceMap. The server's own IRIs may still be in their stored form."""
    site = Node(LOCAL, statements((SCHEMA + "name", Text(export.site_name))), (SCHEMA + "Organization",))
    notes = ((SKOS + "changeNote", Text(str(note))) for note in export.version.redactions)
    fields = statements((CREATOR, site), (DCTERMS + "modified", _moment(export)), *notes)
    node = Node(export.map_url, fields, (ORE + "ResourceMap",))
    return StreamedNode(node, [(ORE + "describes", [aggregation_branch(export)])])


def aggregation_node(export: Export) -> Node:
    """The dataset, without its files and derived statements."""
    version, stated = export.version, export.stated
    has_publisher = any(statement.term == DCTERMS + "publisher" for statement in version.statements)
    space = Node(space_iri(version.space), statements((SCHEMA + "name", Text(version.space_title))))
    others = dict.fromkeys(
        iri for iri in (export.identifier, version.source) if iri and iri != export.uri and is_iri(iri)
    )
    fields = statements(
        (SCHEMA + "name", Text(stated.title) if stated.title else None),
        (DCTERMS + "identifier", Text(export.identifier)),
        *with_core_terms(version.statements, stated),
        (DCTERMS + "publisher", None if has_publisher else Text(export.publisher)),
        (DCTERMS + "issued", Text(export.issued, datatype=date_type(export.issued))),
        (DCTERMS + "modified", _moment(export)),
        (SCHEMA + "version", _integer(version.number)),
        (SCHEMA + "url", Node(export.page_url)),
        (SCHEMA + "includedInDataCatalog", space),
        *((ORE + "similarTo", Node(iri)) for iri in others),
        *((_VERSION_LINKS[kind], Node(url)) for kind, url in export.doi_relations),
        (ORE + "isDescribedBy", Node(export.map_url)),
    )
    return Node(export.uri, fields, (ORE + "Aggregation", SCHEMA + "Dataset"))


def aggregation_branch(export: Export) -> StreamedNode:
    version, node = export.version, aggregation_node(export)
    file_entries = (file_entry_branch(export, file_entry) for file_entry in export.file_entries(None))
    return StreamedNode(
        node,
        [(DCTERMS + "hasPart", _parts(export, version.top)), (ORE + "aggregates", file_entries)],
        derived_statements(export, node),
    )


def derived_statements(export: Export, node: Node) -> tuple[Statement, ...]:
    """What a map says of its dataset beside `node`, in one way for every source."""
    return (
        *derived.links(export.stated, node.fields, export.base),
        *derived.attributions(export.stated),
        *derived.versions(export.version.record, export.version.number),
    )


def _parts(export: Export, span: Span) -> Iterator[StreamedNode]:
    return (StreamedNode(Node(export.file_entry_url(file_entry))) for file_entry in export.file_entries(span))


def file_entry_branch(export: Export, file_entry: PublishedFile) -> StreamedNode:
    fields = statements(
        (SCHEMA + "name", Text(file_entry.name)),
        (DCTERMS + "identifier", Text(file_entry.path)),
        *file_version_fields(file_entry, export.download_url(file_entry)),
        *(
            with_core_terms(file_entry.statements, export.file_metadata(file_entry))
            if file_entry.statements
            else ()
        ),
        (ORE + "similarTo", Node(file_entry.source) if file_entry.source else None),
    )
    kind = "MediaObject" if file_entry.content else "Collection"
    types = (
        ORE + "AggregatedResource",
        SCHEMA + kind,
        *(_own_types(file_entry) if file_entry.statements else ()),
    )
    node = Node(export.file_entry_url(file_entry), fields, types)
    return (
        StreamedNode(node)
        if file_entry.content
        else StreamedNode(node, [(DCTERMS + "hasPart", _parts(export, file_entry.children))])
    )


def _own_types(file_entry: PublishedFile) -> Iterable[str]:
    """Return the classes that a file's source gave it, but for those by which datasets and files are counted."""
    stated = values_of(file_entry.statements, SCHEMA + "additionalType")
    iris = (value.iri for value in stated if isinstance(value, Node) and value.iri)
    return dict.fromkeys(iri for iri in iris if not canonical_iri(iri).startswith(_COUNTED))


def file_version_fields(file_entry: PublishedFile, url: str | None) -> Iterator[tuple[str, Value | None]]:
    if file_entry.content is None:
        return
    yield SCHEMA + "contentUrl", Node(url) if url else None
    yield (
        SCHEMA + "encodingFormat",
        Text(file_entry.content.media_type) if file_entry.content.media_type else None,
    )
    yield (
        SCHEMA + "contentSize",
        None if file_entry.content.size is None else _integer(file_entry.content.size),
    )
    for algorithm, digest in file_entry.content.checksums.items():
        named = Node(f"{SPDX}checksumAlgorithm_{algorithm}")
        yield (
            SPDX + "checksum",
            Node(None, statements((SPDX + "algorithm", named), (SPDX + "checksumValue", Text(digest)))),
        )
    is_free = not (file_entry.restricted or file_entry.content.redacted)
    yield SCHEMA + "isAccessibleForFree", Text(str(is_free).lower(), datatype=XSD + "boolean")
    yield SKOS + "changeNote", Text(REDACTED) if file_entry.content.redacted else None
    yield (
        DCTERMS + "available",
        Text(file_entry.embargo.isoformat(), datatype=XSD + "date") if file_entry.embargo else None,
    )


def statements(*pairs: tuple[str, Value | None]) -> tuple[Statement, ...]:
    """Return a statement for each pair whose value is not None."""
    return tuple(Statement(term, value) for term, value in pairs if value is not None)


def _moment(export: Export) -> Text:
    return Text(timestamp(export.version.modified), datatype=XSD + "dateTime")


def _integer(number: int) -> Text:
    return Text(str(number), datatype=XSD + "integer")
