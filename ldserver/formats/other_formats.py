"""Formats that are recognised but not read, so that a refusal can say what to export instead."""

import re
from typing import Any, NamedTuple

from ldserver.formats.reading.source import InputFile
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.errors import Unreadable


class _Format(NamedTuple):
    name: str
    instead: str
    element: str | None = None
    """A pattern for the start of an XML element's `{namespace}name`."""
    keys: tuple[frozenset[str], ...] = ()
    """A JSON object in this format has all the keys of one of these sets."""
    line: str | None = None
    """A pattern for a line near the start of a text."""


def _sets(*sets: str) -> tuple[frozenset[str], ...]:
    return tuple(frozenset(keys.split()) for keys in sets)


_REFERENCES = "Export the references as CSV, or get each DOI's DataCite XML"
_FORMATS = (
    _Format(
        "DDI",
        "Export DataCite XML or Dublin Core instead, or JSON from Dataverse",
        element=r"\{ddi:|\{http://www\.icpsr\.umich\.edu/DDI|codeBook$",
    ),
    _Format(
        "EML",
        "Export DataCite XML, schema.org JSON-LD or the package's ORE map instead",
        element=r"\{(eml://|https://eml\.)ecoinformatics\.org/",
    ),
    _Format(
        "ISO 19139",
        "Export DCAT or Dublin Core from the catalogue instead",
        element=r"\{https?://(www\.isotc211\.org/2005/gm[di]|standards\.iso\.org/iso/19115)",
    ),
    _Format(
        "CKAN's JSON",
        "Export DCAT instead: with ckanext-dcat, add .ttl to the dataset's address",
        keys=_sets("resources metadata_created", "resources license_id", "resources num_resources"),
    ),
    _Format(
        "Figshare's JSON",
        "Export DataCite XML or Dublin Core from the item's page instead",
        keys=_sets("defined_type_name", "defined_type url_public_api", "figshare_url"),
    ),
    _Format("BibTeX", _REFERENCES, line=r"[ \t]*@[A-Za-z]+[ \t]*\{[^\s,]*,\s*[\w-]+\s*="),
    _Format("RIS", _REFERENCES, line=r"TY {1,2}- [A-Z]+\s*\n[A-Z][A-Z0-9] {1,2}-"),
)
_START = 10_000


def refuse_other_format(source: InputFile) -> None:
    """Raise if the source is in one of these formats."""
    tags = {element.tag for element in source.xml.iter()} if source.xml is not None else set()
    keys = _first_object(source.json).keys()
    start = source.text[:_START] if source.syntax == "text" else ""
    for item in _FORMATS:
        if (
            (item.element and any(re.match(item.element, tag) for tag in tags))
            or any(needed <= keys for needed in item.keys)
            or (item.line and re.search(f"^{item.line}", start, re.M))
        ):
            raise Unreadable(
                f"The file is {item.name}, which cannot be imported. {item.instead}.",
                code="unsupported_format",
            )


def _first_object(data: Any) -> dict[str, Any]:
    """Return the first dataset, which CKAN wraps in `result`, and in `results` too for a search."""
    first = next(iter(as_list(data)), None)
    if not isinstance(first, dict):
        return {}
    return _first_object(first.get("result") or first.get("results")) or first
