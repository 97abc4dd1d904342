"""Negotiating the media type of a graph or of query results."""

from collections.abc import Iterable

import pyoxigraph
from pyoxigraph import RdfFormat, Triple
from starlette.responses import Response

from ldserver.catalog.sparql.pool import GRAPH_TYPES, TABLE_TYPES
from ldserver.model.errors import NotAcceptable
from ldserver.model.iris import PREFIXES
from ldserver.web.call import Call
from ldserver.web.negotiation import HTML, choose, choose_type

ALIASES = {
    "application/sparql-results+json": ("application/json",),
    "application/sparql-results+xml": ("application/xml", "text/xml"),
    "application/ld+json": ("application/json", "application/json-ld", "application/x-json+ld"),
    "application/rdf+xml": ("application/xml",),
    "application/n-triples": ("text/plain",),
    "text/turtle": ("application/turtle", "application/x-turtle", "text/n3"),
}


def prefers_page(call: Call) -> bool:
    """Whether the client ranks HTML above every type of data."""
    offers = {name: (name, *ALIASES.get(name, ())) for name in (*TABLE_TYPES, *GRAPH_TYPES)}
    return choose(call.accept, offers | {"page": HTML}) == "page"


def graph_type(call: Call) -> str:
    """Negotiate a graph's media type.

    A browser gets the default type, since its Accept header would select RDF/XML, which it would only
    download.
    """
    chosen = GRAPH_TYPES[0] if prefers_page(call) else choose_type(call.accept, GRAPH_TYPES, ALIASES)
    if chosen is None:
        raise NotAcceptable(f"This comes as {', '.join(GRAPH_TYPES)}.", available=GRAPH_TYPES)
    return chosen


def graph_response(call: Call, triples: Iterable[Triple]) -> Response:
    media_type = graph_type(call)
    body = pyoxigraph.serialize(triples, format=RdfFormat.from_media_type(media_type), prefixes=PREFIXES)
    return Response(body, headers={"Vary": "Accept"}, media_type=media_type)
