"""A fetched landing page, with the links and embedded JSON-LD that metadata sources use."""

import re
from collections.abc import Iterator
from contextlib import suppress
from html.parser import HTMLParser
from typing import NamedTuple
from urllib.parse import urljoin

import httpx

from ldserver.formats.syntax.encoding import decode
from ldserver.model.errors import Problem
from ldserver.model.identifiers import Identifier
from ldserver.model.iris import is_web_url, repair_iri
from ldserver.model.lazy import lazy
from ldserver.model.limits import MIB
from ldserver.outbound.http import Http, HttpReply
from ldserver.outbound.resolver.fetching import error_for_reply, fetch

_LINK = re.compile(r'<([^<>]*)>((?:[^,"<]|"(?:[^"\\]|\\.)*+")*+)')
_PARAMETER = re.compile(r';\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*+)"|([^;\s]*))')
_CHARSET = re.compile(r"""charset\s*=\s*["']?([\w-]+)""", re.I)
_ABSENT = (400, 404, 405, 406, 415, 501)
"""Statuses that mean that the server does not offer what was asked for."""
_LARGEST_FILE_READ = MIB
"""A record's file up to this size is read, since it may be metadata itself."""


class Document(NamedTuple):
    """Metadata in any format that `ldserver import` reads."""

    url: str
    content: bytes


class Link(NamedTuple):
    rel: str
    url: str
    type: str
    profile: str = ""
    anchor: str = ""


class Landing:
    def __init__(self, http: Http, identifier: Identifier, reply: HttpReply) -> None:
        self._http = http
        self._identifier = identifier
        self._reply = reply

    @property
    def identifier(self) -> str:
        """The requested identifier, in its citable form."""
        return self._identifier.text

    @property
    def url(self) -> str:
        return self._reply.url

    @lazy
    def html(self) -> str:
        """The page's HTML. Empty if the identifier led to something other than a web page."""
        body = self._reply.body if is_html(self._reply) else b""
        declared = _CHARSET.search(
            self._reply.headers.get("content-type", "") + " " + body[:2048].decode("latin-1")
        )
        # Try UTF-8 first, because servers often declare a wrong default.
        for encoding in ("utf-8", declared[1] if declared else "utf-8"):
            with suppress(LookupError, UnicodeError):
                return body.decode(encoding)
        try:
            return decode(body).text
        except Problem:
            return body.decode(errors="replace")

    def fetch(self, url: str, accept: str) -> list[Document]:
        """Fetch the document at a URL. Return an empty list if there is none, or only a web page."""
        reply = fetch(self._http, url, accept)
        if not reply.ok and reply.status not in _ABSENT:
            raise error_for_reply(reply)
        return [Document(reply.url, reply.body)] if reply.ok and not is_html(reply) else []

    @lazy
    def links(self) -> list[Link]:
        """The links in the Link header, followed by those in the page."""
        in_page = (link for attributes in self._head.links for link in typed_links(self.url, attributes))
        return [*parse_links(self._reply.headers.get("link", ""), self.url), *in_page]

    def link(self, *relations: str) -> str | None:
        """Return the target of the page's first link with one of these relations."""
        own = (link for link in self.links if self.is_anchor_of(link))
        return next((link.url for link in own if link.rel in relations), None)

    def is_anchor_of(self, link: Link) -> bool:
        """Whether a link is about this page. A link set names the page without a visitor's query string."""
        return link.anchor in ("", self.url, self.url.partition("?")[0], self.identifier)

    @property
    def scripts(self) -> list[str]:
        """The JSON-LD in the page."""
        return self._head.scripts

    @lazy
    def _head(self) -> "_Head":
        head = _Head()
        with suppress(AssertionError):  # HTMLParser raises this for a declaration that it cannot read.
            head.feed(self.html)
        return head


def is_file_to_skip(response: httpx.Response) -> bool:
    """Whether a reply is a record's file that is too large to read, or a redirect to that file's bytes."""
    links = parse_links(response.headers.get("link", ""), str(response.url))
    if not any(link.rel == "collection" and not link.anchor for link in links):
        return False
    if response.has_redirect_location:
        return True
    size = response.headers.get("content-length", "")
    is_small = size.isdecimal() and int(size) <= _LARGEST_FILE_READ
    return not is_small and "html" not in response.headers.get("content-type", "").lower()


def is_html(reply: HttpReply) -> bool:
    start = reply.body[:256].lstrip().lower()
    return start.startswith((b"<!doctype html", b"<html")) or (
        "html" in reply.headers.get("content-type", "").lower() and not start.startswith((b"{", b"["))
    )


def parse_links(text: str, base: str) -> Iterator[Link]:
    """Parse the links in a Link header or a link set (RFC 8288)."""
    for href, rest in _LINK.findall(text):
        parameters = {
            name.lower(): quoted or bare for name, quoted, bare in reversed(_PARAMETER.findall(rest))
        }
        yield from typed_links(base, parameters | {"href": href})


def typed_links(base: str, attributes: dict[str, str]) -> Iterator[Link]:
    """Yield a link for each relation in `rel`, if the target is a web URL."""
    if url := web_address(base, attributes.get("href", "")):
        for rel in attributes.get("rel", "").lower().split():
            yield Link(rel, url, *(attributes.get(name, "") for name in ("type", "profile", "anchor")))


def web_address(base: str, reference: str) -> str | None:
    try:
        url = repair_iri(urljoin(base, reference.strip()))
    except ValueError:
        return None
    return url if url and is_web_url(url) else None


class _Head(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.links: list[dict[str, str]] = []
        self.scripts: list[str] = []
        self._in_script = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        self._in_script = tag == "script" and "ld+json" in attributes.get("type", "").lower()
        if self._in_script:
            self.scripts.append("")
        elif tag == "link":
            self.links.append(attributes)

    def handle_endtag(self, tag: str) -> None:
        self._in_script = False

    def handle_data(self, data: str) -> None:
        if self._in_script:
            self.scripts[-1] += data
