"""Versions as one page of an Atom feed (RFC 4287, paged as in RFC 5005)."""

from collections.abc import Sequence

from ldserver.formats.syntax import xml_writer
from ldserver.formats.syntax.xml_writer import Xml, element, elements
from ldserver.formats.writing.export import Export
from ldserver.formats.writing.facts import Facts
from ldserver.model.dates import timestamp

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
    facts = Facts(export)
    return element(
        "entry",
        element("id", export.uri),
        element("title", facts.title),
        element("updated", timestamp(export.version.modified)),
        (
            element("author", element("name", agent.name), elements("uri", [agent.url]))
            for agent in facts.creators
        ),
        element("link", rel="alternate", href=export.page_url, type="text/html"),
        element("link", rel="describedby", href=export.map_url, type="application/ld+json"),
        (element("category", term=word) for word in facts.keywords),
        elements("summary", [facts.abstract[:_LONGEST_SUMMARY]]),
    )
