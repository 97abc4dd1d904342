"""Places and periods that a sheet spreads over several columns, such as a latitude and a longitude."""

import re

from ldserver.formats.sheets.dates_and_numbers import with_plain_sign
from ldserver.model.iris import DCTERMS, SCHEMA, local_iri
from ldserver.model.metadata.places import Bounds
from ldserver.model.profiles.term_types import type_of
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.value_parsers import AS_WKT, NAME
from ldserver.model.values import Node, Statement, Text, Value
from ldserver.model.wkt import is_wkt


def _part(name: str, label: str, uri: str | None = None, *, adopted: bool = False) -> Term:
    return Term(name, uri or local_iri("terms", "sheet", name), {"en": label}, adopted=adopted)


LATITUDE = _part("latitude", "Latitude", SCHEMA + "latitude")
LONGITUDE = _part("longitude", "Longitude", SCHEMA + "longitude")
WEST, SOUTH, EAST, NORTH = SIDES = tuple(
    _part(side, f"{side.title()} edge") for side in ("west", "south", "east", "north")
)
BOX = _part("box", "Box (west, south, east, north)")
# As for an adopted term, a date that can be read in two ways is kept, and does not stop the import.
START, END = (_part(name, name.title(), adopted=True) for name in ("start", "end"))

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+]?)({_NUMBER}(?:E[-+]\d\d?)?)(?:(?:[°º:] ?| )({_NUMBER})(?:(?:['′’:] ?| )({_NUMBER}))?)?"
    r"""[°º'′’"″”]{0,2} ?([NSEW]?)"""
)


def joined_parts(term: Term) -> tuple[Term, ...]:
    """Return the pseudo-terms whose columns are joined into one value of this term."""
    if type_of(term).geo_operators:
        return (LATITUDE, LONGITUDE, BOX, *SIDES)
    return (START, END) if term.uri == DCTERMS + "temporal" else ()


def read_degrees(text: str, part: Term) -> float | None:
    """Read `-46.7`, `46,7`, `46.7 S` or `46°42'0"S`. Return None if it is no such angle, or is not on Earth."""
    match = _ANGLE.fullmatch(with_plain_sign(text.strip()).upper().replace("−", "-"))
    if not match:
        return None
    hemispheres, limit = ("NS", 90) if part in (LATITUDE, SOUTH, NORTH) else ("EW", 180)
    letter = match[1] + match[6]
    whole, minutes, seconds = (float((match[group] or "0").replace(",", ".")) for group in (3, 4, 5))
    angle = round(whole + minutes / 60 + seconds / 3600, 7) if match[4] else whole
    if angle > limit or max(minutes, seconds) >= 60 or letter not in ("", *hemispheres):
        return None
    return -angle if angle and (match[2] == "-" or letter == hemispheres[1]) else angle


def read_box(text: str) -> Bounds | None:
    """Read four numbers in GeoJSON's order: west, south, east, north."""
    return _bounds(re.split(r"\s*[,;]\s*|\s+", text.strip("[]() ")))


def _bounds(sides: list[str]) -> Bounds | None:
    angles = [read_degrees(text, side) for text, side in zip(sides, SIDES, strict=False)]
    if len(sides) != len(SIDES) or None in angles:
        return None
    west, south, east, north = (angle or 0.0 for angle in angles)
    return box if (box := Bounds(west, east, south, north)).is_on_earth else None


def join(value: Value) -> list[Value]:
    """Turn the parts of a value into a period, or into a place for each geometry. Unreadable parts stay as they are."""
    if isinstance(value, Text):
        return [value]
    start, end = value.text(START.uri), value.text(END.uri)
    if start or end:
        period = Text(f"{start or ''}/{end or ''}")
        rest = _without(value, START, END)
        return [period, *([Text(name)] if (name := rest.text(NAME)) else [rest] if rest.fields else [])]
    longitude, latitude = (value.text(part.uri) or "" for part in (LONGITUDE, LATITUDE))
    read = [
        ((LONGITUDE, LATITUDE), _bounds([longitude, latitude] * 2)),
        ((BOX,), read_box(value.text(BOX.uri) or "")),
        (SIDES, _bounds([value.text(side.uri) or "" for side in SIDES])),
    ]
    geometries = [box.wkt for _, box in read if box]
    if not geometries:
        return [value]
    rest = _without(value, *(part for parts, box in read if box for part in parts))
    own = [field for field in rest.fields if isinstance(field.value, Text) and is_wkt(field.value.text)]
    fields = tuple(field for field in rest.fields if field not in own)
    return [
        Node(value.iri, (*fields, Statement(AS_WKT, wkt))) if fields or value.iri else wkt
        for wkt in dict.fromkeys((*(field.value for field in own), *map(Text, geometries)))
    ]


def has_unread_coordinates(value: Value) -> bool:
    return (
        isinstance(value, Node) and _without(value, LATITUDE, LONGITUDE, BOX, *SIDES).fields != value.fields
    )


def _without(node: Node, *parts: Term) -> Node:
    uris = {part.uri for part in parts}
    return Node(node.iri, tuple(field for field in node.fields if field.term not in uris))
