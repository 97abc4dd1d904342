"""The query operation of the SPARQL 1.1 Protocol, and its service description."""

import re

import pyoxigraph
from pyoxigraph import BlankNode, NamedNode, RdfFormat, Triple
from starlette.responses import Response

from ldserver.catalog.sparql.jobs import Query
from ldserver.catalog.sparql.pool import GRAPH_TYPES, TABLE_TYPES
from ldserver.model.errors import NotAcceptable, Unreadable, UnsupportedMediaType
from ldserver.model.iris import RDF, is_iri, local
from ldserver.services.queries import query_public
from ldserver.web.call import Call
from ldserver.web.negotiation import choose_type
from ldserver.web.routing import Lane, Routes

routes = Routes()

_SD = "http://www.w3.org/ns/sparql-service-description#"
_FORM = "application/x-www-form-urlencoded"
_READ_ONLY = "Updates are refused: this endpoint is read-only."
_ALIASES = {
    "application/sparql-results+json": ("application/json",),
    "application/sparql-results+xml": ("application/xml", "text/xml"),
    "application/ld+json": ("application/json", "application/json-ld", "application/x-json+ld"),
    "application/rdf+xml": ("application/xml",),
    "application/n-triples": ("text/plain",),
    "text/turtle": ("application/turtle", "application/x-turtle", "text/n3"),
}


@routes.add("GET", "/sparql", lane=Lane.QUERY)
@routes.add("POST", "/sparql", lane=Lane.QUERY)
def sparql(call: Call) -> Response:
    """Query the public dataset. With no query, the service description."""
    endpoint = call.url(local("sparql"))
    if call.request.method != "POST" and not {"query", "update"} & call.request.query_params.keys():
        return _describe(call, endpoint)
    answer = query_public(call.repository, read_query(call, endpoint))
    return Response(answer.body, headers={"Vary": "Accept"}, media_type=answer.media_type)


def read_query(call: Call, endpoint: str) -> Query:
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
    table_type, graph_type = (
        choose_type(call.accept, types, _ALIASES) for types in (TABLE_TYPES, GRAPH_TYPES)
    )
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
    media_type = choose_type(call.accept, GRAPH_TYPES, _ALIASES)
    if media_type is None:
        raise NotAcceptable(
            f"The service description comes as {', '.join(GRAPH_TYPES)}.", available=GRAPH_TYPES
        )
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
    body = pyoxigraph.serialize(triples, format=RdfFormat.from_media_type(media_type), prefixes={"sd": _SD})
    return Response(body, headers={"Vary": "Accept"}, media_type=media_type)
