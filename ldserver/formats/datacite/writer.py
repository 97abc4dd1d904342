"""A version in the DataCite Metadata Schema 4: as the JSON of DataCite's API, and as XML written from that."""

from collections.abc import Iterator
from typing import Any

from ldserver.formats.syntax import xml_writer
from ldserver.formats.syntax.json_writer import stream_json, without_empty
from ldserver.formats.syntax.xml_writer import Xml, element, elements
from ldserver.formats.writing.export import Export
from ldserver.formats.writing.facts import Agent, Box, Facts, Licence
from ldserver.model.dates import timestamp
from ldserver.model.identifiers import Identifier, orcid_url

NAMESPACE = "http://datacite.org/schema/kernel-4"
SCHEMA_URL = "https://schema.datacite.org/meta/kernel-4/metadata.xsd"

_UNAVAILABLE = "(:unav)"
"""DataCite's code for a mandatory value that nobody gave."""
_MAX_FILES_FOR_FORMATS = 200
_IDENTIFIER_TYPES = {"doi": "DOI", "hdl": "Handle", "ark": "ARK", "url": "URL", "other": "Other"}
_NAME_TYPES = {"person": "Personal", "organisation": "Organizational", None: None}


def attributes(export: Export) -> dict[str, Any]:
    """Return the version as the `attributes` of DataCite's API.

    Empty lists are kept, because in an update they clear the values sent before.
    """
    facts, version = Facts(export), export.version
    others = [] if facts.doi else [facts.identifier]
    others += [] if export.identifier == export.uri else [Identifier("url", export.uri)]
    dates = {"Issued": version.issued, **facts.dates, "Updated": timestamp(version.modified)}
    return {
        "doi": facts.doi,
        "url": export.page_url,
        "identifiers": [
            {"identifier": item.value, "identifierType": _IDENTIFIER_TYPES[item.scheme]} for item in others
        ],
        "creators": list(map(_agent, facts.creators)) or [{"name": _UNAVAILABLE}],
        "titles": [
            {"title": facts.title},
            *({"title": text, "titleType": "AlternativeTitle"} for text in facts.alternative_titles),
        ],
        "publisher": {"name": facts.publisher},
        "publicationYear": facts.year,
        "types": {"resourceTypeGeneral": "Dataset", "resourceType": "Dataset"},
        "subjects": [{"subject": word} for word in facts.keywords],
        "contributors": [_agent(agent) | {"contributorType": "Other"} for agent in facts.contributors],
        "dates": [{"date": date, "dateType": kind} for kind, date in dates.items()],
        "language": facts.language_tag,
        "relatedIdentifiers": [
            {
                "relatedIdentifier": item.value,
                "relatedIdentifierType": _IDENTIFIER_TYPES[item.scheme],
                "relationType": relation,
            }
            for relation, item in facts.related
        ],
        "sizes": [f"{version.size} bytes"] if version.size else [],
        "formats": sorted({file.media_type for file in export.files(_MAX_FILES_FOR_FORMATS)}),
        "version": export.cited_version,
        "rightsList": [_rights(item) for item in (facts.licence, *map(Licence, facts.rights)) if item],
        "descriptions": [
            {"description": text, "descriptionType": kind}
            for kind, texts in (("Abstract", facts.descriptions), ("Methods", facts.methods))
            for text in texts
        ],
        "geoLocations": [
            *({"geoLocationPlace": place} for place in facts.places),
            *map(_extent, facts.extents),
        ],
        "fundingReferences": [
            without_empty({"funderName": item.funder, "awardNumber": item.award}) for item in facts.funding
        ],
        "schemaVersion": NAMESPACE,
    }


def write_json(export: Export) -> Iterator[bytes]:
    return stream_json(without_empty(attributes(export)))


def write_xml(export: Export) -> Iterator[bytes]:
    yield xml_writer.document(resource(export))


def resource(export: Export) -> Xml:
    data = attributes(export)
    identifier, *others = (
        [{"identifier": data["doi"], "identifierType": "DOI"}] if data["doi"] else []
    ) + data["identifiers"]
    lists = {
        "creators": [_agent_xml("creator", item) for item in data["creators"]],
        "titles": [_valued("title", item) for item in data["titles"]],
        "subjects": [_valued("subject", item) for item in data["subjects"]],
        "contributors": [_agent_xml("contributor", item) for item in data["contributors"]],
        "dates": [_valued("date", item) for item in data["dates"]],
        "alternateIdentifiers": [
            element("alternateIdentifier", item["identifier"], alternateIdentifierType=item["identifierType"])
            for item in others
        ],
        "relatedIdentifiers": [_valued("relatedIdentifier", item) for item in data["relatedIdentifiers"]],
        "sizes": elements("size", data["sizes"]),
        "formats": elements("format", data["formats"]),
        "rightsList": [_valued("rights", item) for item in data["rightsList"]],
        "descriptions": [_valued("description", item) for item in data["descriptions"]],
        "geoLocations": [_nested("geoLocation", item) for item in data["geoLocations"]],
        "fundingReferences": [_nested("fundingReference", item) for item in data["fundingReferences"]],
    }
    return element(
        "resource",
        _valued("identifier", identifier),
        element("publisher", data["publisher"]["name"]),
        element("publicationYear", data["publicationYear"]),
        _valued("resourceType", data["types"]),
        elements("language", [data["language"]]),
        elements("version", [data["version"]]),
        (element(name, children) for name, children in lists.items() if children),
        xmlns=NAMESPACE,
        **xml_writer.schema_location(NAMESPACE, SCHEMA_URL),
    )


def _agent(agent: Agent) -> dict[str, Any]:
    url = agent.url or ""
    scheme = "ORCID" if orcid_url(url) else "ROR" if "://ror.org/" in url else "URL"
    return without_empty(
        {
            "name": agent.name,
            "nameType": _NAME_TYPES[agent.kind],
            "givenName": agent.given,
            "familyName": agent.family,
            "nameIdentifiers": url and [{"nameIdentifier": url, "nameIdentifierScheme": scheme}],
            "affiliation": agent.affiliation and [{"name": agent.affiliation}],
        }
    )


def _rights(licence: Licence) -> dict[str, Any]:
    return without_empty(
        {
            "rights": licence.name,
            "rightsUri": licence.url,
            "rightsIdentifier": licence.spdx,
            "rightsIdentifierScheme": licence.spdx and "SPDX",
        }
    )


def _extent(box: Box) -> dict[str, Any]:
    if box.is_point:
        return {"geoLocationPoint": {"pointLongitude": box.west, "pointLatitude": box.south}}
    names = ("westBoundLongitude", "eastBoundLongitude", "southBoundLatitude", "northBoundLatitude")
    return {"geoLocationBox": dict(zip(names, box, strict=True))}


def _agent_xml(name: str, agent: dict[str, Any]) -> Xml:
    return element(
        name,
        element(name + "Name", agent["name"], nameType=agent.get("nameType")),
        elements("givenName", [agent.get("givenName")]),
        elements("familyName", [agent.get("familyName")]),
        (_valued("nameIdentifier", item) for item in agent.get("nameIdentifiers", ())),
        elements("affiliation", (item["name"] for item in agent.get("affiliation", ()))),
        contributorType=agent.get("contributorType"),
    )


def _valued(name: str, data: dict[str, str]) -> Xml:
    """Convert a JSON object to an element: the key `name` holds its text, and the others its attributes."""
    others = {key.replace("Uri", "URI"): value for key, value in data.items() if key != name}
    return element(name, data[name], **others)


def _nested(name: str, data: object) -> Xml:
    inside = (_nested(*pair) for pair in data.items()) if isinstance(data, dict) else str(data)
    return element(name, inside)
