"""Reads places: a name, a gazetteer's IRI, and geometries as WKT or as coordinates in fields of their own."""

from collections.abc import Iterator

from ldserver.formats.mapping.rules import Fields
from ldserver.model.metadata.places import Bounds, Place, degrees
from ldserver.model.wkt import is_wkt, positions


def read_place(value: Fields, kind: str | None) -> Iterator[Place]:
    name, parts = value.name, [value, *value.all("geometry")]
    texts = [text for part in parts for text in (part.name, *(item.name for item in part.all("wkt"))) if text]
    point = next(filter(None, map(_position, parts)), None)
    box = next(filter(None, map(_box, parts)), None)
    shapes = []
    for wkt in [*filter(is_wkt, texts), *_polygons(parts)]:
        bounds = Bounds.around(wkt)
        if bounds and bounds.is_point and point in (None, (bounds.west, bounds.south)):
            point = (bounds.west, bounds.south)
        elif bounds and box in (None, bounds) and _is_box(wkt, bounds):
            box = bounds
        else:
            shapes.append(wkt)
    inside = (_position(item) for part in parts for item in part.all("inside"))
    place = Place(
        None if name and is_wkt(name) else name,
        None if value.is_minted else value.iri,
        point,
        box,
        tuple(dict.fromkeys(shapes)),
        next(filter(None, inside), None),
    )
    if place != Place():
        yield place


def _is_box(wkt: str, bounds: Bounds) -> bool:
    corners = positions(bounds.wkt)
    return (
        "POLYGON" in wkt.upper()
        and len(positions(wkt)) == len(corners)
        and set(positions(wkt)) == set(corners)
    )


def _numbers(value: Fields, *slots: str) -> list[float] | None:
    try:
        return [float(value.text(slot) or "") for slot in slots]
    except ValueError:
        return None


def _listed(value: Fields, slot: str, order: tuple[int, ...]) -> list[float] | None:
    """Read the numbers in one text, as DataCite's kernel 3 writes them, and return them in the given order."""
    try:
        numbers = [float(word) for word in (value.text(slot) or "").split()]
    except ValueError:
        return None
    return [numbers[position] for position in order] if len(numbers) == len(order) else None


def _position(value: Fields) -> tuple[float, float] | None:
    found = _numbers(value, "longitude", "latitude") or _listed(value, "latitude_longitude", (1, 0))
    return (found[0], found[1]) if found and abs(found[0]) <= 180 and abs(found[1]) <= 90 else None


def _box(value: Fields) -> Bounds | None:
    found = _numbers(value, "west", "east", "south", "north") or _listed(value, "corners", (1, 3, 0, 2))
    return box if found and (box := Bounds(*found)).is_on_earth else None


def _polygons(parts: list[Fields]) -> Iterator[str]:
    """Yield the rings that corners make. Each part holds a ring or, in DataCite's JSON, just one corner."""
    ring: list[tuple[float, float]] = []
    for part in parts:
        corners = list(filter(None, map(_position, part.all("corner"))))
        ring += corners
        if len(ring) > 2 and (len(corners) > 1 or ring[0] == ring[-1]):
            yield _polygon(ring)
            ring = []
    if len(ring) > 2:
        yield _polygon(ring)


def _polygon(corners: list[tuple[float, float]]) -> str:
    closed = corners if corners[0] == corners[-1] and len(corners) > 3 else [*corners, corners[0]]
    return f"POLYGON(({', '.join(f'{degrees(east)} {degrees(north)}' for east, north in closed)}))"
