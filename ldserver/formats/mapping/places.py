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
    for wkt in [*filter(is_wkt, texts), *filter(None, map(_polygon, parts))]:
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


def _position(value: Fields) -> tuple[float, float] | None:
    found = _numbers(value, "longitude", "latitude")
    return (found[0], found[1]) if found and abs(found[0]) <= 180 and abs(found[1]) <= 90 else None


def _box(value: Fields) -> Bounds | None:
    found = _numbers(value, "west", "east", "south", "north")
    return box if found and (box := Bounds(*found)).is_on_earth else None


def _polygon(value: Fields) -> str | None:
    corners = list(filter(None, map(_position, value.all("corner"))))
    ring = ", ".join(f"{degrees(east)} {degrees(north)}" for east, north in corners)
    return f"POLYGON(({ring}))" if is_wkt(f"POLYGON(({ring}))") else None
