"""Versions as one page of an Atom feed (RFC 4287, paged as in RFC 5005)."""

from collections.abc import Sequence

from ldserver.formats.citations.reference import Reference
from ldserver.formats.syntax import xml_writer
from ldserver.formats.syntax.xml_writer import Xml, element, elements
from ldserver.formats.writing.export import Export
from ldserver.model.dates import timestamp
from ldserver.model.metadata.dataset import Agent

MEDIA_TYPE = "application/atom+xml"

_LONGEST_SUMMARY = 2000
_NEVER = "1970-01-01T00:00:00Z"


def feed(title: str, author: str, exports: Sequence[Export], pages: dict[str, str]) -> bytes:
    """Write one page of the feed. `pages` maps link relations to the URLs of this page and the others."""
    updated = max((timestamp(export.version.modified) for export in exports), default=_NEVER)
    return xml_writer.document(
        element(
            "feed",
            element("id", pages["first"]),
            element("title", title),
            element("updated", updated),
            element("author", element("name", author)),
            (element("link", rel=rel, href=url, type=MEDIA_TYPE) for rel, url in pages.items()),
            map(_entry, exports),
            xmlns="http://www.w3.org/2005/Atom",
        )
    )


def _entry(export: Export) -> Xml:
    reference, metadata = Reference(export), export.metadata
    relations = [*metadata.relations, *(item.relation for item in metadata.related_items)]
    links: dict[str, list[str | None]] = {
        "cite-as": [reference.url],
        "license": [item.uri for item in metadata.licences],  # RFC 4946
        "related": [item.identifier.url for item in relations if item.identifier],
    }
    rights = (item.text or item.uri for item in (*metadata.licences, *metadata.rights))
    return element(
        "entry",
        element("id", export.uri),
        element("title", reference.title),
        element("updated", timestamp(export.version.modified)),
        (_person("author", agent) for agent in metadata.creators),
        (_person("contributor", agent) for agent in metadata.contributors),
        element("link", rel="alternate", href=export.page_url, type="text/html"),
        element("link", rel="describedby", href=export.map_url, type="application/ld+json"),
        (
            element("link", rel=rel, href=url)
            for rel, urls in links.items()
            for url in dict.fromkeys(urls)
            if url
        ),
        (element("category", term=item.label, scheme=item.scheme_uri) for item in metadata.subjects),
        elements("rights", ["; ".join(filter(None, rights))]),
        elements("summary", [reference.abstract[:_LONGEST_SUMMARY]]),
    )


def _person(name: str, agent: Agent) -> Xml:
    return element(name, element("name", agent.name), elements("uri", [agent.url]))
