"""Versions as DCAT-AP 3 datasets, alone or in one page of a catalogue."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from pyoxigraph import Triple

from ldserver.formats.ore import rdf_writer
from ldserver.formats.ore.resource_map import StreamedNode, statements
from ldserver.formats.writing.export import Export, ExportedFile
from ldserver.formats.writing.facts import Facts
from ldserver.model.dates import date_type, timestamp
from ldserver.model.iris import DCTERMS, FOAF, LOCAL, PREFIXES, SPDX, XSD, Base
from ldserver.model.values import Node, Text, Value

PROFILE = "http://data.europa.eu/r5r/"
DCAT = "http://www.w3.org/ns/dcat#"
HYDRA = "http://www.w3.org/ns/hydra/core#"

_PREFIXES = {"dcat": DCAT, "hydra": HYDRA, **PREFIXES}
_MEDIA_TYPES = "https://www.iana.org/assignments/media-types/"
_MAX_FILES_IN_CATALOGUE = 100
_RESTRICTED = Node(
    "http://publications.europa.eu/resource/authority/access-right/RESTRICTED",
    types=(DCTERMS + "RightsStatement",),
)


def write(export: Export) -> Iterator[bytes]:
    return _turtle(rdf_writer.TripleWriter(export.base, "n").of_branch(_dataset(export)))


def write_catalogue(
    publisher: str, base: Base, title: str, exports: Iterable[Export], total: int, pages: dict[str, str]
) -> Iterator[bytes]:
    """Write one page of the catalogue.

    `pages` has this page's URL under `self`, and the others under their Hydra names.
    """
    site = Node(LOCAL, statements((FOAF + "name", Text(publisher))), (FOAF + "Agent", FOAF + "Document"))
    fields = statements(
        (DCTERMS + "title", Text(title)),
        (DCTERMS + "description", Text(f"The published datasets of {title}.")),
        (DCTERMS + "publisher", site),
        (FOAF + "homepage", Node(LOCAL)),
    )
    datasets = (_dataset(export, _MAX_FILES_IN_CATALOGUE) for export in exports)
    catalogue = StreamedNode(
        Node(pages["first"] + "#catalog", fields, (DCAT + "Catalog",)), [(DCAT + "dataset", datasets)]
    )
    others = {key: url for key, url in pages.items() if key != "self"}
    links: tuple[tuple[str, Value], ...] = (
        *((HYDRA + key, Node(url)) for key, url in others.items()),
        *((f"{HYDRA}{key}Page", Text(url)) for key, url in others.items()),  # Older names, which CKAN reads.
    )
    view = Node(
        pages["self"],
        statements((HYDRA + "totalItems", Text(str(total), datatype=XSD + "integer")), *links),
        (HYDRA + "PartialCollectionView", HYDRA + "PagedCollection"),
    )
    triples = rdf_writer.TripleWriter(base, "n")
    return _turtle(chain(triples.of_branch(StreamedNode(view)), triples.of_branch(catalogue)))


def _turtle(triples: Iterator[Triple]) -> Iterator[bytes]:
    return rdf_writer.turtle(triples, _PREFIXES)


def _dataset(export: Export, max_files: int | None = None) -> StreamedNode:
    facts, version = Facts(export), export.version
    licence = facts.licence
    fields = statements(
        (DCTERMS + "title", Text(facts.title)),
        *((DCTERMS + "description", Text(text)) for text in facts.descriptions or [facts.title]),
        (DCTERMS + "identifier", Text(export.identifier)),
        *((DCTERMS + "creator", _agent(agent.name, agent.url)) for agent in facts.creators),
        (DCTERMS + "publisher", _agent(facts.publisher)),
        *((DCAT + "keyword", Text(word)) for word in facts.keywords),
        *((DCTERMS + "relation", Node(item.text)) for _, item in facts.related),
        (DCTERMS + "issued", Text(version.issued, datatype=date_type(version.issued))),
        (DCTERMS + "modified", Text(timestamp(version.modified), datatype=XSD + "dateTime")),
        (DCTERMS + "license", _licence(facts)),
        (DCTERMS + "rights", _rights(licence.name) if licence and not licence.url else None),
        (DCAT + "version", Text(str(version.number))),
        (DCAT + "landingPage", Node(export.page_url, types=(FOAF + "Document",))),
    )
    distributions = (StreamedNode(_distribution(export, facts, file)) for file in export.files(max_files))
    return StreamedNode(
        Node(export.uri, fields, (DCAT + "Dataset",)), [(DCAT + "distribution", distributions)]
    )


def _distribution(export: Export, facts: Facts, file: ExportedFile) -> Node:
    size, embargo = file.file_version.size, file.file_entry.embargo
    fields = statements(
        (DCTERMS + "title", Text(file.file_entry.path)),
        (DCAT + "accessURL", Node(export.page_url)),
        (DCAT + "downloadURL", Node(file.url)),
        (DCAT + "mediaType", Node(_MEDIA_TYPES + file.media_type, types=(DCTERMS + "MediaType",))),
        (DCAT + "byteSize", None if size is None else Text(str(size), datatype=XSD + "nonNegativeInteger")),
        (DCTERMS + "license", _licence(facts)),
        (DCTERMS + "accessRights", _RESTRICTED if file.file_entry.restricted else None),
        (DCTERMS + "available", Text(embargo.isoformat(), datatype=XSD + "date") if embargo else None),
        (SPDX + "checksum", _checksum(file)),
    )
    return Node(export.file_entry_url(file.file_entry) + "#distribution", fields, (DCAT + "Distribution",))


def _checksum(file: ExportedFile) -> Node | None:
    """Return the file's longest checksum, since DCAT-AP allows only one."""
    usable = [
        item for item in file.file_version.checksums.items() if re.fullmatch(r"([0-9a-fA-F]{2})+", item[1])
    ]
    if not usable:
        return None
    name, digest = max(usable, key=lambda item: len(item[1]))
    fields = statements(
        (SPDX + "algorithm", Node(f"{SPDX}checksumAlgorithm_{name}", types=(SPDX + "ChecksumAlgorithm",))),
        (SPDX + "checksumValue", Text(digest, datatype=XSD + "hexBinary")),
    )
    return Node(None, fields, (SPDX + "Checksum",))


def _agent(name: str, url: str | None = None) -> Node:
    return Node(url, statements((FOAF + "name", Text(name))), (FOAF + "Agent",))


def _licence(facts: Facts) -> Node | None:
    url = facts.licence and facts.licence.url
    return Node(url, types=(DCTERMS + "LicenseDocument",)) if url else None


def _rights(text: str) -> Node:
    return Node(None, statements((DCTERMS + "description", Text(text))), (DCTERMS + "RightsStatement",))
