"""A version as a schema.org Dataset, which is what search engines read."""

from itertools import islice
from typing import Any

from ldserver.formats.html import plain_text
from ldserver.formats.writers.export import Export
from ldserver.model.dates import timestamp
from ldserver.model.iris import SCHEMA, space_iri
from ldserver.model.summary import Creator
from ldserver.model.versions import Item

_LINKS = ("contentUrl", "license", "url")


def dataset(export: Export, most_items: int | None = None) -> dict[str, Any]:
    """`most_items` bounds the work for a dataset with very many files."""
    version, summary = export.version, export.version.summary
    files = [item for item in islice(export.items(None), most_items) if item.content]
    catalog = export.base.public(space_iri(version.space))
    return _filled(
        {
            "@context": {"@vocab": SCHEMA, **{key: {"@type": "@id"} for key in _LINKS}},
            "@type": "Dataset",
            "@id": export.uri,
            "identifier": export.identifier,
            "url": export.page_url,
            "name": summary.heading,
            "description": " ".join(map(plain_text, summary.descriptions))[:5000],
            "creator": [_creator(creator) for creator in summary.creators],
            "keywords": [*summary.subjects, *summary.keywords],
            "license": summary.license if summary.license and " " not in summary.license else None,
            "publisher": {"@type": "Organization", "name": export.publisher},
            "datePublished": version.issued,
            "dateModified": timestamp(version.published),
            "version": version.number,
            "includedInDataCatalog": {"@type": "DataCatalog", "name": version.space_title, "url": catalog},
            "distribution": [_download(export, item) for item in files if export.download_url(item)],
        }
    )


def _creator(creator: Creator) -> dict[str, Any]:
    affiliation = creator.affiliation and {"@type": "Organization", "name": creator.affiliation}
    return _filled({"@type": "Person", "@id": creator.url, "name": creator.name, "affiliation": affiliation})


def _download(export: Export, item: Item) -> dict[str, Any]:
    assert item.content
    return _filled(
        {
            "@type": "DataDownload",
            "name": item.path,
            "contentUrl": export.download_url(item),
            "encodingFormat": item.content.media_type,
            "contentSize": item.content.size,
            "sha256": item.content.checksums.get("sha256"),
        }
    )


def _filled(data: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if value not in (None, "", [])}
