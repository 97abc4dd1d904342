"""Declaring routes, and parsing their parameters and bodies.

The router and the API description both read a handler's signature. A handler takes the `RequestContext`, then its path
parameters by name, and optionally `query` and `body` as Structs. It returns a Response, or any other value to
be sent as JSON.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from typing import Any, TypeAlias, TypeVar, cast, get_origin, get_type_hints

import msgspec
from starlette.convertors import PathConvertor, StringConvertor, register_url_convertor
from starlette.datastructures import ImmutableMultiDict
from starlette.responses import Response
from starlette.routing import BaseRoute, Match, Route
from starlette.types import Receive, Scope, Send

from ldserver.formats.syntax.encoding import decode
from ldserver.formats.syntax.json_parser import parse_json
from ldserver.model.errors import Invalid, Unreadable
from ldserver.model.lazy import lazy
from ldserver.model.messages import Keyword, Message
from ldserver.web.framework.context import OptionalBody, RequestContext
from ldserver.web.framework.responses import json_response

T = TypeVar("T")
Handler = TypeVar("Handler", bound=Callable[..., object])
Headers: TypeAlias = Callable[[RequestContext], Mapping[str, str]]


class _Id(StringConvertor):
    regex = "[0-9A-Za-z_-]+"  # No dot, since a dot begins a format's suffix.


class _Number(StringConvertor):
    regex = "[0-9]{1,9}"

    def convert(self, value: str) -> Any:
        return int(value)


class _Serial(StringConvertor):
    regex = "[0-9]{1,11}|:persistentId"  # As Dataverse names a dataset or file. A record's id is longer.


class _Rest(PathConvertor):
    regex = "(?s:.*)"  # Matches line breaks too, so that the handler can say what is wrong with the path.


register_url_convertor("id", _Id())
register_url_convertor("number", _Number())
register_url_convertor("serial", _Serial())
register_url_convertor("rest", _Rest())


class ThreadPool(Enum):
    """The thread pool that runs a handler.

    Separate pools keep slow uploads and queries from delaying pages.
    """

    READ = "read"
    WRITE = "write"
    QUERY = "query"
    PREVIEW = "preview"
    """Reads that may wait for a preview to be made."""
    PROBE = "probe"
    """Health and metrics, which must answer even while every read thread waits for an index."""


@dataclass(frozen=True)
class Endpoint:
    method: str
    path: str
    handler: Callable[..., object]
    status: int = 200
    pool: ThreadPool = ThreadPool.READ
    takes_bytes: bool = False
    """The handler reads the body itself, as a file."""
    is_document: bool = False
    """Whether the response may be cached, and the handler run on the event loop.

    Set it only if the path names a `record`, the handler is quick and never blocks for a small record without a
    query string, and its reply to an anonymous reader depends only on the path, the Accept headers, the record
    store and the ends of its embargoes.
    """
    is_public_read: bool = False
    """Whether a worker process may answer an anonymous GET. A document always is one.

    Set it only if the handler needs no more than a `ChildRepository` has.
    """
    tag: str = ""
    headers: Headers | None = None
    """Gives the headers that every reply from its path has, even an error or the reply to OPTIONS."""

    @lazy
    def hints(self) -> dict[str, Any]:
        return get_type_hints(self.handler)

    def respond(self, ctx: RequestContext) -> Response:
        arguments = dict(ctx.request.path_params)
        if "query" in self.hints:
            arguments["query"] = parse_parameters(ctx.request.query_params, self.hints["query"])
        if "body" in self.hints:
            arguments["body"] = json_body(ctx, self.hints["body"])
        result = self.handler(ctx, **arguments)
        return result if isinstance(result, Response) else json_response(result, ctx.status or self.status)


class Routes:
    """The endpoints of one module."""

    def __init__(self, prefix: str = "", headers: Headers | None = None) -> None:
        self._headers = headers
        self._prefix = prefix
        self._endpoints: list[Endpoint] = []

    def __iter__(self) -> Iterator[Endpoint]:
        return iter(self._endpoints)

    def add(
        self,
        method: str,
        path: str,
        *,
        status: int = 200,
        pool: ThreadPool | None = None,
        takes_bytes: bool = False,
        is_document: bool = False,
        is_public_read: bool = False,
    ) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            chosen = pool or (ThreadPool.READ if method == "GET" else ThreadPool.WRITE)
            self._endpoints.append(
                Endpoint(
                    method,
                    self._prefix + path,
                    handler,
                    status=status,
                    pool=chosen,
                    takes_bytes=takes_bytes,
                    is_document=is_document,
                    is_public_read=is_document or is_public_read,
                    headers=self._headers,
                )
            )
            return handler

        return register

    def form(self, path: str) -> Callable[[Handler], Handler]:
        """Register a handler for both GET, which shows a form, and POST, which submits it."""
        return lambda handler: self.add("GET", path)(self.add("POST", path)(handler))


def join_routes(*modules: Routes, tag: str) -> tuple[Endpoint, ...]:
    """Return the endpoints of several modules, in order, under one tag of the OpenAPI document."""
    return tuple(replace(endpoint, tag=tag) for routes in modules for endpoint in routes)


def parse_parameters(parameters: ImmutableMultiDict[str, str], kind: type[T]) -> T:
    """Parse a query string or a form into a Struct. An empty parameter counts as absent."""
    given: dict[str, object] = {}
    for name, repeats in _parameters_of(cast(type, kind)):
        if repeats:
            given[name] = parameters.getlist(name)
        elif value := parameters.get(name):
            given[name] = value
    try:
        return msgspec.convert(given, kind, strict=False)
    except msgspec.ValidationError as error:
        raise Invalid(Message("A parameter is wrong: ", _conversion_fault(error), ".")) from None


def _conversion_fault(error: msgspec.ValidationError) -> str:
    """Return msgspec's message, with the parameter as its field. msgspec names it only in the text."""
    cause, at, path = str(error).rpartition(" - at `$.")
    if not at:
        return str(error)
    name = path.removesuffix("`")
    return Message(cause, " - at ", Keyword(name), field=name.partition("[")[0])


@cache
def _parameters_of(kind: type) -> list[tuple[str, bool]]:
    return [
        (item.encode_name, get_origin(item.type) in (list, tuple)) for item in msgspec.structs.fields(kind)
    ]


def json_body(ctx: RequestContext, kind: type[T]) -> T:
    """Parse the JSON body as `kind`. An empty body counts as an empty object."""
    is_optional = isinstance(kind, type) and issubclass(kind, OptionalBody)
    try:
        data = parse_json(decode(ctx.body).text.strip() or "{}")
    except Unreadable:
        if not is_optional:
            raise
        data = None
    try:
        return msgspec.convert({} if is_optional and not isinstance(data, dict) else data, kind)
    except msgspec.ValidationError as error:
        raise Invalid(f"The body is wrong: {error}.") from None


class RouteMatcher(BaseRoute):
    """Finds the route of a path with one regular expression. Starlette would try several hundred in turn."""

    def __init__(self, routes: Sequence[Route]) -> None:
        self._routes = routes
        # Each pattern has one group, an empty one at its end, so `lastindex` tells which pattern matched.
        patterns = (re.sub(r"\(\?P<\w+>", "(?:", route.path_regex.pattern[1:]) + "()" for route in routes)
        self._any = re.compile("|".join(patterns))
        assert self._any.groups == len(routes)

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        found = self._any.match(scope["path"])
        if not (found and found.lastindex):
            return Match.NONE, {}
        route = self._routes[found.lastindex - 1]
        match, more = route.matches(scope)
        return match, {**more, "route": route}

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        await scope["route"].app(scope, receive, send)
