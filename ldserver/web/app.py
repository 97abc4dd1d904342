"""The ASGI application."""

from collections import defaultdict
from urllib.parse import unquote, urlsplit

from anyio import CapacityLimiter
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from ldserver.formats import bundled
from ldserver.model.errors import NotFound
from ldserver.services.publishing.page_keeping import PageKeeper
from ldserver.services.repository import Repository
from ldserver.web.api.routes import ROUTES as API_ROUTES
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.dispatch import Dispatcher, add_default_headers
from ldserver.web.framework.handover import PublicReads
from ldserver.web.framework.problems import error_response
from ldserver.web.framework.reply_cache import ReplyCache
from ldserver.web.framework.routing import Endpoint, RouteMatcher, ThreadPool
from ldserver.web.pages.routes import ROUTES as PAGE_ROUTES
from ldserver.web.protocols.dataverse.conventions import with_dataverse_conventions
from ldserver.web.protocols.exports import prefers_page
from ldserver.web.protocols.routes import ROUTES as PROTOCOL_ROUTES

ROUTES = (*API_ROUTES, *PROTOCOL_ROUTES, *PAGE_ROUTES)
"""Every route. Where two paths could match one request, the earlier wins."""

_THREADS = {
    ThreadPool.READ: 16,
    ThreadPool.WRITE: 64,
    ThreadPool.QUERY: 64,
    ThreadPool.PREVIEW: 64,
    ThreadPool.PROBE: 4,
}


def create_app(repository: Repository, keeper: PageKeeper) -> ASGIApp:
    by_path: defaultdict[str, dict[str, Endpoint]] = defaultdict(dict)
    for endpoint in ROUTES:
        by_path[endpoint.path][endpoint.method] = endpoint
    pools = {pool: CapacityLimiter(threads) for pool, threads in _THREADS.items()}
    cache = ReplyCache(repository, keeper, prefers_page)
    routes = [Route(path, Dispatcher(endpoints, pools, cache)) for path, endpoints in by_path.items()]
    files = StaticFiles(directory=bundled.ROOT / "templates" / "static")
    static = Mount("/static", GZipMiddleware(files, compresslevel=4))
    app = Starlette(routes=[RouteMatcher(routes), static], exception_handlers={HTTPException: _not_found})
    app.router.redirect_slashes = False  # Starlette would build the redirect from the Host header.
    app.state.repository = repository
    app.state.endpoints = ROUTES
    return _under_prefix(with_dataverse_conventions(app), _prefix(repository))


def public_reads(repository: Repository) -> PublicReads:
    return PublicReads(ROUTES, _prefix(repository))


def _prefix(repository: Repository) -> str:
    return unquote(urlsplit(repository.base.url).path)


def _not_found(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    ctx = RequestContext(request)
    response = error_response(ctx, error.status_code, NotFound.code, "There is nothing at this address.")
    add_default_headers(ctx, response)
    return response


def _under_prefix(app: ASGIApp, prefix: str) -> ASGIApp:
    """Accept request paths with or without the base URL's path, since only some proxies strip it."""

    async def stripped(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (scope["path"] + "/").startswith(prefix + "/"):
            # Change the scope in place, so that the request log sees which route the router chose.
            scope["path"] = scope["path"].removeprefix(prefix) or "/"
        await app(scope, receive, send)

    return stripped if prefix else app
