"""The search routes. One search gives a page, JSON or CSV."""

from collections.abc import Sequence

from starlette.responses import Response, StreamingResponse

from ldserver.model.accounts import ANONYMOUS
from ldserver.model.conditions import Search
from ldserver.model.errors import NotAcceptable
from ldserver.services.search.finding import find, find_all
from ldserver.web.api.common import API
from ldserver.web.call import Call
from ldserver.web.negotiation import HTML, choose
from ldserver.web.responses import in_chunks, json_response
from ldserver.web.routing import Lane, Routes
from ldserver.web.search import replies
from ldserver.web.search.page import search_page
from ldserver.web.search.parameters import SearchBody, SearchParameters

routes = Routes()

_TYPES = {"html": HTML, "json": ("application/json",), "csv": ("text/csv",)}


@routes.add("GET", "/search", lane=Lane.QUERY)
def search_in_browser(call: Call, query: SearchParameters) -> Response:
    """The search page."""
    return _get(call, query, ("html", "json", "csv"))


@routes.add("GET", API + "/search", lane=Lane.QUERY)
def search_by_parameters(call: Call, query: SearchParameters) -> replies.SearchReply | Response:
    """Find datasets and files by text, term conditions and facets."""
    return _get(call, query, ("json", "csv", "html"))


@routes.add("POST", API + "/search", lane=Lane.QUERY)
def search_by_body(call: Call, body: SearchBody) -> replies.SearchReply | Response:
    """The same search, with conditions nested to any depth."""
    return _data(call, body, body.search, _format(call, body.format, ("json", "csv")))


def _get(call: Call, query: SearchParameters, offered: Sequence[str]) -> Response:
    chosen = _format(call, query.format, offered)
    response = (
        search_page(call, query)
        if chosen == "html"
        else _data(call, query, query.search(query.lines), chosen)
    )
    response.headers["Vary"] = "Accept, Accept-Language"
    return response


def _format(call: Call, named: str | None, offered: Sequence[str]) -> str:
    chosen = named or choose(call.accept, {name: _TYPES[name] for name in offered})
    if chosen is None or chosen not in offered:
        available = [_TYPES[name][0] for name in offered]
        raise NotAcceptable(f"Search results come as {', '.join(available)}.", available=available)
    return chosen


def _data(call: Call, asked: SearchParameters | SearchBody, search: Search, chosen: str) -> Response:
    caller = ANONYMOUS if asked.published else call.caller
    if asked.all:
        hits = find_all(call.repository, caller, search)
    else:
        facet_size = asked.facet_size if chosen == "json" else 0
        results = find(
            call.repository, caller, search, asked.window, facet_size, call.languages, asked.facets
        )
        if chosen == "json":
            return json_response(replies.search_reply(call, results))
        hits = iter(results.page.items)
    write = replies.write_json if chosen == "json" else replies.write_csv
    headers = {"Content-Disposition": f'attachment; filename="search.{chosen}"'}
    return StreamingResponse(in_chunks(write(call, hits)), headers=headers, media_type=_TYPES[chosen][0])
