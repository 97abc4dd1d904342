"""The ASGI application."""

from collections import defaultdict
from urllib.parse import unquote, urlsplit

from anyio import CapacityLimiter
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from ldserver.formats import bundled
from ldserver.services.repository import Repository
from ldserver.web.cache import ReplyCache
from ldserver.web.call import Call
from ldserver.web.dispatch import Dispatcher, add_standing_headers
from ldserver.web.matching import FirstOf
from ldserver.web.problems import error_response
from ldserver.web.routing import Endpoint, Lane
from ldserver.web.table import ROUTES

_THREADS = {Lane.READ: 16, Lane.WRITE: 64, Lane.QUERY: 64, Lane.PROBE: 4}


def create_app(repository: Repository) -> ASGIApp:
    by_path: defaultdict[str, dict[str, Endpoint]] = defaultdict(dict)
    for endpoint in ROUTES:
        by_path[endpoint.path][endpoint.method] = endpoint
    lanes = {lane: CapacityLimiter(threads) for lane, threads in _THREADS.items()}
    cache = ReplyCache(repository)
    routes = [Route(path, Dispatcher(endpoints, lanes, cache)) for path, endpoints in by_path.items()]
    static = Mount("/static", StaticFiles(directory=bundled.ROOT / "templates" / "static"))
    app = Starlette(routes=[FirstOf(routes), static], exception_handlers={HTTPException: _not_found})
    app.router.redirect_slashes = False  # Starlette would build the redirect from the Host header.
    app.state.repository = repository
    return _under_prefix(app, unquote(urlsplit(repository.base.url).path))


def _not_found(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    call = Call(request)
    response = error_response(call, error.status_code, "There is nothing at this address.")
    add_standing_headers(call, response)
    return response


def _under_prefix(app: ASGIApp, prefix: str) -> ASGIApp:
    """Accept request paths with or without the base URL's path, since only some proxies strip it."""

    async def stripped(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (scope["path"] + "/").startswith(prefix + "/"):
            # Change the scope in place, so that the request log sees which route the router chose.
            scope["path"] = scope["path"].removeprefix(prefix) or "/"
        await app(scope, receive, send)

    return stripped if prefix else app
