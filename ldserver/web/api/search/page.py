"""The search page. Every control is a link or part of one GET form, so it needs no script and can be shared."""

from typing import NamedTuple
from urllib.parse import urlencode

from starlette.responses import Response

from ldserver.indexes.search.facets import BUILT_IN_FACETS
from ldserver.model.accounts import ANONYMOUS, Caller
from ldserver.model.errors import Problem
from ldserver.model.paging import Window
from ldserver.model.profiles.terms import in_language
from ldserver.services.search import terms
from ldserver.services.search.results import SearchResults, find
from ldserver.services.search.terms import SearchTerm
from ldserver.web.api.search.parameters import SearchParameters, TypedCondition
from ldserver.web.api.search.replies import page_of
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.rendering import render

_MAX_OPTIONS = 200
"""A term with more choices than this gets a text input in place of a drop-down list."""

_LINE_PARAMETERS = TypedCondition._fields


class _ConditionRow(NamedTuple):
    line: TypedCondition
    term: SearchTerm
    options: list[str]


class _Links:
    """Links to this search with one thing changed. Each goes back to the first page."""

    def __init__(self, ctx: RequestContext, lines: list[TypedCondition]) -> None:
        dropped = ("page", "add", "format", "all", *_LINE_PARAMETERS)
        given = ctx.request.query_params.multi_items()
        self.others = [(key, value) for key, value in given if value and key not in dropped]
        self._lines = lines

    def with_parameters(self, **changes: object) -> str:
        kept = [pair for pair in self.others if pair[0] not in changes]
        return self._url(
            [*kept, *((key, str(value)) for key, value in changes.items() if value)], self._lines
        )

    def with_facet_toggled(self, facet: str, value: str) -> str:
        pick = (facet, value) if facet in BUILT_IN_FACETS else ("facet", f"{facet} {value}")
        kept = [pair for pair in self.others if pair != pick]
        return self._url(kept if pick in self.others else [*kept, pick], self._lines)

    def without_line(self, index: int) -> str:
        return self._url(self.others, [*self._lines[:index], *self._lines[index + 1 :]])

    def export_url(self, name: str) -> str:
        finished = [line for line in self._lines if line.is_finished]
        return self._url([*self.others, ("format", name), ("all", "true")], finished)

    def _url(self, pairs: list[tuple[str, str]], lines: list[TypedCondition]) -> str:
        return "?" + urlencode(
            [*pairs, *(pair for line in lines for pair in zip(_LINE_PARAMETERS, line, strict=True))]
        )


def search_page(ctx: RequestContext, query: SearchParameters) -> Response:
    repository, languages = ctx.repository, ctx.languages
    caller = ANONYMOUS if query.published else ctx.caller
    sources = terms.sources(repository, caller)
    wanted = (query.source, *(terms.SPACE_PREFIX + slug for slug in query.space))
    source = next((name for name in wanted if name in {item.name for item in sources}), terms.DEFAULTS)
    offered = terms.terms(repository, caller, source, "", languages)
    lines = query.lines
    everywhere = terms.terms(repository, caller, None, "", languages) if lines else []
    known = {item.term: item for item in (*everywhere, *offered)}
    if query.add:
        operators = _term(known, query.add).operators
        lines.append(TypedCondition("and", query.add, "eq" if "eq" in operators else "contains", ""))
    results: SearchResults | None = None
    problem: Problem | None = None
    try:
        search = query.search([line for line in lines if line.is_finished])
        results = find(repository, caller, search, query.window, query.facet_size, languages)
    except Problem as error:
        problem = error
    return render(
        ctx,
        "search/search.html",
        problem.status if problem else 200,
        query=query,
        results=results,
        problem=problem,
        sources=sources,
        source=source,
        offered=offered,
        lines=[_condition_row(ctx, caller, line, _term(known, line.term)) for line in lines],
        links=_Links(ctx, lines),
        page_of=page_of,
    )


def _term(known: dict[str, SearchTerm], name: str) -> SearchTerm:
    """Find a term by name.

    A link may also name a field without its parent, a managed key or an undefined term.
    """
    fields = (item for path, item in known.items() if path.endswith(f" {name}"))
    return known.get(name) or next(fields, None) or terms.undefined_term(name)


def _condition_row(
    ctx: RequestContext, caller: Caller, line: TypedCondition, term: SearchTerm
) -> _ConditionRow:
    options = ["true", "false"] if term.widget == "boolean" else []
    if term.widget == "select":
        choices = terms.choices(ctx.repository, caller, term.term, "", Window(1, _MAX_OPTIONS))
        if choices.total <= _MAX_OPTIONS:
            options = list(dict.fromkeys(in_language(item.labels, ctx.languages) for item in choices.items))
    return _ConditionRow(line, term, options)
