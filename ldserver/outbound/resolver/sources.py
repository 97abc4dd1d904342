"""The ways to find metadata from a landing page, in the order that they are tried."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import TypeAlias
from urllib.parse import parse_qs, urlencode, urlsplit

import msgspec
from msgspec import Struct

from ldserver.formats.schema_org.kinds import WORK_TYPE
from ldserver.model.iris import SCHEMA, canonical_iri
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import text_of, values_of
from ldserver.outbound.resolver.errors import RateLimited, ResolveError
from ldserver.outbound.resolver.landing import Document, Landing, Link, parse_links, typed_links

Source: TypeAlias = Callable[[Landing], Iterable[Document]]

_JSON_LD = "application/ld+json"
_RDF = f"{_JSON_LD}, application/json-ld;q=0.9, text/turtle;q=0.8, application/rdf+xml;q=0.7"
_READABLE = ("ld+json", "turtle", "rdf+xml", "datacite", "json", "xml")
"""Parts of the media types that are worth fetching, best first."""
_MOST_URLS = 5
_MOST_TYPES_PER_URL = 3
_DATASET = re.compile(r'["/:](Dataset|Aggregation|ResourceMap)"', re.I)
_WORK = re.compile(f'["/:](?:{WORK_TYPE.pattern})"')
_DATAVERSE_PAGE = re.compile(r"(.*)/(?:dataset\.xhtml|citation)")


class _Target(Struct):
    href: str
    type: str = ""


class _Context(Struct):
    anchor: str = ""
    describedby: list[_Target] = []


class _Linkset(Struct):
    linkset: list[_Context]


def _negotiation(landing: Landing) -> list[Document]:
    return landing.fetch(landing.url, _RDF)


def _signposting(landing: Landing) -> Iterator[Document]:
    links = _descriptions(landing, landing.links) or _descriptions(landing, _linkset(landing))
    failures = []
    for link in links:
        try:
            yield from landing.fetch(link.url, link.type or _RDF)
        except RateLimited:
            raise
        except ResolveError as failure:  # One broken format does not rule out the others.
            failures.append(failure)
    if failures:
        raise failures[0]


def _metadata_path(landing: Landing) -> list[Document]:
    address = urlsplit(landing.url)
    url = address._replace(path=address.path.rstrip("/") + "/metadata", fragment="").geturl()
    return landing.fetch(url, _RDF)


def _embedded(landing: Landing) -> Iterator[Document]:
    """Yield the page's JSON-LD scripts about a dataset, or else about another work.

    Scripts about the site or its owner are skipped.
    """
    datasets = [script for script in landing.scripts if _DATASET.search(script)]
    for script in datasets or [script for script in landing.scripts if _WORK.search(script)]:
        bare = re.sub(r"^(//\s*)?(<!--|<!\[CDATA\[)|(//\s*)?(-->|\]\]>)$", "", script.strip())
        yield Document(landing.url, bare.encode())


def is_work(publication: SourceRecord, content: bytes) -> bool:
    """Whether what was read is a work, and not the site or its owner.

    The schema.org reader takes any named thing from a document that has no dataset.
    """
    stated = values_of(
        publication.statements, SCHEMA + "additionalType"
    )  # Readers keep types under this term.
    types = (canonical_iri(text_of(value)) for value in stated)
    names = [uri.removeprefix(SCHEMA) for uri in types if uri.startswith(SCHEMA)]
    if not names or any(map(WORK_TYPE.fullmatch, names)):
        return True
    if any(name.endswith("Page") for name in names) and values_of(
        publication.statements, SCHEMA + "mainEntity"
    ):
        return True
    return bool(_DATASET.search(content.decode(errors="replace")))


def _dataverse(landing: Landing) -> Iterator[Document]:
    address = urlsplit(landing.url)
    page, identifiers = _DATAVERSE_PAGE.fullmatch(address.path), parse_qs(address.query).get("persistentId")
    if page and identifiers:
        query = urlencode({"exporter": "OAI_ORE", "persistentId": identifiers[0]})
        export = address._replace(path=page[1] + "/api/datasets/export", query=query, fragment="")
        yield from landing.fetch(export.geturl(), f"application/json, {_JSON_LD}, */*;q=0.1")


def _descriptions(landing: Landing, links: Iterable[Link]) -> list[Link]:
    """Return the links to readable metadata, with resource maps first.

    One URL may be listed under many types, as InvenioRDM does. Its best types are kept.
    """

    def rank(link: Link) -> tuple[bool, int]:
        is_map = link.rel == "resourcemap" or re.search(r"(\b|_)ore\b", f"{link.profile} {link.url}", re.I)
        kinds = (number for number, part in enumerate(_READABLE) if part in link.type.lower())
        return not is_map, next(kinds, len(_READABLE))

    usable = (
        link
        for link in links
        if link.rel in ("describedby", "resourcemap")
        and link.type.isascii()
        and landing.is_anchor_of(link)
        and (not link.type or rank(link)[1] < len(_READABLE))
    )
    by_url: dict[str, dict[str, Link]] = {}
    for link in sorted(usable, key=rank):
        by_url.setdefault(link.url, {}).setdefault(link.type.partition(";")[0], link)
    best = (list(by_type.values())[:_MOST_TYPES_PER_URL] for by_type in list(by_url.values())[:_MOST_URLS])
    return sorted(chain.from_iterable(best), key=rank)


def _linkset(landing: Landing) -> Iterator[Link]:
    for link in [link for link in landing.links if link.rel == "linkset"][:1]:
        for url, content in landing.fetch(link.url, "application/linkset+json, application/linkset"):
            try:
                contexts = msgspec.json.decode(content, type=_Linkset).linkset
            except (msgspec.DecodeError, UnicodeError):
                yield from parse_links(content.decode(errors="replace"), url)
                continue
            for context in contexts:
                for target in context.describedby:
                    attributes = {"rel": "describedby", "anchor": context.anchor}
                    yield from typed_links(url, attributes | msgspec.structs.asdict(target))


SOURCES: dict[str, Source] = {
    "negotiation": _negotiation,
    "signposting": _signposting,
    "metadata-path": _metadata_path,
    "embedded": _embedded,
    "dataverse": _dataverse,
}
