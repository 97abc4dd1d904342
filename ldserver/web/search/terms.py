"""API routes that list the sources, terms and choices for the search condition builder."""

from msgspec import Struct

from ldserver.model.terms import in_language
from ldserver.services.search import terms
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.call import Call, Paging
from ldserver.web.routing import Routes

routes = Routes(API + "/search")


class TermsQuery(Paging, frozen=True, kw_only=True):
    source: str | None = None
    q: str = ""


class ChoicesQuery(Paging, frozen=True, kw_only=True):
    term: str
    q: str = ""


class SourceList(Paged):
    sources: list[terms.Source]


class SearchTermList(Paged):
    terms: list[terms.SearchTerm]


class SearchChoice(Struct):
    uri: str
    label: str


class SearchChoiceList(Paged):
    choices: list[SearchChoice]


@routes.add("GET", "/sources")
def list_sources(call: Call, query: Paging) -> SourceList:
    """List the definition sources whose terms can be searched."""
    page = query.window.of(terms.sources(call.repository, call.caller))
    return SourceList(page.items, **paging(page))


@routes.add("GET", "/terms")
def list_terms(call: Call, query: TermsQuery) -> SearchTermList:
    """List the terms of a definition source, or the key paths of managed metadata, that match `q`."""
    page = query.window.of(terms.terms(call.repository, call.caller, query.source, query.q, call.languages))
    return SearchTermList(page.items, **paging(page))


@routes.add("GET", "/choices")
def list_choices(call: Call, query: ChoicesQuery) -> SearchChoiceList:
    """List a term's choices, from every space, that match `q`."""
    page = terms.choices(call.repository, call.caller, query.term, query.q, query.window)
    listed = [
        SearchChoice(call.url(item.iri), in_language(item.labels, call.languages)) for item in page.items
    ]
    return SearchChoiceList(listed, **paging(page))
