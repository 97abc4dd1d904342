"""Runs a handler on its thread, and adds error responses, ETags, compression and default headers."""

import logging
from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from urllib.parse import urlsplit

import anyio.to_thread
from anyio import CapacityLimiter
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from ldserver.indexes.previews.previewer import WouldBlock
from ldserver.model.errors import OutOfSpace, Problem, Unreadable, is_disk_full
from ldserver.services.publishing.page_keeping import Sources
from ldserver.services.publishing.record_size import is_small
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.counting import counting
from ldserver.web.framework.problems import error_response, problem_response
from ldserver.web.framework.rate_limit import check_request
from ldserver.web.framework.reply_cache import AHEAD, ReplyCache
from ldserver.web.framework.responses import SMALLEST_COMPRESSED, is_fresh, not_modified, weak_etag
from ldserver.web.framework.routing import Endpoint, ThreadPool

logger = logging.getLogger(__name__)

_DEFAULT_HEADERS = {
    # The wildcard excludes requests with cookies, so another site reads only what its token allows.
    b"access-control-allow-origin": b"*",
    b"access-control-expose-headers": b"*",
    b"content-security-policy": (
        b"default-src 'self'; base-uri 'none'; object-src 'none'; frame-ancestors 'none'"
    ),
    b"referrer-policy": b"same-origin",
    b"x-content-type-options": b"nosniff",
}
_RESPONSE = "ldserver.response"

_compressing = GZipMiddleware(
    lambda scope, receive, send: scope[_RESPONSE](scope, receive, send),
    minimum_size=SMALLEST_COMPRESSED,
    compresslevel=4,
)


class Dispatcher:
    """The ASGI application for one path."""

    def __init__(
        self,
        endpoints: Mapping[str, Endpoint],
        pools: Mapping[ThreadPool, CapacityLimiter],
        cache: ReplyCache,
    ) -> None:
        self._endpoints = dict(endpoints)
        if "GET" in endpoints:
            self._endpoints.setdefault("HEAD", endpoints["GET"])
        self._headers = next((item.headers for item in endpoints.values() if item.headers), None)
        self._pools = pools
        self._cache = cache

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        endpoint = self._endpoints.get(scope["method"])
        is_document = endpoint and endpoint.is_document and scope["method"] == "GET"
        key = self._cache.key_of(scope) if is_document else None
        if key and AHEAD not in scope and await self._cache.send_kept(key, scope, send):
            return
        ctx = RequestContext(Request(scope, receive))
        sources, keep = (Sources(ctx.repository), self._cache.keeping(key)) if key else (None, None)
        response = await self._run(endpoint, ctx, sources) if endpoint else self._other_method(ctx)
        await ctx.request.close()
        if self._headers:
            response.headers.update(self._headers(ctx))
        add_default_headers(ctx, response)
        if keep and sources and response.status_code in (200, 303) and not _is_streamed(response):
            keep(ctx, response, sources)
        if AHEAD in scope:
            scope[AHEAD].is_complete &= response.status_code < 500
        elif isinstance(response, FileResponse):  # Compression would break ranges and checksums.
            await response(scope, receive, counting(ctx, send))
        else:
            await _compressing({**scope, _RESPONSE: response}, receive, counting(ctx, send))

    async def _run(self, endpoint: Endpoint, ctx: RequestContext, sources: Sources | None) -> Response:
        respond, pool = partial(_respond, endpoint, ctx, sources), endpoint.pool
        if endpoint.is_document and _is_quick(ctx):
            try:
                return respond()  # A thread switch would cost as much as the handler.
            except WouldBlock:
                pool = ThreadPool.PREVIEW
        elif endpoint.is_document and ctx.repository.is_child:
            pool = ThreadPool.PREVIEW
        return await anyio.to_thread.run_sync(respond, limiter=self._pools[pool])

    def _other_method(self, ctx: RequestContext) -> Response:
        """Answer OPTIONS, or send 405 for a method that the path does not have."""
        allowed = ", ".join([*self._endpoints, "OPTIONS"])
        if ctx.request.method == "OPTIONS":
            asked = ctx.request.headers.get("access-control-request-headers", "*")
            cors = {"Allow-Methods": allowed, "Allow-Headers": asked, "Max-Age": "86400"}
            response = Response(
                status_code=204, headers={f"Access-Control-{key}": value for key, value in cors.items()}
            )
        else:
            response = error_response(
                ctx, 405, "method_not_allowed", f"This address takes {allowed}, not {ctx.request.method}."
            )
        response.headers["Allow"] = allowed
        return response


def _is_quick(ctx: RequestContext) -> bool:
    """Whether a document can be written on the event loop, where it holds up every other request."""
    # A member's page also has the extractors' results, which can be of any size.
    if ctx.request.scope["query_string"] or _is_private(ctx):
        return False
    if ctx.repository.node or ctx.repository.is_child:  # Each read waits for another process.
        return False
    where = ctx.request.path_params
    try:
        return is_small(ctx.repository, where["record"], where.get("number"))
    except Exception:  # The handler will meet the same failure, and answer with an error.
        return False


def _is_private(ctx: RequestContext) -> bool:
    return any(name in (b"authorization", b"cookie") for name, _ in ctx.request.scope["headers"])


def add_default_headers(ctx: RequestContext, response: Response) -> None:
    """Add the default CORS, security and cache headers, unless the response sets its own."""
    defaults = _DEFAULT_HEADERS | {
        b"cache-control": b"private, no-cache" if _is_private(ctx) else b"no-cache"
    }
    if (tiles := ctx.repository.settings.tile_url) and response.media_type == "text/html":
        defaults[b"content-security-policy"] += f"; img-src 'self' {urlsplit(tiles).netloc}".encode()
    given = {name for name, _ in response.raw_headers}
    response.raw_headers += (header for header in defaults.items() if header[0] not in given)


def _respond(endpoint: Endpoint, ctx: RequestContext, sources: Sources | None) -> Response:
    try:
        check_request(ctx, endpoint.pool)
        if ctx.repository.is_child:
            ctx.repository.refresh_site_name()
        with sources.noting() if sources else nullcontext():
            response = endpoint.respond(ctx)
            if sources:
                sources.note_embargoes(
                    ctx.request.path_params["record"], ctx.request.path_params.get("number")
                )
        return _conditional(ctx.request, response)
    except WouldBlock:
        raise
    except Problem as problem:
        return problem_response(ctx, problem)
    except ClientDisconnect:
        return error_response(
            ctx, 400, Unreadable.code, "The connection closed before the whole body had arrived."
        )
    except Exception as error:
        logger.exception("%s %s failed.", endpoint.method, endpoint.path)
        if is_disk_full(error):
            return error_response(ctx, 507, OutOfSpace.code, "The server's disk is full. Try again later.")
        return error_response(ctx, 500, "server_error", "The server failed. Its log has the cause.")


def _is_streamed(response: Response) -> bool:
    return isinstance(response, StreamingResponse | FileResponse)


def _conditional(request: Request, response: Response) -> Response:
    """Add an ETag to a successful read, and answer 304 if the client's copy is current."""
    if request.method not in ("GET", "HEAD") or response.status_code != 200:
        return response
    if not _is_streamed(response) and "etag" not in response.headers:
        response.headers["ETag"] = weak_etag(bytes(response.body))
    if "etag" in response.headers and is_fresh(request, response.headers["etag"]):
        return not_modified(response.headers)
    if request.method == "HEAD" and isinstance(response, StreamingResponse):
        return StreamingResponse((), headers=response.headers)
    return response
