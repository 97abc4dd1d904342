"""API routes that list the sources, terms and choices for the search condition builder."""

from msgspec import Struct

from ldserver.model.profiles.terms import in_language
from ldserver.services.search import terms
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API + "/search")


class TermsQuery(Paging, frozen=True, kw_only=True):
    source: str | None = None
    q: str = ""


class ChoicesQuery(Paging, frozen=True, kw_only=True):
    term: str
    q: str = ""


class SourceList(Paged):
    sources: list[terms.TermSource]


class SearchTermList(Paged):
    terms: list[terms.SearchTerm]


class SearchChoice(Struct):
    uri: str
    label: str


class SearchChoiceList(Paged):
    choices: list[SearchChoice]


@routes.add("GET", "/sources")
def list_sources(ctx: RequestContext, query: Paging) -> SourceList:
    """List the definition sources whose terms can be searched."""
    page = query.window.of(terms.sources(ctx.repository, ctx.caller))
    return SourceList(page.items, **paging(page))


@routes.add("GET", "/terms")
def list_terms(ctx: RequestContext, query: TermsQuery) -> SearchTermList:
    """List the terms of a definition source, or the key paths of managed metadata, that match `q`."""
    page = query.window.of(terms.terms(ctx.repository, ctx.caller, query.source, query.q, ctx.languages))
    return SearchTermList(page.items, **paging(page))


@routes.add("GET", "/choices")
def list_choices(ctx: RequestContext, query: ChoicesQuery) -> SearchChoiceList:
    """List a term's choices, from every space, that match `q`."""
    page = terms.choices(ctx.repository, ctx.caller, query.term, query.q, query.window)
    listed = [SearchChoice(ctx.url(item.iri), in_language(item.labels, ctx.languages)) for item in page.items]
    return SearchChoiceList(listed, **paging(page))
