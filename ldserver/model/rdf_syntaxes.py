"""The RDF syntaxes that the server writes, with the media types that clients ask for them by."""

from typing import NamedTuple


class RdfSyntax(NamedTuple):
    name: str
    suffix: str
    media_type: str
    aliases: tuple[str, ...] = ()
    """Other media types that clients ask for it by."""


TURTLE = RdfSyntax("Turtle", ".ttl", "text/turtle", ("application/x-turtle", "application/turtle"))
N_TRIPLES = RdfSyntax("N-Triples", ".nt", "application/n-triples", ("text/plain",))
JSON_LD = RdfSyntax(
    "JSON-LD",
    ".jsonld",
    "application/ld+json",
    ("application/json-ld", "application/json", "application/x-json+ld"),
)
RDF_XML = RdfSyntax("RDF/XML", ".rdf", "application/rdf+xml")

RDF_SYNTAXES = (TURTLE, N_TRIPLES, JSON_LD, RDF_XML)
"""The first is the default for a graph."""
