"""Adds each place's bounding box as triples, because SPARQL cannot read the numbers in a WKT literal."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from pyoxigraph import Literal, NamedNode, Triple

from ldserver.model.iris import Base, local_iri
from ldserver.model.profiles.value_parsers import AS_WKT, number_type
from ldserver.model.wkt import positions

SIDES = ("west", "south", "east", "north")

_DATAVERSE_SIDE = re.compile(r"[/#](west|south|east|north) ?(longitude|latitude)$", re.I)


def bounds_term(side: str) -> str:
    return local_iri("terms", "bounds", side)


def with_bounds(triples: Iterable[Triple], base: Base) -> Iterator[Triple]:
    """Yields the triples, adding the sides of each WKT geometry and Dataverse bounding box."""
    for triple in triples:
        yield triple
        if (source := _bounds_source(triple.predicate.value)) and isinstance(triple.object, Literal):
            for side, degrees in _sides(source, triple.object.value):
                yield Triple(triple.subject, NamedNode(base.public(bounds_term(side))), Literal(degrees))


@lru_cache(maxsize=4096)
def _bounds_source(predicate: str) -> str | None:
    """Returns `wkt` or the side's name if the predicate gives bounds, and otherwise None."""
    match = _DATAVERSE_SIDE.search(predicate)
    return "wkt" if predicate == AS_WKT else match[1].lower() if match else None


def _sides(source: str, text: str) -> list[tuple[str, float]]:
    if source != "wkt":
        return [(source, float(text))] if number_type(text.strip()) else []
    # Another reference system may put the latitude first, or count in metres.
    if (text.startswith("<") and "CRS84>" not in text) or not (points := positions(text)):
        return []
    xs, ys = zip(*points, strict=True)
    return list(zip(SIDES, (min(xs), min(ys), max(xs), max(ys)), strict=True))
