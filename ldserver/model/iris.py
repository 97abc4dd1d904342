"""Namespaces, and the IRIs that this repository mints.

A minted IRI is stored as `ldserver:` plus a path. `Base` converts between that form and a URL, so nothing
stored depends on where the repository is served.
"""

import re
from dataclasses import dataclass
from urllib.parse import quote, unquote

from pyoxigraph import NamedNode

LOCAL = "ldserver:"

DC = "http://purl.org/dc/elements/1.1/"
DCTERMS = "http://purl.org/dc/terms/"
FOAF = "http://xmlns.com/foaf/0.1/"
GEO = "http://www.opengis.net/ont/geosparql#"
ORE = "http://www.openarchives.org/ore/terms/"
PAV = "http://purl.org/pav/"
PROV = "http://www.w3.org/ns/prov#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
SCHEMA = "http://schema.org/"
SKOS = "http://www.w3.org/2004/02/skos/core#"
SPDX = "http://spdx.org/rdf/terms#"
XSD = "http://www.w3.org/2001/XMLSchema#"

PREFIXES = {
    "dc": DC,
    "dcterms": DCTERMS,
    "foaf": FOAF,
    "geo": GEO,
    "ore": ORE,
    "pav": PAV,
    "prov": PROV,
    "rdf": RDF,
    "rdfs": RDFS,
    "schema": SCHEMA,
    "skos": SKOS,
    "spdx": SPDX,
    "xsd": XSD,
}

_NEEDS_ESCAPE = re.compile(r'[\x00-\x20\x7f-\x9f<>"{}|\\^`]|%(?![0-9A-Fa-f]{2})')


def local_iri(*segments: str | int) -> str:
    """The minted IRI with these path segments."""
    return LOCAL + "/".join(map(path_segment, segments))


def path_segment(part: str | int) -> str:
    text = str(part)
    return text if text.isascii() and text.replace("-", "").isalnum() else quote(text, safe="")


def is_iri(text: str) -> bool:
    """Whether the text is an absolute IRI (RFC 3987)."""
    try:
        NamedNode(text)
    except ValueError:
        return False
    return True


def is_web_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://")) and is_iri(text)


def repair_iri(text: str) -> str | None:
    """The text as an absolute IRI, with spaces and the like escaped, or None if that does not make it one."""
    if is_iri(text):
        return text
    escaped = _NEEDS_ESCAPE.sub(lambda match: quote(match[0], safe=""), text.strip())
    address, mark, fragment = escaped.partition("#")
    escaped = address + mark + fragment.replace("#", "%23")  # Older Dataverse maps have two.
    for candidate in (escaped, quote(escaped, safe="%:/?#&=")):
        if is_iri(candidate):
            return candidate
    return None


def local_name(iri: str) -> str:
    """The last word of an IRI: `creator` for Dublin Core's creator."""
    return unquote(re.split(r"[#/:]", iri.rstrip("#/:"))[-1])


def canonical_iri(iri: str) -> str:
    """Returns one spelling of an IRI for comparison, since schema.org is written with http and https."""
    return iri.replace("https://schema.org/", SCHEMA, 1)


def expand_prefix(name: str) -> str:
    """The IRI that a prefixed name such as `dcterms:title` stands for. Other text is unchanged."""
    prefix, colon, rest = name.partition(":")
    return PREFIXES[prefix] + rest if colon and prefix in PREFIXES else name


@dataclass(frozen=True)
class Base:
    """The repository's base URL, with no final slash. Converts minted IRIs to URLs and back."""

    url: str

    def public(self, iri: str) -> str:
        return f"{self.url}/{iri.removeprefix(LOCAL)}" if iri.startswith(LOCAL) else iri

    def stored(self, iri: str) -> str:
        return LOCAL + iri[len(self.url) + 1 :] if iri.startswith(self.url + "/") else iri


def aggregation_iri(record: str) -> str:
    return local_iri("id", record)


def space_iri(slug: str) -> str:
    return local_iri("spaces", slug)


def context_iri(slug: str) -> str:
    return space_iri(slug) + "/context.jsonld"


def page_iri(record: str, version: int | None = None) -> str:
    """The landing page of the latest version, or of a fixed one."""
    return (
        local_iri("records", record) if version is None else local_iri("records", record, "versions", version)
    )


def working_copy_iri(record: str) -> str:
    """The IRI of the working copy's page."""
    return local_iri("records", record, "edit")


def map_iri(record: str, version: int | None = None) -> str:
    return page_iri(record, version) + "/metadata"


def file_iri(record: str, path: str, version: int | None = None) -> str:
    """The IRI of a file or folder, in the latest version or in a fixed one."""
    return f"{page_iri(record, version)}/files/{quote(path)}"
