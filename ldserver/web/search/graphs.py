"""Reading graphs without a query: the Graph Store Protocol, the dump, VoID, and the IRIs that we mint."""

from collections import defaultdict
from collections.abc import Sequence
from urllib.parse import quote, urlencode

from pyoxigraph import Literal, NamedNode, Triple
from starlette.responses import FileResponse, Response

from ldserver.model.errors import NotFound, Unreadable
from ldserver.model.iris import LOCAL, RDFS, is_iri, local, local_name, space_iri
from ldserver.model.terms import readable
from ldserver.services import queries
from ldserver.services.search.void import DUMP, describe_dataset
from ldserver.web.call import Call
from ldserver.web.pages.cells import cell
from ldserver.web.protocols.rdf_types import graph_response, graph_type, prefers_page
from ldserver.web.rendering import render
from ldserver.web.routing import Lane, Routes

routes = Routes()


@routes.add("GET", "/graphs", lane=Lane.QUERY)
@routes.add("GET", "/spaces/{slug}/graphs", lane=Lane.QUERY)
def graph_store(call: Call, slug: str | None = None) -> Response:
    """The graph that `graph` names, or with `default` the union of all."""
    parameters = call.request.query_params
    graphs = parameters.getlist("graph")
    if len(graphs) + ("default" in parameters) != 1:
        raise Unreadable("Name one graph, with `?graph=` and its IRI, or ask for `?default`.")
    if graphs and not is_iri(graphs[0]):
        raise Unreadable(f"The graph “{graphs[0][:200]}” is not an absolute IRI.")
    return _graph(call, slug, graphs[0] if graphs else None)


@routes.add("GET", "/graphs/{name:rest}", lane=Lane.QUERY)
@routes.add("GET", "/spaces/{slug}/graphs/{name:rest}", lane=Lane.QUERY)
def named_graph(call: Call, name: str, slug: str | None = None) -> Response:
    """The graph that has this address as its name."""
    return _graph(call, slug, call.url(f"{space_iri(slug) + '/' if slug else LOCAL}graphs/{quote(name)}"))


@routes.add("GET", "/" + DUMP.removeprefix(LOCAL), lane=Lane.QUERY)
def dump(call: Call) -> Response:
    """The whole public dataset, as gzipped N-Quads."""
    path = queries.public_dump(call.repository)
    headers = {"ETag": f'"{path.name}"'}
    return FileResponse(
        path, headers=headers, media_type="application/gzip", filename=DUMP.removeprefix(LOCAL)
    )


@routes.add("GET", "/.well-known/void")
def void(call: Call) -> Response:
    """A VoID description of the public dataset."""
    return _description(call, describe_dataset(call.repository))


@routes.add("GET", "/terms/{name:rest}")
def minted_term(call: Call, name: str) -> Response:
    """The definition of a term or a choice."""
    return _minted(call, "terms", name)


@routes.add("GET", "/schema/{name:rest}")
def minted_field(call: Call, name: str) -> Response:
    """The definition of a field of a block that came without a URI."""
    return _minted(call, "schema", name)


def _graph(call: Call, slug: str | None, graph: str | None) -> Response:
    answer = queries.read_graph(call.repository, call.caller, slug, graph, graph_type(call))
    return Response(answer.body, headers={"Vary": "Accept"}, media_type=answer.media_type)


def _minted(call: Call, first: str, name: str) -> Response:
    """Describe a minted IRI. The path arrives decoded, so each way of escaping it is tried."""
    sent = call.request.scope.get("raw_path", b"").decode("latin-1").partition(f"/{first}/")[2]
    spellings = (f"{LOCAL}{first}/{sent}", local(first, *name.split("/")), f"{LOCAL}{first}/{name}")
    for iri in filter(is_iri, dict.fromkeys(spellings)):
        if triples := queries.describe_minted(call.repository, iri):
            return _description(call, triples)
    raise NotFound("No published record or released profile uses this term.")


def _description(call: Call, triples: Sequence[Triple]) -> Response:
    if not prefers_page(call):
        return graph_response(call, triples)
    things = defaultdict(list)
    for triple in sorted(triples, key=str):
        things[triple.subject].append(triple)
    labels = (item.object for item in triples if item.predicate == NamedNode(RDFS + "label"))
    title = next((label.value for label in labels if isinstance(label, Literal)), "Description")
    is_term = any(str(item.object).endswith("#Property>") for item in triples) and len(things) == 1
    uses = "?" + urlencode({"term": str(triples[0].subject)[1:-1], "op": "exists"}) if is_term else None
    return render(
        call,
        "search/description.html",
        headers={"Vary": "Accept"},
        title=title,
        things=things,
        uses=uses,
        cell=cell,
        label=lambda uri: readable(local_name(uri)),
    )
