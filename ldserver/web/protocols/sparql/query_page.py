"""The HTML page of the SPARQL endpoint."""

from itertools import islice
from typing import NamedTuple

import pyoxigraph
from msgspec.structs import replace
from pyoxigraph import QueryBoolean, QueryResultsFormat, RdfFormat
from starlette.responses import Response

from ldserver.indexes.sparql.messages import SparqlQuery
from ldserver.indexes.sparql.pool import QueryResult
from ldserver.model.errors import Problem
from ldserver.model.iris import PREFIXES
from ldserver.model.rdf_syntaxes import N_TRIPLES
from ldserver.services.policy import Action
from ldserver.services.search.sparql import run_query
from ldserver.services.search.sparql_examples import examples
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.rendering import render
from ldserver.web.protocols.sparql.cells import Cell, cell

_MAX_ROWS = 1_000
_TABLE, _GRAPH = QueryResultsFormat.TSV, RdfFormat.N_TRIPLES


class _Table(NamedTuple):
    columns: list[str]
    rows: list[list[Cell]]
    total: int
    is_graph: bool = False


def query_page(ctx: RequestContext, slug: str | None, query: SparqlQuery | None) -> Response:
    space = ctx.permissions.space_for(Action.VIEW, slug) if slug else None
    table, problem = None, None
    if query and query.text.strip():
        by_lines = replace(query, table_type="text/tab-separated-values", graph_type=N_TRIPLES.media_type)
        try:
            table = _table(run_query(ctx.repository, ctx.caller, slug, by_lines))
        except Problem as error:
            problem = error
    offered = examples(ctx.repository, in_space=space is not None)
    return render(
        ctx,
        "sparql/query.html",
        problem.status if problem else 200,
        {"Vary": "Accept"},
        space=space,
        spaces=sorted(ctx.permissions.visible_spaces(), key=lambda item: item.title.casefold()),
        text=query.text if query else offered[0].query,
        query=query,
        examples=offered,
        table=table,
        problem=problem,
        prefixes=PREFIXES,
    )


def _table(answer: QueryResult) -> _Table:
    """Parse the first rows of a result for display.

    Both formats have one line for each row, so the remaining rows are counted without being parsed.
    """
    lines = answer.body.count(b"\n")
    if answer.media_type == _GRAPH.media_type:
        quads = islice(pyoxigraph.parse(answer.body, _GRAPH), _MAX_ROWS)
        rows = [[cell(quad.subject), cell(quad.predicate), cell(quad.object)] for quad in quads]
        return _Table(["subject", "predicate", "object"], rows, lines, is_graph=True)
    result = pyoxigraph.parse_query_results(answer.body, _TABLE)
    if isinstance(result, QueryBoolean):
        return _Table(["answer"], [[Cell("Yes" if result else "No")]], 1)
    variables = result.variables
    rows = [[cell(solution[name]) for name in variables] for solution in islice(result, _MAX_ROWS)]
    return _Table([name.value for name in variables], rows, lines - 1)
