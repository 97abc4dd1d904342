"""A version in schema.org, which is what search engines read."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from ldserver.formats.schema_org.kinds import schema_type
from ldserver.formats.schema_org.properties import dataset_properties, file_properties
from ldserver.formats.syntax.json_writer import stream_json, without_empty
from ldserver.formats.writing.export import Export
from ldserver.model.iris import GEO, SCHEMA
from ldserver.model.versions import PublishedFile

_CONTEXT = {
    "@vocab": SCHEMA,
    **{key: {"@type": "@id"} for key in ("contentUrl", "license", "url")},
    "asWKT": GEO + "asWKT",
}
_EMBEDDED_FILES = 20


def write(export: Export) -> Iterator[bytes]:
    return stream_json(_dataset(export) | {"distribution": _downloads(export, export.file_entries(None))})


def embedded(export: Export) -> dict[str, Any]:
    """Return the JSON-LD to embed in a landing page. It lists only the first files."""
    downloads = _downloads(export, islice(export.file_entries(None), _EMBEDDED_FILES))
    return without_empty(_dataset(export) | {"distribution": list(downloads)})


def _dataset(export: Export) -> dict[str, Any]:
    kind = export.metadata.resource_type
    catalog = {"@type": "DataCatalog", "name": export.version.space_title, "url": export.space_url}
    return {
        "@context": _CONTEXT,
        **dataset_properties(export),
        "@type": schema_type(kind.general if kind else None),
        "includedInDataCatalog": catalog,
    }


def _downloads(export: Export, file_entries: Iterable[PublishedFile]) -> Iterator[dict[str, Any]]:
    """An imported file whose source gave no address is listed without one."""
    for file_entry in file_entries:
        if (file_version := file_entry.content) and not file_version.redacted:
            yield without_empty(
                {
                    "@type": "DataDownload",
                    "name": file_entry.path,
                    "contentUrl": export.download_url(file_entry),
                    "encodingFormat": file_version.media_type,
                    "contentSize": file_version.size,
                    "sha256": file_version.checksums.get("sha256"),
                    **file_properties(export, file_entry),
                }
            )
