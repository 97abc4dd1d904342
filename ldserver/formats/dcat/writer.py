"""Versions as DCAT-AP 3 datasets, alone or in one page of a catalogue."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from pyoxigraph import Triple

from ldserver.formats.dcat import description
from ldserver.formats.dcat.properties import ADMS, BIBO, CITEDCAT, DCAT, LOCN, ORG, OWL, VCARD
from ldserver.formats.ore import rdf_writer
from ldserver.formats.ore.resource_map import StreamedNode, statements
from ldserver.formats.writing.export import Export, ExportedFile
from ldserver.model.dates import timestamp
from ldserver.model.iris import DCTERMS, FOAF, LOCAL, PREFIXES, RDFS, SPDX, XSD, Base
from ldserver.model.metadata.dataset import AccessRight, DatasetMetadata
from ldserver.model.values import Node, Text, Value

PROFILE = "http://data.europa.eu/r5r/"
HYDRA = "http://www.w3.org/ns/hydra/core#"

_PREFIXES = {
    "adms": ADMS,
    "bibo": BIBO,
    "citedcat": CITEDCAT,
    "dcat": DCAT,
    "hydra": HYDRA,
    "locn": LOCN,
    "org": ORG,
    "owl": OWL,
    "vcard": VCARD,
    **PREFIXES,
}
_MEDIA_TYPES = "https://www.iana.org/assignments/media-types/"
_MAX_FILES_IN_CATALOGUE = 100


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
    fields = statements(
        *description.dataset_properties(export.metadata),
        (DCTERMS + "modified", Text(timestamp(export.version.modified), datatype=XSD + "dateTime")),
        (DCAT + "landingPage", Node(export.page_url, types=(FOAF + "Document",))),
    )
    distributions = (StreamedNode(_distribution(export, file)) for file in export.files(max_files))
    return StreamedNode(
        Node(export.uri, fields, (DCAT + "Dataset",)), [(DCAT + "distribution", distributions)]
    )


def _distribution(export: Export, file: ExportedFile) -> Node:
    size, access = file.file_version.size, file.file_entry.access
    own = export.file_metadata(file.file_entry) if file.file_entry.statements else DatasetMetadata()
    right: AccessRight = (
        "restricted" if access.restricted else "open" if access.is_open(export.today) else "embargoed"
    )
    fields = statements(
        (DCTERMS + "title", Text(file.file_entry.path)),
        *description.descriptions(own),
        (DCAT + "accessURL", Node(export.page_url)),
        (DCAT + "downloadURL", Node(file.url)),
        (DCAT + "mediaType", Node(_MEDIA_TYPES + file.media_type, types=(DCTERMS + "MediaType",))),
        (DCAT + "byteSize", None if size is None else Text(str(size), datatype=XSD + "nonNegativeInteger")),
        *_licences(own, export.metadata),
        (DCTERMS + "accessRights", None if right == "open" else description.access_rights(right)),
        (DCTERMS + "available", Text(str(access.embargo), datatype=XSD + "date") if access.embargo else None),
        (SPDX + "checksum", _checksum(file)),
    )
    return Node(export.file_entry_url(file.file_entry) + "#distribution", fields, (DCAT + "Distribution",))


def _licences(own: DatasetMetadata, dataset: DatasetMetadata) -> Iterator[tuple[str, Node]]:
    """Yield a file's own licence, or else the dataset's. DCAT-AP allows one, so several are named in words too."""
    licences = own.licences or dataset.licences
    if licences:
        licence = description.licence_document(licences[0])
        is_described = licence.iri and not own.licences
        yield DCTERMS + "license", Node(licence.iri) if is_described else licence
    if named := [*(licences if len(licences) > 1 else ()), *own.rights]:
        label = "; ".join(filter(None, (item.text or item.uri for item in named)))
        yield (
            DCTERMS + "rights",
            Node(None, statements((RDFS + "label", Text(label))), (DCTERMS + "RightsStatement",)),
        )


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
