"""A version in Croissant 1.0, which machine-learning tools load datasets from."""

from collections.abc import Iterator
from typing import Any

from ldserver.formats.citations import bibtex
from ldserver.formats.schema_org import writer as schema_org_writer
from ldserver.formats.syntax.json_writer import stream_json, without_empty
from ldserver.formats.writing.export import Export, ExportedFile
from ldserver.formats.writing.facts import Facts
from ldserver.model.iris import DCTERMS

PROFILE = "http://mlcommons.org/croissant/1.0"

_CONTEXT = {
    "@language": "en",
    "@vocab": "https://schema.org/",  # Croissant's readers refuse the http form.
    "sc": "https://schema.org/",
    "cr": "http://mlcommons.org/croissant/",
    "dct": DCTERMS,
    "citeAs": "cr:citeAs",
    "conformsTo": "dct:conformsTo",
    "md5": "cr:md5",
}
_CHECKSUMS = ("sha256", "md5")


def write(export: Export) -> Iterator[bytes]:
    """Write the dataset.

    Files with neither SHA-256 nor MD5, such as some imported ones, are left out, because Croissant requires
    one.
    """
    checked = (file for file in export.files() if file.file_version.checksums.keys() & _CHECKSUMS)
    return stream_json(
        {
            "@context": _CONTEXT,
            **schema_org_writer.properties(export, Facts(export)),
            "@type": "sc:Dataset",
            "conformsTo": PROFILE,
            "version": f"{export.version.number}.0.0",
            "citeAs": bibtex.entry(export),
            "distribution": (_file_object(export, file) for file in checked),
        }
    )


def _file_object(export: Export, file: ExportedFile) -> dict[str, Any]:
    file_version = file.file_version
    algorithm = next(name for name in _CHECKSUMS if name in file_version.checksums)
    return without_empty(
        {
            "@type": "cr:FileObject",
            "@id": export.file_entry_url(file.file_entry),
            "name": file.file_entry.path,
            "contentUrl": file.url,
            "contentSize": None if file_version.size is None else f"{file_version.size} B",
            "encodingFormat": file.media_type,
            algorithm: file_version.checksums[algorithm],
            **schema_org_writer.access_properties(file.file_entry),
        }
    )
