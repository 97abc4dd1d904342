"""The search routes. One search gives a page, JSON or CSV."""

from collections.abc import Sequence

from starlette.responses import Response, StreamingResponse

from ldserver.model.accounts import ANONYMOUS
from ldserver.model.errors import NotAcceptable
from ldserver.model.search import Search
from ldserver.services.search.results import find, find_all
from ldserver.web.api.common import API
from ldserver.web.api.search import replies
from ldserver.web.api.search.page import search_page
from ldserver.web.api.search.parameters import SearchBody, SearchParameters
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.negotiation import HTML, choose_offer
from ldserver.web.framework.responses import in_chunks, json_response
from ldserver.web.framework.routing import Routes, ThreadPool

routes = Routes()

_TYPES = {"html": HTML, "json": ("application/json",), "csv": ("text/csv",)}


@routes.add("GET", "/search", pool=ThreadPool.QUERY, is_public_read=True)
def search_in_browser(ctx: RequestContext, query: SearchParameters) -> Response:
    """The search page."""
    return _get(ctx, query, ("html", "json", "csv"))


@routes.add("GET", API + "/search", pool=ThreadPool.QUERY, is_public_read=True)
def search_by_parameters(ctx: RequestContext, query: SearchParameters) -> replies.SearchReply | Response:
    """Find datasets and files by text, term conditions and facets."""
    return _get(ctx, query, ("json", "csv", "html"))


@routes.add("POST", API + "/search", pool=ThreadPool.QUERY)
def search_by_body(ctx: RequestContext, body: SearchBody) -> replies.SearchReply | Response:
    """The same search, with conditions nested to any depth."""
    return _data(ctx, body, body.search, _format(ctx, body.format, ("json", "csv")))


def _get(ctx: RequestContext, query: SearchParameters, offered: Sequence[str]) -> Response:
    chosen = _format(ctx, query.format, offered)
    response = (
        search_page(ctx, query) if chosen == "html" else _data(ctx, query, query.search(query.lines), chosen)
    )
    response.headers["Vary"] = "Accept, Accept-Language"
    return response


def _format(ctx: RequestContext, named: str | None, offered: Sequence[str]) -> str:
    chosen = named or choose_offer(ctx.accept, {name: _TYPES[name] for name in offered})
    if chosen is None or chosen not in offered:
        available = [_TYPES[name][0] for name in offered]
        raise NotAcceptable(f"Search results come as {', '.join(available)}.", available=available)
    return chosen


def _data(ctx: RequestContext, asked: SearchParameters | SearchBody, search: Search, chosen: str) -> Response:
    caller = ANONYMOUS if asked.published else ctx.caller
    if asked.all:
        hits = find_all(ctx.repository, caller, search)
    else:
        facet_size = asked.facet_size if chosen == "json" else 0
        results = find(ctx.repository, caller, search, asked.window, facet_size, ctx.languages, asked.facets)
        if chosen == "json":
            return json_response(replies.search_reply(ctx, search, results))
        hits = iter(results.page.items)
    write = replies.write_json if chosen == "json" else replies.write_csv
    headers = {"Content-Disposition": f'attachment; filename="search.{chosen}"'}
    return StreamingResponse(in_chunks(write(ctx, hits)), headers=headers, media_type=_TYPES[chosen][0])
