"""The site's own public pages: the home page, the spaces, one space, one person, and what administrators add."""

from collections import Counter
from collections.abc import Iterable
from urllib.parse import urlencode

from markupsafe import Markup
from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.describe import describe
from ldserver.formats.syntax.markdown import markdown_html
from ldserver.model.colours import STANDARD_ACCENT, check_colour, readable_shades
from ldserver.model.iris import LOCAL, local_iri, space_iri
from ldserver.model.paging import Window
from ldserver.model.profiles.terms import CREATOR
from ldserver.model.versions import Version
from ldserver.services import spaces
from ldserver.services.admin import branding
from ldserver.services.publishing.published import count_published, list_published
from ldserver.services.search.catalogues import describe_account, describe_site, describe_space
from ldserver.services.spaces import read_space
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.rendering import render
from ldserver.web.framework.responses import file_response, see_other
from ldserver.web.framework.routing import Routes
from ldserver.web.protocols.sparql.negotiation import graph_response, prefers_graph

routes = Routes()

_VARY = {"Vary": "Accept"}
_PAGE_SIZE = 20
_SPACES_ON_HOME = 12
_TOPICS_ON_HOME = 8
_LONGEST_TOPIC = 40


class AccentQuery(Struct):
    colour: str = STANDARD_ACCENT


@routes.add("GET", "/", is_public_read=True)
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
        topics=_topics(versions.items),
        spaces=listed,
        counts={space.slug: count_published(repository, space.slug) for space in listed.items},
    )


@routes.add("GET", "/spaces", is_public_read=True)
def all_spaces(ctx: RequestContext, query: Paging) -> Response:
    listed = spaces.list_spaces(ctx.repository, query.window)
    counts = {space.slug: count_published(ctx.repository, space.slug) for space in listed.items}
    return render(ctx, "spaces/list.html", spaces=listed, counts=counts)


@routes.add("GET", "/spaces/{slug}", is_public_read=True)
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


@routes.add("GET", "/pages/{slug}", is_public_read=True)
def site_page(ctx: RequestContext, slug: str) -> Response:
    def on_site(address: str) -> str:
        return ctx.root + address if address.startswith("/") else address

    page = branding.read_page(ctx.repository, slug)
    text = markdown_html(page.text, link=on_site, image=on_site)
    return render(ctx, "page.html", page=page, text=Markup(text))


@routes.add("GET", "/logo")
def logo(ctx: RequestContext) -> Response:
    return file_response(branding.logo(ctx.repository))


@routes.add("GET", "/spaces/{slug}/logo")
def space_logo(ctx: RequestContext, slug: str) -> Response:
    return file_response(branding.space_logo(ctx.repository, slug))


@routes.add("GET", "/accent.css", is_public_read=True)
def accent_stylesheet(ctx: RequestContext, query: AccentQuery) -> Response:
    # The colour is in the address, so a browser can keep the reply.
    light, dark = readable_shades(check_colour(query.colour))
    rule = f":root {{ --accent: light-dark({light}, {dark}); }}\n"
    return Response(rule, headers={"Cache-Control": "public, max-age=86400"}, media_type="text/css")


def _topics(versions: Iterable[Version]) -> list[str]:
    """Return the commonest subjects and keywords. Among equals, each dataset's first comes before any second."""
    ranked = sorted(
        (
            (position, subject.label)
            for version in versions
            for position, subject in enumerate(describe(version.statements).subjects)
            if len(subject.label) <= _LONGEST_TOPIC
        ),
        key=lambda item: item[0],
    )
    spellings = {label.casefold(): label for _, label in ranked}
    counts = Counter(label.casefold() for _, label in ranked)
    return [spellings[key] for key, _ in counts.most_common(_TOPICS_ON_HOME)]


def _next_page(ctx: RequestContext, iri: str, page: int, total: int) -> str | None:
    return f"{ctx.url(iri)}?page={page + 1}" if page * _PAGE_SIZE < total else None
