"""How crawlers find the records and the interfaces: sitemaps, catalogues and a feed."""

from collections.abc import Iterable
from typing import Annotated, Any
from urllib.parse import urlencode, urlsplit

from msgspec import Meta, Struct
from starlette.responses import PlainTextResponse, Response, StreamingResponse

from ldserver.formats import signposting
from ldserver.formats.atom import writer as atom_writer
from ldserver.formats.dcat import writer as dcat_writer
from ldserver.formats.signposting import Signpost
from ldserver.formats.syntax import xml_writer
from ldserver.formats.syntax.xml_writer import element, elements
from ldserver.indexes.listings import ALL_SPACES
from ldserver.model.errors import NotFound
from ldserver.model.iris import LOCAL, page_iri, space_iri
from ldserver.model.paging import Page, Window
from ldserver.services.publishing import harvesting
from ldserver.services.publishing.published import count_published, list_published
from ldserver.services.spaces import read_space
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.responses import in_chunks, json_response
from ldserver.web.framework.routing import Routes

routes = Routes()

URLS_PER_SITEMAP = 10_000
PAGE_SIZE = 50

_SITEMAPS = "http://www.sitemaps.org/schemas/sitemap/0.9"
_COSTLY = ("/api/v1/", "/resolve/", "/search?", "/sparql?", "/records/*.zip$")


class PageQuery(Struct):
    page: Annotated[int, Meta(ge=1, le=10**9)] = 1
    space: str = ALL_SPACES


@routes.add("GET", "/robots.txt", is_public_read=True)
def robots(ctx: RequestContext) -> Response:
    """Tell crawlers where the sitemap is, and to skip expensive or unbounded paths."""
    root = urlsplit(ctx.repository.base.url).path
    lines = ["User-agent: *", *(f"Disallow: {root}{path}" for path in _COSTLY)]
    return PlainTextResponse("\n".join([*lines, "", f"Sitemap: {_url(ctx, 'sitemap.xml')}", ""]))


@routes.add("GET", "/sitemap.xml", is_public_read=True)
def sitemap_index(ctx: RequestContext) -> Response:
    """The index of the sitemaps."""
    pages = range(1, -(-count_published(ctx.repository) // URLS_PER_SITEMAP) + 1)
    names = ["spaces", *(f"records-{page}" for page in pages)]
    # The sitemaps are at the root, beside the index, because a sitemap may list only URLs in its folder.
    return _sitemap("sitemapindex", "sitemap", ((_url(ctx, f"sitemap-{name}.xml"), None) for name in names))


@routes.add("GET", "/sitemap-spaces.xml", is_public_read=True)
def sitemap_of_spaces(ctx: RequestContext) -> Response:
    """The sitemap of the home page and the spaces."""
    iris = [LOCAL, *(space_iri(space.slug) for space in harvesting.every_space(ctx.repository))]
    return _sitemap("urlset", "url", ((ctx.url(iri), None) for iri in iris))


@routes.add("GET", "/sitemap-records-{page:number}.xml", is_public_read=True)
def sitemap_of_records(ctx: RequestContext, page: int) -> Response:
    """One sitemap of landing pages."""
    listed = harvesting.last_modified(ctx.repository, Window(page, URLS_PER_SITEMAP)).items if page else []
    if not listed:
        raise NotFound(f"There is no sitemap {page}. /sitemap.xml lists those that exist.")
    return _sitemap("urlset", "url", ((ctx.url(page_iri(record)), modified) for record, modified in listed))


@routes.add("GET", "/catalog", is_public_read=True)
def catalogue(ctx: RequestContext, query: PageQuery) -> Response:
    """The public records as a DCAT-AP catalogue in Turtle, newest first, in pages that Hydra links."""
    repository = ctx.repository
    title, page = _title(ctx, query), list_published(repository, Window(query.page, PAGE_SIZE), query.space)
    pages = _page_urls(ctx, "catalog", query, page)
    exports = harvesting.exports_of(repository, page.items)
    return StreamingResponse(
        in_chunks(
            dcat_writer.write_catalogue(
                repository.site.name, repository.base, title, exports, page.total, pages
            )
        ),
        headers={"Link": signposting.header(Signpost(rel, url) for rel, url in pages.items())},
        media_type="text/turtle",
    )


@routes.add("GET", "/feed.atom", is_public_read=True)
def feed(ctx: RequestContext, query: PageQuery) -> Response:
    """The public records as an Atom feed, newest first."""
    repository = ctx.repository
    title, page = _title(ctx, query), list_published(repository, Window(query.page, PAGE_SIZE), query.space)
    exports = list(harvesting.exports_of(repository, page.items))
    content = atom_writer.feed(
        title, repository.site.name, exports, _page_urls(ctx, "feed.atom", query, page)
    )
    return Response(content, media_type=atom_writer.MEDIA_TYPE)


@routes.add("GET", "/.well-known/api-catalog", is_public_read=True)
def api_catalog(ctx: RequestContext) -> Response:
    """The interfaces that machines can use (RFC 9727, FAIRiCat)."""

    def standard(url: str) -> Signpost:
        return Signpost("service-doc", url, "text/html")

    interfaces = {
        "api/v1": [
            Signpost("service-desc", _url(ctx, "api/v1/openapi.json"), "application/json"),
            Signpost("service-doc", _url(ctx, "api"), "text/html"),
        ],
        "oai": [
            standard("https://www.openarchives.org/OAI/openarchivesprotocol.html"),
            Signpost("service-meta", _url(ctx, "oai?verb=Identify"), "text/xml"),
        ],
        "sparql": [standard("https://www.w3.org/TR/sparql11-protocol/")],
        "sitemap.xml": [standard("https://www.sitemaps.org/protocol.html")],
        "catalog": [standard("https://www.w3.org/TR/vocab-dcat-3/")],
        "feed.atom": [standard("https://www.rfc-editor.org/rfc/rfc4287")],
        "": [standard("https://signposting.org/FAIR/"), standard("https://www.rfc-editor.org/rfc/rfc7089")],
    }
    contexts = [signposting.json_context(_url(ctx, path), links) for path, links in interfaces.items()]
    media_type = f'{signposting.LINKSET_JSON}; profile="https://www.rfc-editor.org/info/rfc9727"'
    response = json_response({"linkset": contexts}, media_type=media_type)
    response.headers["Link"] = Signpost("api-catalog", _url(ctx, ".well-known/api-catalog")).serialise()
    return response


def _url(ctx: RequestContext, path: str) -> str:
    return ctx.url(LOCAL + path)


def _sitemap(root: str, name: str, entries: Iterable[tuple[str, str | None]]) -> Response:
    listed = (
        element(name, element("loc", url), elements("lastmod", [modified])) for url, modified in entries
    )
    return Response(xml_writer.document(element(root, listed, xmlns=_SITEMAPS)), media_type="application/xml")


def _title(ctx: RequestContext, query: PageQuery) -> str:
    repository = ctx.repository
    return read_space(ctx.repository, query.space).title if query.space else repository.site.name


def _page_urls(ctx: RequestContext, path: str, query: PageQuery, page: Page[Any]) -> dict[str, str]:
    def url(number: int) -> str:
        parameters = {"space": query.space, "page": number if number > 1 else None}
        written = urlencode({name: value for name, value in parameters.items() if value})
        return _url(ctx, f"{path}?{written}" if written else path)

    last = max(1, page.pages)
    numbers = {"first": 1, "previous": query.page - 1, "next": query.page + 1, "last": last}
    return {"self": url(query.page)} | {
        rel: url(number) for rel, number in numbers.items() if 1 <= number <= last
    }
