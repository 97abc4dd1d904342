"""Reading graphs without a query: the Graph Store Protocol, the dump, VoID, and the IRIs that we mint."""

from collections import defaultdict
from collections.abc import Sequence
from urllib.parse import quote, urlencode

from pyoxigraph import Literal, NamedNode, Triple
from starlette.responses import FileResponse, Response

from ldserver.model.errors import NotFound, Unreadable
from ldserver.model.iris import LOCAL, RDFS, is_iri, local_iri, local_name, space_iri
from ldserver.model.profiles.terms import label_from_name
from ldserver.services.search import sparql
from ldserver.services.search.void import DUMP, describe_dataset
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.rendering import render
from ldserver.web.framework.routing import Routes, ThreadPool
from ldserver.web.protocols.sparql.cells import cell
from ldserver.web.protocols.sparql.negotiation import graph_response, graph_type, prefers_page

routes = Routes()


@routes.add("GET", "/graphs", pool=ThreadPool.QUERY)
@routes.add("GET", "/spaces/{slug}/graphs", pool=ThreadPool.QUERY)
def graph_store(ctx: RequestContext, slug: str | None = None) -> Response:
    """The graph that `graph` names, or with `default` the union of all."""
    parameters = ctx.request.query_params
    graphs = parameters.getlist("graph")
    if len(graphs) + ("default" in parameters) != 1:
        raise Unreadable("Name one graph, with `?graph=` and its IRI, or ask for `?default`.")
    if graphs and not is_iri(graphs[0]):
        raise Unreadable(f"The graph “{graphs[0][:200]}” is not an absolute IRI.")
    return _graph(ctx, slug, graphs[0] if graphs else None)


@routes.add("GET", "/graphs/{name:rest}", pool=ThreadPool.QUERY)
@routes.add("GET", "/spaces/{slug}/graphs/{name:rest}", pool=ThreadPool.QUERY)
def named_graph(ctx: RequestContext, name: str, slug: str | None = None) -> Response:
    """The graph that has this address as its name."""
    return _graph(ctx, slug, ctx.url(f"{space_iri(slug) + '/' if slug else LOCAL}graphs/{quote(name)}"))


@routes.add("GET", "/" + DUMP.removeprefix(LOCAL), pool=ThreadPool.QUERY)
def dump(ctx: RequestContext) -> Response:
    """The whole public dataset, as gzipped N-Quads."""
    path = sparql.public_dump(ctx.repository)
    headers = {"ETag": f'"{path.name}"'}
    return FileResponse(
        path, headers=headers, media_type="application/gzip", filename=DUMP.removeprefix(LOCAL)
    )


@routes.add("GET", "/.well-known/void")
def void(ctx: RequestContext) -> Response:
    """A VoID description of the public dataset."""
    return _description(ctx, describe_dataset(ctx.repository))


@routes.add("GET", "/terms/{name:rest}")
def minted_term(ctx: RequestContext, name: str) -> Response:
    """The definition of a term or a choice."""
    return _minted(ctx, "terms", name)


@routes.add("GET", "/schema/{name:rest}")
def minted_field(ctx: RequestContext, name: str) -> Response:
    """The definition of a field of a block that came without a URI."""
    return _minted(ctx, "schema", name)


def _graph(ctx: RequestContext, slug: str | None, graph: str | None) -> Response:
    answer = sparql.read_graph(ctx.repository, ctx.caller, slug, graph, graph_type(ctx))
    return Response(answer.body, headers={"Vary": "Accept"}, media_type=answer.media_type)


def _minted(ctx: RequestContext, first: str, name: str) -> Response:
    """Describe a minted IRI. The path arrives decoded, so each way of escaping it is tried."""
    sent = ctx.request.scope.get("raw_path", b"").decode("latin-1").partition(f"/{first}/")[2]
    spellings = (f"{LOCAL}{first}/{sent}", local_iri(first, *name.split("/")), f"{LOCAL}{first}/{name}")
    for iri in filter(is_iri, dict.fromkeys(spellings)):
        if triples := sparql.describe_minted(ctx.repository, iri):
            return _description(ctx, triples)
    raise NotFound("No published record or released profile uses this term.")


def _description(ctx: RequestContext, triples: Sequence[Triple]) -> Response:
    if not prefers_page(ctx):
        return graph_response(ctx, triples)
    things = defaultdict(list)
    for triple in sorted(triples, key=str):
        things[triple.subject].append(triple)
    labels = (item.object for item in triples if item.predicate == NamedNode(RDFS + "label"))
    title = next((label.value for label in labels if isinstance(label, Literal)), "Description")
    is_term = any(str(item.object).endswith("#Property>") for item in triples) and len(things) == 1
    uses = "?" + urlencode({"term": str(triples[0].subject)[1:-1], "op": "exists"}) if is_term else None
    return render(
        ctx,
        "sparql/description.html",
        headers={"Vary": "Accept"},
        title=title,
        things=things,
        uses=uses,
        cell=cell,
        label=lambda uri: label_from_name(local_name(uri)),
    )
