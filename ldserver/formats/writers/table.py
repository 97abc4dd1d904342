"""The one table of formats that a record is served in. Its order settles ties in negotiation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ldserver.formats.writers import jsonld, rdf
from ldserver.formats.writers.export import Export
from ldserver.model.versions import Version


@dataclass(frozen=True)
class Format:
    name: str
    suffix: str
    """Follows the URL of the landing page."""
    media_type: str
    write: Callable[[Export], Iterator[bytes]]
    aliases: tuple[str, ...] = ()
    """Other media types that clients ask for it by."""
    can_write: Callable[[Version], bool] = lambda version: True


JSON_LD = Format(
    "JSON-LD",
    ".jsonld",
    "application/ld+json",
    jsonld.write,
    ("application/json-ld", "application/json", "application/x-json+ld"),
)

FORMATS = (
    JSON_LD,
    Format("Turtle", ".ttl", "text/turtle", rdf.write_turtle, ("application/x-turtle", "application/turtle")),
    Format("N-Triples", ".nt", "application/n-triples", rdf.write_ntriples, ("text/plain",)),
    Format("RDF/XML", ".rdf", "application/rdf+xml", rdf.write_rdf_xml, can_write=rdf.fits_rdf_xml),
)


def formats_of(version: Version) -> list[Format]:
    return [item for item in FORMATS if item.can_write(version)]
