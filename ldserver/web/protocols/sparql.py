"""The query operation of the SPARQL 1.1 Protocol, and its service description."""

import re

from pyoxigraph import BlankNode, NamedNode, Triple
from starlette.responses import Response

from ldserver.catalog.sparql.jobs import Query
from ldserver.catalog.sparql.pool import GRAPH_TYPES, TABLE_TYPES
from ldserver.model.accounts import ANONYMOUS
from ldserver.model.errors import Unreadable, UnsupportedMediaType
from ldserver.model.iris import RDF, is_iri, local, space_iri
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.queries import run_query
from ldserver.web.call import Call
from ldserver.web.negotiation import choose_type
from ldserver.web.pages.query_page import query_page
from ldserver.web.protocols.rdf_types import ALIASES, graph_response, prefers_page
from ldserver.web.routing import Lane, Routes

routes = Routes()

_SD = "http://www.w3.org/ns/sparql-service-description#"
_FORM = "application/x-www-form-urlencoded"
_READ_ONLY = "Updates are refused: this endpoint is read-only."
_DOWNLOADS = {
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "json": "application/sparql-results+json",
    "xml": "application/sparql-results+xml",
    "ttl": "text/turtle",
    "nt": "application/n-triples",
    "jsonld": "application/ld+json",
    "rdf": "application/rdf+xml",
}


@routes.add("GET", "/sparql", lane=Lane.QUERY)
@routes.add("POST", "/sparql", lane=Lane.QUERY)
def sparql(call: Call) -> Response:
    """Query the public dataset. With no query, the service description."""
    return _answer(call, None, call.url(local("sparql")))


@routes.add("GET", "/spaces/{slug}/sparql", lane=Lane.QUERY)
@routes.add("POST", "/spaces/{slug}/sparql", lane=Lane.QUERY)
def space_sparql(call: Call, slug: str) -> Response:
    """Query one space's working copies and their history."""
    policy.space_for(call.repository.database, call.caller, Action.VIEW, slug)
    return _answer(call, slug, call.url(f"{space_iri(slug)}/sparql"))


def _answer(call: Call, slug: str | None, endpoint: str) -> Response:
    parameters = call.request.query_params
    asks = call.request.method == "POST" or {"query", "update"} & parameters.keys()
    download = parameters.get("download")
    if download is not None and download not in _DOWNLOADS:
        raise Unreadable(f"`download` must be one of {', '.join(_DOWNLOADS)}.")
    query = read_query(call, endpoint, _DOWNLOADS[download] if download else call.accept) if asks else None
    if prefers_page(call) and not download:
        return query_page(call, slug, query)
    if query is None:
        return _describe(call, endpoint)
    answer = run_query(call.repository, call.caller if slug else ANONYMOUS, slug, query)
    headers = {"Vary": "Accept"}
    if download:
        headers["Content-Disposition"] = f'attachment; filename="results.{download}"'
    return Response(answer.body, headers=headers, media_type=answer.media_type)


def read_query(call: Call, endpoint: str, accept: str) -> Query:
    """The query of a GET, a form POST or a direct POST (section 2.1)."""
    parameters = call.request.query_params.multi_items()
    if call.request.method == "POST":
        parameters += _posted(call)

    def given(name: str) -> tuple[str, ...]:
        return tuple(value for key, value in parameters if key == name)

    if given("update"):
        raise Unreadable(_READ_ONLY)
    if len(given("query")) != 1:
        raise Unreadable("Send exactly one `query`.")
    default, named = given("default-graph-uri"), given("named-graph-uri")
    if wrong := [iri for iri in (*default, *named) if iri and not is_iri(iri)]:
        raise Unreadable(f"The graph “{wrong[0]}” is not an absolute IRI.")
    table_type, graph_type = (choose_type(accept, types, ALIASES) for types in (TABLE_TYPES, GRAPH_TYPES))
    return Query(
        given("query")[0],
        endpoint,
        table_type,
        graph_type,
        tuple(filter(None, default)),
        tuple(filter(None, named)),
    )


def _posted(call: Call) -> list[tuple[str, str]]:
    if call.content_type == "application/sparql-update":
        raise Unreadable(_READ_ONLY)
    charset = re.search(r'charset="?([\w-]+)', call.request.headers.get("content-type", ""), re.I)
    if call.content_type not in (_FORM, "application/sparql-query") or (
        charset and charset[1].lower() not in ("utf-8", "utf8")
    ):
        raise UnsupportedMediaType(f"Post the query in UTF-8, as application/sparql-query or as {_FORM}.")
    if call.content_type == _FORM:
        return call.form.multi_items()
    try:
        return [("query", call.body.decode("utf-8-sig"))]
    except UnicodeDecodeError:
        raise Unreadable("The query is not in UTF-8.") from None


def _describe(call: Call, endpoint: str) -> Response:
    formats = [f"SPARQL_Results_{name}" for name in ("JSON", "XML", "CSV", "TSV")] + [
        "Turtle",
        "N-Triples",
        "JSON-LD",
        "RDF_XML",
    ]
    pairs = [
        (RDF + "type", _SD + "Service"),
        (_SD + "endpoint", endpoint),
        (_SD + "supportedLanguage", _SD + "SPARQL11Query"),
        (_SD + "feature", _SD + "UnionDefaultGraph"),
        *((_SD + "resultFormat", f"http://www.w3.org/ns/formats/{name}") for name in formats),
    ]
    triples = [
        Triple(BlankNode("service"), NamedNode(predicate), NamedNode(item)) for predicate, item in pairs
    ]
    return graph_response(call, triples)
