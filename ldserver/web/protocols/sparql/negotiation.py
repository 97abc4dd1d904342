"""Negotiating the media type of a graph or of query results."""

from collections.abc import Iterable

import pyoxigraph
from pyoxigraph import RdfFormat, Triple
from starlette.responses import Response

from ldserver.indexes.sparql.pool import GRAPH_TYPES, TABLE_TYPES
from ldserver.model.errors import NotAcceptable
from ldserver.model.iris import PREFIXES
from ldserver.model.rdf_syntaxes import RDF_SYNTAXES, RDF_XML, TURTLE
from ldserver.model.xml_characters import well_formed_if_xml
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.negotiation import HTML, choose_offer, choose_type

ALIASES = {
    "application/sparql-results+json": ("application/json",),
    "application/sparql-results+xml": ("application/xml", "text/xml"),
    **{syntax.media_type: syntax.aliases for syntax in RDF_SYNTAXES},
    # Only a graph gets these aliases. A record has other XML formats, so plain XML would be ambiguous there.
    RDF_XML.media_type: (*RDF_XML.aliases, "application/xml"),
    TURTLE.media_type: (*TURTLE.aliases, "text/n3"),
}

_NAMED_SYNTAXES = (*GRAPH_TYPES, *TURTLE.aliases)


def prefers_page(ctx: RequestContext) -> bool:
    """Whether the client ranks HTML above every type of data."""
    offers = {name: (name, *ALIASES.get(name, ())) for name in (*TABLE_TYPES, *GRAPH_TYPES)}
    return choose_offer(ctx.accept, offers | {"page": HTML}) == "page"


def prefers_graph(ctx: RequestContext) -> bool:
    """Whether the client names an RDF syntax, and ranks it above HTML. One that accepts anything gets the page."""
    return choose_offer(ctx.accept, {False: HTML, True: _NAMED_SYNTAXES}) is True


def graph_type(ctx: RequestContext) -> str:
    """Negotiate a graph's media type.

    A browser gets the default type, since its Accept header would select RDF/XML, which it would only
    download.
    """
    chosen = GRAPH_TYPES[0] if prefers_page(ctx) else choose_type(ctx.accept, GRAPH_TYPES, ALIASES)
    if chosen is None:
        raise NotAcceptable(f"This comes as {', '.join(GRAPH_TYPES)}.", available=GRAPH_TYPES)
    return chosen


def graph_response(ctx: RequestContext, triples: Iterable[Triple]) -> Response:
    media_type = graph_type(ctx)
    body = pyoxigraph.serialize(triples, format=RdfFormat.from_media_type(media_type), prefixes=PREFIXES)
    return Response(
        well_formed_if_xml(body or b"", media_type), headers={"Vary": "Accept"}, media_type=media_type
    )
