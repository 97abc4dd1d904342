"""Conversion of DataCite JSON to the XML of the Metadata Schema 4.7."""

import re
from collections.abc import Sequence
from typing import Any

from ldserver.formats.syntax.xml_writer import Xml, element, elements, schema_location
from ldserver.model.iris import is_iri, repair_iri
from ldserver.model.metadata.identifiers import FUNDER_REGISTRY, TypedIdentifier
from ldserver.model.metadata.places import degrees

NAMESPACE = "http://datacite.org/schema/kernel-4"
SCHEMA_URL = "https://schema.datacite.org/meta/kernel-4/metadata.xsd"

_Object = dict[str, Any]
_ODD_PORT = re.compile(r"[^/]*//[^/?#]*:(\d{6,})?([/?#]|$)")
"""An IRI may have an empty or a huge port, but libxml2, with which DataCite validates, refuses it."""


def any_uri(text: str | None) -> str | None:
    """Return the text if it is an `xsd:anyURI`, which may be relative and hold spaces. Else repair it, if possible."""
    if not text or _ODD_PORT.match(text):
        return None
    escaped = text.replace(" ", "%20")
    is_relative = ":" not in text.partition("/")[0]
    return text if is_iri(f"x:{escaped}" if is_relative else escaped) else repair_iri(text)


def resource_element(identifiers: Sequence[TypedIdentifier], data: _Object) -> Xml:
    """The first identifier is the resource's own. `data` holds the other properties."""
    own, *others = identifiers
    return element(
        "resource",
        element("identifier", own.value, identifierType=_scheme(own)),
        _list("creators", [_agent("creator", item) for item in data["creators"]]),
        _list("titles", [_leaf("title", item) for item in data["titles"]]),
        _leaf("publisher", data["publisher"], "name"),
        element("publicationYear", data["publicationYear"]),
        _leaf("resourceType", data["types"]),
        _list("subjects", [_leaf("subject", item) for item in data["subjects"]]),
        _list("contributors", [_agent("contributor", item) for item in data["contributors"]]),
        _list("dates", [_leaf("date", item) for item in data["dates"]]),
        _texts(data, "language"),
        _list(
            "alternateIdentifiers",
            [
                element("alternateIdentifier", item.value, alternateIdentifierType=_scheme(item))
                for item in others
            ],
        ),
        _list(
            "relatedIdentifiers", [_leaf("relatedIdentifier", item) for item in data["relatedIdentifiers"]]
        ),
        _list("sizes", elements("size", data["sizes"])),
        _list("formats", elements("format", data["formats"])),
        _texts(data, "version"),
        _list("rightsList", [_leaf("rights", item) for item in data["rightsList"]]),
        _list("descriptions", list(map(_description, data["descriptions"]))),
        _list("geoLocations", [_nested("geoLocation", item) for item in data["geoLocations"]]),
        _list("fundingReferences", list(map(_funding, data["fundingReferences"]))),
        _list("relatedItems", list(map(_related_item, data["relatedItems"]))),
        xmlns=NAMESPACE,
        **schema_location(NAMESPACE, SCHEMA_URL),
    )


def _scheme(identifier: TypedIdentifier) -> str:
    return "DOI" if identifier.scheme == FUNDER_REGISTRY else identifier.scheme or "Other"


def _list(name: str, children: Sequence[Xml | None]) -> Xml | None:
    return element(name, children) if children else None


def _leaf(name: str, data: _Object, text_key: str | None = None) -> Xml | None:
    """Convert an object to an element. One key, by default `name`, holds its text, and the others its attributes."""
    key = text_key or name
    attributes = {
        "xml:lang" if other == "lang" else other.replace("Uri", "URI"): value
        for other, value in data.items()
        if other != key
    }
    return element(name, data.get(key), **attributes) if data else None


def _part(data: _Object, *keys: str) -> _Object:
    return {key: data[key] for key in keys if key in data}


def _texts(data: _Object, *keys: str) -> list[list[Xml]]:
    return [elements(key, [data.get(key)]) for key in keys]


def _agent(name: str, data: _Object) -> Xml:
    return element(
        name,
        _leaf(f"{name}Name", _part(data, "name", "nameType", "lang"), "name"),
        _texts(data, "givenName", "familyName"),
        (_leaf("nameIdentifier", item) for item in data.get("nameIdentifiers", ())),
        (_leaf("affiliation", item, "name") for item in data.get("affiliation", ())),
        **_part(data, "contributorType"),
    )


def _description(data: _Object) -> Xml | None:
    first, *others = data["description"].split("\n\n")
    content = [first, *([Xml("\n<br/>\n"), paragraph] for paragraph in others)]
    return _leaf("description", data | {"description": content})


def _nested(name: str, data: _Object | list[_Object] | str | float) -> Xml:
    if isinstance(data, dict | list):
        parts = data if isinstance(data, list) else [data]
        return element(name, (_nested(*pair) for part in parts for pair in part.items()))
    return element(name, data if isinstance(data, str) else degrees(data))


def _funding(data: _Object) -> Xml:
    return element(
        "fundingReference",
        _texts(data, "funderName"),
        _leaf("funderIdentifier", _part(data, "funderIdentifier", "funderIdentifierType", "schemeUri")),
        _leaf("awardNumber", _part(data, "awardNumber", "awardUri")),
        _texts(data, "awardTitle"),
    )


def _related_item(data: _Object) -> Xml:
    return element(
        "relatedItem",
        _leaf("relatedItemIdentifier", data.get("relatedItemIdentifier", {})),
        _list("creators", [_agent("creator", item) for item in data.get("creators", ())]),
        _list("titles", [_leaf("title", item) for item in data.get("titles", ())]),
        _texts(data, "publicationYear", "volume", "issue"),
        _leaf("number", _part(data, "number", "numberType")),
        _texts(data, "firstPage", "lastPage", "publisher", "edition"),
        _list("contributors", [_agent("contributor", item) for item in data.get("contributors", ())]),
        **_part(data, "relatedItemType", "relationType", "relationTypeInformation"),
    )
