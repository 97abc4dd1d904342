"""The public pages that list things: the home page, the spaces, one space, and one person."""

from urllib.parse import urlencode

from starlette.responses import Response

from ldserver.model.iris import LOCAL, local_iri, space_iri
from ldserver.model.paging import Window
from ldserver.model.profiles.terms import CREATOR
from ldserver.services import spaces
from ldserver.services.publishing.published import count_published, list_published
from ldserver.services.search.catalogues import describe_account, describe_site, describe_space
from ldserver.services.spaces import read_space
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.rendering import render
from ldserver.web.framework.responses import see_other
from ldserver.web.framework.routing import Routes
from ldserver.web.protocols.sparql.negotiation import graph_response, prefers_graph

routes = Routes()

_VARY = {"Vary": "Accept"}
_PAGE_SIZE = 20
_SPACES_ON_HOME = 12


@routes.add("GET", "/")
def home(ctx: RequestContext, query: Paging) -> Response:
    repository = ctx.repository
    listed = spaces.list_spaces(repository, Window(1, _SPACES_ON_HOME))
    versions = list_published(repository, Window(query.page, _PAGE_SIZE))
    if prefers_graph(ctx):
        following = _next_page(ctx, LOCAL, query.page, versions.total)
        return graph_response(ctx, describe_site(repository, listed.items, versions.items, following))
    return render(
        ctx,
        "home.html",
        headers=_VARY,
        versions=versions,
        spaces=listed,
        counts={space.slug: count_published(repository, space.slug) for space in listed.items},
    )


@routes.add("GET", "/spaces")
def all_spaces(ctx: RequestContext, query: Paging) -> Response:
    listed = spaces.list_spaces(ctx.repository, query.window)
    counts = {space.slug: count_published(ctx.repository, space.slug) for space in listed.items}
    return render(ctx, "spaces/list.html", spaces=listed, counts=counts)


@routes.add("GET", "/spaces/{slug}")
def space(ctx: RequestContext, slug: str, query: Paging) -> Response:
    found = read_space(ctx.repository, slug)
    versions = list_published(ctx.repository, Window(query.page, _PAGE_SIZE), slug)
    if prefers_graph(ctx):
        following = _next_page(ctx, space_iri(slug), query.page, versions.total)
        return graph_response(ctx, describe_space(ctx.repository, found, versions.items, following))
    return render(ctx, "spaces/published.html", headers=_VARY, space=found, versions=versions)


@routes.add("GET", "/accounts/{account}")
def person(ctx: RequestContext, account: str) -> Response:
    """The IRI of an account.

    It redirects to a search for that person's datasets, and reveals no account data.
    """
    condition = {"term": CREATOR, "op": "eq", "value": ctx.url(local_iri("accounts", account))}
    search = f"{ctx.url(local_iri('search'))}?{urlencode(condition)}"
    if prefers_graph(ctx):
        return graph_response(ctx, describe_account(ctx.repository, account, search))
    return see_other(search, _VARY)


def _next_page(ctx: RequestContext, iri: str, page: int, total: int) -> str | None:
    return f"{ctx.url(iri)}?page={page + 1}" if page * _PAGE_SIZE < total else None
