"""A version as a schema.org Dataset, which is what search engines read."""

from collections.abc import Iterator
from typing import Any

from ldserver.formats.reading.access import conditions_text
from ldserver.formats.syntax.json_writer import stream_json, without_empty
from ldserver.formats.writing.export import REDACTED, Export, ExportedFile
from ldserver.formats.writing.facts import Agent, Box, Facts
from ldserver.model.dates import now, timestamp
from ldserver.model.files import Access
from ldserver.model.iris import SCHEMA
from ldserver.model.versions import PublishedFile

_CONTEXT = {"@vocab": SCHEMA, **{key: {"@type": "@id"} for key in ("contentUrl", "license", "url")}}
_LONGEST_DESCRIPTION = 5000
"""The limit of Google Dataset Search."""


def write(export: Export) -> Iterator[bytes]:
    return stream_json(_dataset(export, Facts(export)) | {"distribution": map(_download, export.files())})


def embedded(export: Export, facts: Facts) -> dict[str, Any]:
    """Return the JSON-LD to embed in a landing page. It lists only the first files."""
    return without_empty(_dataset(export, facts) | {"distribution": list(map(_download, export.first_files))})


def properties(export: Export, facts: Facts) -> dict[str, Any]:
    """Return the properties that all the formats built on schema.org share."""
    return without_empty(
        {
            "@type": "Dataset",
            "@id": export.uri,
            "identifier": export.identifier,
            "url": export.page_url,
            "name": facts.title,
            "alternateName": facts.alternative_titles,
            "description": facts.abstract[:_LONGEST_DESCRIPTION] or facts.title,
            "creator": list(map(_agent, facts.creators)),
            "contributor": list(map(_agent, facts.contributors)),
            "keywords": facts.keywords,
            "inLanguage": facts.languages,
            "spatialCoverage": [*facts.places, *map(_place, facts.extents)],
            "temporalCoverage": facts.periods,
            "measurementTechnique": facts.methods,
            "variableMeasured": facts.variables,
            "conditionsOfAccess": " ".join(facts.rights),
            "citation": [item.text for relation, item in facts.related if "Reference" in relation],
            "license": facts.licence and (facts.licence.url or _named("CreativeWork", facts.licence.name)),
            "funder": [_named("Organization", item.funder) for item in facts.funding],
            "publisher": _named("Organization", facts.publisher),
            "dateCreated": facts.date("Created"),
            "datePublished": export.version.issued,
            "dateModified": timestamp(export.version.modified),
            "version": export.version.number,
        }
    )


def access_properties(file_entry: PublishedFile) -> dict[str, Any]:
    """Return the properties that say why a file cannot be downloaded today. An open file has none."""
    if file_entry.content and file_entry.content.redacted:
        return {"isAccessibleForFree": False, "conditionsOfAccess": REDACTED}
    today = now().date()
    if file_entry.access.is_open(today):
        return {}
    embargo = file_entry.embargo if file_entry.embargo and file_entry.embargo > today else None
    conditions = conditions_text(Access(file_entry.restricted, embargo))
    return {"isAccessibleForFree": False, "conditionsOfAccess": conditions}


def _dataset(export: Export, facts: Facts) -> dict[str, Any]:
    catalog = _named("DataCatalog", export.version.space_title) | {"url": export.space_url}
    return {"@context": _CONTEXT, **properties(export, facts), "includedInDataCatalog": catalog}


def _named(kind: str, name: str) -> dict[str, Any]:
    return {"@type": kind, "name": name}


def _agent(agent: Agent) -> dict[str, Any]:
    return without_empty(
        {
            "@id": agent.url,
            **_named("Organization" if agent.kind == "organisation" else "Person", agent.name),
            "givenName": agent.given,
            "familyName": agent.family,
            "affiliation": agent.affiliation and _named("Organization", agent.affiliation),
        }
    )


def _place(box: Box) -> dict[str, Any]:
    point = {"@type": "GeoCoordinates", "latitude": box.south, "longitude": box.west}
    shape = {"@type": "GeoShape", "box": f"{box.south} {box.west} {box.north} {box.east}"}
    return {"@type": "Place", "geo": point if box.is_point else shape}


def _download(file: ExportedFile) -> dict[str, Any]:
    return without_empty(
        {
            **_named("DataDownload", file.file_entry.path),
            "contentUrl": file.url,
            "encodingFormat": file.file_version.media_type,
            "contentSize": file.file_version.size,
            "sha256": file.file_version.checksums.get("sha256"),
            **access_properties(file.file_entry),
        }
    )
