"""A DataCite record as a list of facts, so that two can be compared. It uses none of the product's code.

A fact is the path of an element, with all that the element holds. docs/metadata.md lists the differences that are
allowed here.
"""

import re
from typing import NamedTuple

from lxml import etree

_RESOLVER = re.compile(
    r"^(https?://((dx\.)?doi\.org|orcid\.org|ror\.org|(www\.)?isni\.org/isni|hdl\.handle\.net|viaf\.org/viaf)/|doi:)+"
)
_OWN_SCHEME_URI = re.compile(r"https?://(www\.)?(orcid|ror|isni|viaf)\.org.*")
_SINGLE = {"identifier", "publisher", "publicationYear", "resourceType", "language", "version"}


class Fact(NamedTuple):
    name: str
    text: str | float
    attributes: dict
    children: list

    def is_in(self, other):
        """Whether the other says all that this does. It may say more."""
        return (
            self.name == other.name
            and self.text in ("", other.text)
            and self.attributes.items() <= other.attributes.items()
            and all(any(map(child.is_in, other.children)) for child in self.children)
            and _corners(other)[: len(_corners(self))] == _corners(self)
        )


def _corners(fact):
    points = (child for child in fact.children if child.name == "polygonPoint")
    return [sorted(item[:2] for item in point.children) for point in points]


def _spelled(name, text):
    """One spelling of a number or an identifier."""
    if name.endswith(("Longitude", "Latitude")):
        return float(text)
    if name == "resourceType":
        return text.lower()
    if name == "rightsURI":
        return text.replace("http:", "https:").rstrip("/")
    if name == "rightsIdentifier":
        return text.replace(" ", "-")
    if name.lower().endswith("identifier"):
        return _RESOLVER.sub("", text).replace(" ", "")
    return " ".join(text.split())


def _fact(element):
    name = etree.QName(element).localname
    attributes = {etree.QName(key).localname: value for key, value in element.items()}
    if _OWN_SCHEME_URI.fullmatch(attributes.get("schemeURI", "")):
        del attributes["schemeURI"]
    return Fact(
        name,
        _spelled(name, " ".join(element.xpath("text()")).strip()),
        {key: _spelled(key, value) for key, value in attributes.items() if value},
        [_fact(child) for child in element.iterchildren(etree.Element)],
    )


def facts(document):
    """Each property of a resource, and each item of one that is a list."""
    root = etree.fromstring(document) if isinstance(document, bytes) else document
    properties = map(_fact, root.iterchildren(etree.Element))
    return [fact for item in properties for fact in ([item] if item.name in _SINGLE else item.children)]


def missing(source, exported):
    """The facts of the source that the export lacks."""
    found = facts(exported)
    return [fact for fact in facts(source) if not any(map(fact.is_in, found))]
