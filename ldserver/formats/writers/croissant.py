"""A version in Croissant 1.0, which machine-learning tools load datasets from."""

from collections.abc import Iterator
from typing import Any

from ldserver.formats.writers import bibtex, schema_org
from ldserver.formats.writers.export import Export, File
from ldserver.formats.writers.facts import Facts
from ldserver.formats.writers.json_stream import filled, stream_json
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
    checked = (file for file in export.files() if file.content.checksums.keys() & _CHECKSUMS)
    return stream_json(
        {
            "@context": _CONTEXT,
            **schema_org.properties(export, Facts(export)),
            "@type": "sc:Dataset",
            "conformsTo": PROFILE,
            "version": f"{export.version.number}.0.0",
            "citeAs": bibtex.entry(export),
            "distribution": (_file_object(export, file) for file in checked),
        }
    )


def _file_object(export: Export, file: File) -> dict[str, Any]:
    file_version = file.content
    algorithm = next(name for name in _CHECKSUMS if name in file_version.checksums)
    return filled(
        {
            "@type": "cr:FileObject",
            "@id": export.item_url(file.item),
            "name": file.item.path,
            "contentUrl": file.url,
            "contentSize": None if file_version.size is None else f"{file_version.size} B",
            "encodingFormat": file.media_type,
            algorithm: file_version.checksums[algorithm],
        }
    )
