"""A version's typed links (FAIR Signposting, Memento), as a Link header and as link sets (RFC 9264)."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from typing import Any, NamedTuple
from urllib.parse import quote

from ldserver.formats.writers.export import Export, File
from ldserver.formats.writers.facts import Facts
from ldserver.formats.writers.json_stream import stream_json
from ldserver.formats.writers.table import formats_of
from ldserver.model.iris import page_iri

LINKSET = "application/linkset"
LINKSET_JSON = "application/linkset+json"
TIMEMAP = "application/link-format"

_HEADER_BYTES = 2800
"""The size limit of the Link header.

With the other headers it stays under 4 KB, the limit of some proxies.
"""
_NEEDS_NO_ESCAPE = re.compile(r"[\w%/:?#@!$&'()*+=~.-]*", re.A)


class Link(NamedTuple):
    rel: str
    href: str
    type: str | None = None
    profile: str | None = None

    @property
    def url(self) -> str:
        """The URL in ASCII, with commas and semicolons escaped because simple parsers split at them."""
        is_plain = _NEEDS_NO_ESCAPE.fullmatch(self.href)
        return self.href if is_plain else quote(self.href, safe="%/:?#[]@!$&'()*+=~")

    def written(self, **more: str) -> str:
        text = f'<{self.url}>; rel="{self.rel}"'
        for key, value in (("type", self.type), ("profile", self.profile), *more.items()):
            if value:
                text += f'; {key}="{value}"'
        return text


def landing_links(export: Export, facts: Facts, files: Iterable[File]) -> Iterator[Link]:
    """Yield a landing page's links, the most important first, since a header has room for only some."""
    yield from _linksets(export)
    yield Link("cite-as", facts.url)
    yield Link("type", "https://schema.org/Dataset")
    yield Link("type", "https://schema.org/AboutPage")
    if facts.licence and facts.licence.url:
        yield Link("license", facts.licence.url)
    yield from memento_links(export)
    yield from _descriptions(export)
    yield from (Link("author", url) for url in dict.fromkeys(agent.url for agent in facts.creators) if url)
    yield from (Link("item", file.url, file.media_type) for file in files)


def back_links(export: Export, rel: str) -> list[Link]:
    """Return the links from a file (`collection`) or metadata document (`describes`) to its landing page."""
    return [*_linksets(export), Link(rel, export.page_url, "text/html")]


def memento_links(export: Export) -> list[Link]:
    original = export.base.public(page_iri(export.version.record))
    links = [Link("timegate", original + "/timegate"), Link("timemap", original + "/timemap", TIMEMAP)]
    return [Link("original", original), *links] if export.fixed else links


def header(links: Iterable[Link]) -> str:
    """Return a Link header with as many of the links as fit."""
    written, bytes_left = [], _HEADER_BYTES
    for text in map(Link.written, links):
        if len(text) <= bytes_left:
            written.append(text)
            bytes_left -= len(text) + len(", ")
    return ", ".join(written)


def write_linkset(export: Export) -> Iterator[bytes]:
    separator = ""
    for anchor, links in _contexts(export):
        for link in links:
            yield f"{separator}{link.written(anchor=anchor)}".encode()
            separator = ",\n"
    yield b"\n"


def write_linkset_json(export: Export) -> Iterator[bytes]:
    def contexts() -> Iterator[dict[str, Any]]:
        facts = Facts(export)
        page = json_context(export.page_url, _without_linksets(landing_links(export, facts, ())))
        items = (_target(Link("item", file.url, file.media_type)) for file in export.files())
        first = next(items, None)
        yield page | ({"item": chain([first], items)} if first else {})
        yield from (json_context(anchor, links) for anchor, links in _contexts_of_parts(export))

    return stream_json({"linkset": contexts()})


def json_context(anchor: str, links: Iterable[Link]) -> dict[str, Any]:
    """Return one link context of a JSON link set. Links with the same relation must be adjacent."""
    by_rel = groupby(links, key=lambda link: link.rel)
    return {"anchor": anchor} | {rel: list(map(_target, group)) for rel, group in by_rel}


def _target(link: Link) -> dict[str, Any]:
    """Return a link's JSON target.

    The profile is left out: RFC 9264 makes it an array, on which Signposting's reference client fails.
    """
    return {"href": link.url} | ({"type": link.type} if link.type else {})


def _contexts(export: Export) -> Iterator[tuple[str, Iterable[Link]]]:
    yield export.page_url, _without_linksets(landing_links(export, Facts(export), export.files()))
    yield from _contexts_of_parts(export)


def _contexts_of_parts(export: Export) -> Iterator[tuple[str, Iterable[Link]]]:
    for description in _descriptions(export):
        yield description.url, [Link("describes", export.page_url, "text/html")]
    for file in export.files():
        yield Link("item", file.url).url, [Link("collection", export.page_url, "text/html")]


def _without_linksets(links: Iterable[Link]) -> Iterator[Link]:
    return (link for link in links if link.rel != "linkset")


def _descriptions(export: Export) -> list[Link]:
    return [
        Link("describedby", export.page_url + item.suffix, item.media_type, item.profile)
        for item in formats_of(export.version)
        if item.group != "package"
    ]


def _linksets(export: Export) -> list[Link]:
    url = export.page_url + "/linkset"
    return [Link("linkset", url + ".json", LINKSET_JSON), Link("linkset", url, LINKSET)]
