"""A read node answers what is public, and passes the rest to the writer.

Locks, throttles and sign-ins that are under way are in the writer's memory, so whatever is signed in goes there.
"""

import re
from collections.abc import AsyncIterator
from urllib.parse import unquote, urlsplit

import anyio.to_thread
import httpx
from anyio import CapacityLimiter
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ldserver.model.errors import Misdirected, Unavailable
from ldserver.services.node import Node
from ldserver.services.repository import Repository
from ldserver.web import logs
from ldserver.web.call import SESSION_COOKIE
from ldserver.web.observing import FORWARDED
from ldserver.web.responses import json_response

_OWN = re.compile(r"/(health(/ready)?|metrics|api/v1/node/\w+|static/.*)")
"""These are about this very node, or need no record store."""

_WRITERS = re.compile(r"/(oai|register|(sign-in|setup|reset|invitation)(/.*)?)")
"""A harvest must know of changes that are under way, or it would miss them for ever."""

_POSTED_READS = ("/sparql", "/api/v1/search")
_MARK = "ldserver-forwarded"
_HOP_BY_HOP = {"connection", "keep-alive", "te", "trailer", "transfer-encoding", "upgrade", "expect"}
_SET_HERE = {"date", "x-request-id", "x-forwarded-for", "x-forwarded-proto"}
_LEFT_OUT = {name.encode() for name in _HOP_BY_HOP | _SET_HERE}
_TIMEOUT = httpx.Timeout(None, connect=5).as_dict()


class Forwarder:
    def __init__(self, app: ASGIApp, repository: Repository, node: Node) -> None:
        self._app = app
        self._repository = repository
        self._node = node
        self._prefix = unquote(urlsplit(repository.base.url).path)
        self._looking = CapacityLimiter(16)
        self._tls = httpx.create_ssl_context()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        path = path.removeprefix(self._prefix) if f"{path}/".startswith(f"{self._prefix}/") else path
        if self._repository.database.is_writer or _OWN.fullmatch(path):
            await self._app(scope, receive, send)
            return
        request = Request(scope, receive)
        if not (self._is_public(request, path) and await self._answer(scope, receive, send)):
            scope[FORWARDED] = True
            await self._forward(request, send)

    def _is_public(self, request: Request, path: str) -> bool:
        is_signed_in = (
            "authorization" in request.headers
            or "x-api-key" in request.headers
            or "key" in request.query_params
            or request.cookies.get(SESSION_COOKIE)
        )
        # A bag is streamed, so it would find out too late that the files are elsewhere.
        lacks_files = path.endswith(".zip") and not self._repository.files.is_shared
        is_read = request.method in ("GET", "HEAD", "OPTIONS") or path in _POSTED_READS
        return is_read and not (is_signed_in or lacks_files or _WRITERS.fullmatch(path))

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> bool:
        """False, with nothing sent, if the handler finds that only the writer can answer."""
        if self._node.fault is None:  # So that the answer holds every write that has been acknowledged.
            await anyio.to_thread.run_sync(self._node.catch_up, limiter=self._looking)
        is_misdirected = False

        async def send_unless_misdirected(message: Message) -> None:
            nonlocal is_misdirected
            is_misdirected |= message.get("status") == Misdirected.status
            if not is_misdirected:
                await send(message)

        await self._app(scope, receive, send_unless_misdirected)
        return not is_misdirected

    async def _forward(self, request: Request, send: Send) -> None:
        await anyio.to_thread.run_sync(
            self._node.look, limiter=self._looking
        )  # Another may have been promoted.
        writer = self._node.writer
        if writer is None or writer.stopped or _MARK in request.headers:
            await _no_writer()(request.scope, request.receive, send)
            return
        # A connection each, so that none is ever found closed after a write has been sent on it.
        async with httpx.AsyncHTTPTransport(verify=self._tls) as transport:
            try:
                answer = await transport.handle_async_request(_onward(request, writer.address))
            except (httpx.TransportError, ClientDisconnect):
                await _no_writer()(request.scope, request.receive, send)
                return
            response = StreamingResponse(answer.aiter_raw(), answer.status_code)
            response.raw_headers = _passed(answer.headers.raw)
            try:
                await response(request.scope, request.receive, send)
            finally:
                await answer.aclose()


def _onward(request: Request, address: str) -> httpx.Request:
    scope = request.scope
    added = {
        _MARK: "1",
        "x-request-id": logs.request_id.get() or "",
        "x-forwarded-for": request.client.host if request.client else "",
        "x-forwarded-proto": scope["scheme"],
    }
    headers = [
        *_passed(scope["headers"]),
        *((name.encode(), value.encode()) for name, value in added.items()),
    ]
    has_body = "transfer-encoding" in request.headers or request.headers.get("content-length", "0") != "0"
    body: AsyncIterator[bytes] | None = request.stream() if has_body else None
    target = scope["raw_path"] + (b"?" + scope["query_string"] if scope["query_string"] else b"")
    # As `target`, the path goes on just as it came.
    extensions = {"timeout": _TIMEOUT, "target": target}
    return httpx.Request(request.method, address, headers=headers, content=body, extensions=extensions)


def _passed(headers: list[tuple[bytes, bytes]]) -> list[tuple[bytes, bytes]]:
    return [(name.lower(), value) for name, value in headers if name.lower() not in _LEFT_OUT]


def _no_writer() -> Response:
    problem = {
        "type": "about:blank",
        "title": "Service Unavailable",
        "status": Unavailable.status,
        "detail": "The node that takes writes and sign-ins did not answer. Public pages are still served.",
    }
    response = json_response(problem, Unavailable.status, "application/problem+json")
    response.headers["Retry-After"] = "5"
    return response
