"""Whole replies to anonymous readers of published records: in memory, and behind that on disk.

A reply notes what was read to make it, and is served until that changes or an embargo ends. So nothing needs a list
of the changes that make each page stale, and an unrelated write makes none stale.
"""

import gzip
import time
import zlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Message, Scope, Send

from ldserver.indexes.kept_pages import COUNTS_SECONDS, KeptPage
from ldserver.model.lru_cache import LruCache
from ldserver.model.profiles.terms import gets_default_texts
from ldserver.services.publishing.page_keeping import PageKeeper, Sources
from ldserver.services.repository import Repository
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.counting import USE, count
from ldserver.web.framework.negotiation import languages
from ldserver.web.framework.responses import SMALLEST_COMPRESSED, is_fresh, not_modified

AHEAD = "ldserver.ahead"
"""The key in the ASGI scope of a `MadeAhead`, if nobody has asked for the reply yet."""

_CAPACITY_BYTES = 24_000_000
_OVERHEAD = 6_000
"""Roughly the bytes of a reply's headers, and of the objects that hold them."""
_VARYING = {b"accept", b"accept-encoding", b"accept-language"}
_PRIVATE = {b"authorization", b"cookie"}


@dataclass
class MadeAhead:
    pages: dict[str, KeptPage] = field(default_factory=dict)
    is_complete: bool = True


class _Reply(NamedTuple):
    page: KeptPage
    messages: tuple[Message, Message]
    until: float
    forgotten: int
    unsettled: Hashable | None
    """For a reply that is not settled, the state of the whole repository in which it was made."""


class ReplyCache:
    def __init__(
        self, repository: Repository, keeper: PageKeeper, prefers_page: Callable[[str], bool]
    ) -> None:
        """`prefers_page` tells whether an Accept header asks for a record's landing page."""
        self._repository = repository
        self._keeper = keeper
        self._prefers_page = prefers_page
        self._replies: LruCache[Hashable, _Reply] = LruCache(_CAPACITY_BYTES)

    def key_of(self, scope: Scope) -> Hashable | None:
        """Return None if the reply to a request is not for everyone."""
        varying = []
        for header in scope["headers"]:
            if header[0] in _VARYING:
                varying.append(header)
            elif header[0] in _PRIVATE:
                return None
        return None if scope["query_string"] else (scope["path"], *varying)

    async def send_kept(self, key: Hashable, scope: Scope, send: Send) -> bool:
        """Send the reply if there is a current one, and return whether there was."""
        reply = self._replies.get(key)
        if reply is None or not self._is_current(reply):
            forgotten, page = self._repository.previews.counts.forgotten, self._keeper.find(_kept_as(scope))
            if page is None or not self._suits(page, Headers(scope=scope)):
                return False
            reply = self._remember(key, scope, page, forgotten, None)
        await self._send(reply, scope, send)
        return True

    def keeping(self, key: Hashable) -> Callable[[RequestContext, Response, Sources], None]:
        """Call this before a reply is made, and its result with the finished reply."""
        edition, forgotten, state = (
            self._keeper.edition,
            self._repository.previews.counts.forgotten,
            self._keeper.latest_state,
        )

        def keep(ctx: RequestContext, response: Response, sources: Sources) -> None:
            scope = ctx.request.scope
            page = KeptPage(
                status=response.status_code,
                headers=[header for header in response.raw_headers if header[0] != b"content-length"],
                gzipped=gzip.compress(response.body, 4, mtime=0),
                use=scope.get(USE),
                edition=edition,
                languages=frozenset(ctx.languages.offered),
                scopes=sources.scopes,
                entry=sources.entry,
                expires=sources.expires,
            )
            is_lasting = sources.is_settled and self._keeper.is_current(page)
            if ahead := scope.get(AHEAD):
                ahead.pages |= {_kept_as(scope): page} if is_lasting else {}
                ahead.is_complete &= is_lasting
                return
            self._remember(key, scope, page, forgotten, None if sources.is_settled else state)
            if is_lasting and page.status == 200 and self._suits(page, ctx.request.headers):
                if page.is_html:  # It lacks the view for which it was made.
                    page.expires = min(page.expires, time.time() + COUNTS_SECONDS)
                self._keeper.keep_soon(ctx.request.path_params["record"], _kept_as(scope), page)

        return keep

    def _is_current(self, reply: _Reply) -> bool:
        return (
            time.monotonic() < reply.until
            and reply.forgotten == self._repository.previews.counts.forgotten
            and (reply.unsettled is None or reply.unsettled == self._keeper.latest_state)
            and self._keeper.is_current(reply.page)
        )

    def _suits(self, page: KeptPage, headers: Headers) -> bool:
        """The disk has one reply for each path: the one to a reader who has no preferences."""
        if page.is_html and not self._prefers_page(", ".join(headers.getlist("accept"))):
            return False
        return not page.languages or gets_default_texts(
            languages(headers.get("accept-language")), page.languages
        )

    def _remember(
        self, key: Hashable, scope: Scope, page: KeptPage, forgotten: int, unsettled: Hashable | None
    ) -> _Reply:
        headers, body = MutableHeaders(raw=list(page.headers)), page.gzipped
        # A gzip file ends with the length of its content.
        is_compressible = int.from_bytes(body[-4:], "little") >= SMALLEST_COMPRESSED
        if is_compressible:
            headers.add_vary_header("Accept-Encoding")
        if is_compressible and "gzip" in Headers(scope=scope).get("accept-encoding", ""):
            headers.raw.append((b"content-encoding", b"gzip"))
        else:
            body = zlib.decompress(body, wbits=31)
        headers.raw.append((b"content-length", b"%d" % len(body)))
        start = {"type": "http.response.start", "status": page.status, "headers": headers.raw}
        messages = start, {"type": "http.response.body", "body": body}
        reply = _Reply(page, messages, time.monotonic() + COUNTS_SECONDS, forgotten, unsettled)
        asked = sum(len(value) for name, value in scope["headers"] if name in _VARYING)
        self._replies.put(key, reply, _OVERHEAD + len(body) + len(page.gzipped) + asked)
        return reply

    async def _send(self, reply: _Reply, scope: Scope, send: Send) -> None:
        if reply.page.use:
            count(self._repository.usage, scope, reply.page.use)
        if reply.page.status == 200 and any(name == b"if-none-match" for name, _ in scope["headers"]):
            request, headers = Request(scope), Headers(raw=reply.page.headers)
            if is_fresh(request, headers["etag"]):
                await not_modified(headers)(scope, request.receive, send)
                return
        for message in reply.messages:
            await send(message)


def _kept_as(scope: Scope) -> str:
    """A ResourceMap's own IRI gives the same reply as its JSON-LD export."""
    path: str = scope["path"]
    return (
        path.removesuffix("/metadata") + ".jsonld"
        if path.endswith("/metadata") and path.count("/") > 2
        else path
    )
