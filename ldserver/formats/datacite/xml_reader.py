"""Conversion of DataCite XML to the shape of DataCite JSON, so that one reader serves both."""

import re
from typing import Any
from xml.etree.ElementTree import Element

_NAMESPACE = "{http://datacite.org/schema/kernel-"
_XSI = "{http://www.w3.org/2001/XMLSchema-instance}"
_LISTS = {
    *("alternateIdentifiers", "contributors", "creators", "dates", "descriptions", "formats"),
    *("fundingReferences", "geoLocations", "relatedIdentifiers", "relatedItems", "rightsList", "sizes"),
    *("subjects", "titles"),
}
_KEYS = {
    "creatorName": "name",
    "contributorName": "name",
    "nameIdentifier": "nameIdentifiers",
    "resourceType": "types",
}
_OBJECTS = {"affiliation": "name", "publisher": "name", "nameIdentifier": None, "resourceType": None}
"""Elements that stay objects, each with the key for its text.

The attributes of other leaf elements are merged into the parent.
"""


def resources(root: Element) -> list[dict[str, Any]]:
    """Return every DataCite resource in the document, which may be an OAI-PMH response."""
    found = (
        item for item in root.iter() if item.tag.startswith(_NAMESPACE) and _name(item.tag) == "resource"
    )
    return [_object(item) for item in found]


def _object(element: Element) -> dict[str, Any]:
    own = _name(element.tag)
    data: dict[str, Any] = {
        _name(key): value.strip() for key, value in element.items() if not key.startswith(_XSI)
    }
    if text := _text(element):
        data[_OBJECTS.get(own) or own] = text
    for child in element:
        name = _name(child.tag)
        if name in _LISTS:
            found = {name: [_object(item) for item in child]}
        elif name in _OBJECTS or len(child):
            found = {name: [_object(child)]}
        else:
            found = _object(child)
        for key, value in found.items():
            key = _KEYS.get(key, key)
            data[key] = [data[key], value] if key in data else value
    return data


def _text(element: Element) -> str:
    """Return an element's text, with paragraphs split at `br` elements and blank lines.

    Other line breaks are only layout.
    """
    lines = [element.text or "", *(child.tail or "" for child in element)]
    paragraphs = (part for line in lines for part in re.split(r"\n\s*\n", line))
    return "\n\n".join(filter(None, (" ".join(part.split()) for part in paragraphs)))


def _name(tag: str) -> str:
    return re.sub(r"URI$", "Uri", tag.rpartition("}")[2])
