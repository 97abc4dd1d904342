"""Places, and the one rule for their bounds. A box whose west is greater than its east crosses longitude 180."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import accumulate
from typing import Self

from msgspec import Struct

from ldserver.model.wkt import is_wkt, positions


class Bounds(Struct, frozen=True):
    """In degrees of WGS 84."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def around(cls, wkt: str) -> Self | None:
        """Return the box around a geometry. One in a named coordinate system may not be in degrees, and has none.

        Parts that lie on both sides of longitude 180, each touching it, make a box that crosses it.
        """
        if not is_wkt(wkt) or (wkt.startswith("<") and "CRS84>" not in wkt):
            return None
        eastings, northings = zip(*positions(wkt), strict=True)
        west, east = min(eastings), max(eastings)
        parts = [[easting for easting, _ in positions(part)] for part in re.findall(r"\([^()]+\)", wkt)]
        before = [min(part) for part in parts if max(part) == 180 and min(part) > -180]
        after = [max(part) for part in parts if min(part) == -180 and max(part) < 180]
        if before and after and len(before) + len(after) == len(parts) and min(before) > max(after):
            west, east = min(before), max(after)
        return cls(west, east, min(northings), max(northings))

    @classmethod
    def enclosing(cls, boxes: Iterable["Bounds"]) -> Self | None:
        """Return the box around several. It crosses longitude 180 only if one of them does."""
        if not (listed := list(boxes)):
            return None
        south, north = min(box.south for box in listed), max(box.north for box in listed)
        if not any(box.west > box.east for box in listed):
            return cls(min(box.west for box in listed), max(box.east for box in listed), south, north)
        # Leave out the widest range of longitude that none of them covers.
        spans = sorted(span for box in listed for span in box.spans)
        reached = accumulate((east for _, east in spans), max)
        gaps = [(west - east, west, east) for east, (west, _) in zip(reached, spans[1:], strict=False)]
        width, west, east = max(gaps)
        return cls(west, east, south, north) if width > 0 else cls(-180, 180, south, north)

    @property
    def is_on_earth(self) -> bool:
        return abs(self.west) <= 180 and abs(self.east) <= 180 and -90 <= self.south <= self.north <= 90

    @property
    def is_point(self) -> bool:
        return (self.west, self.south) == (self.east, self.north)

    @property
    def spans(self) -> list[tuple[float, float]]:
        """Its ranges of longitude: two if it crosses longitude 180."""
        return [(self.west, 180), (-180, self.east)] if self.west > self.east else [(self.west, self.east)]

    @property
    def wkt(self) -> str:
        """Its geometry, cut at longitude 180 as RFC 7946, section 3.1.9, advises."""
        south, north = degrees(self.south), degrees(self.north)
        if self.is_point:
            return f"POINT({degrees(self.west)} {south})"
        spans = [(degrees(west), degrees(east)) for west, east in self.spans]
        rings = [f"(({w} {south}, {e} {south}, {e} {north}, {w} {north}, {w} {south}))" for w, e in spans]
        return f"POLYGON{rings[0]}" if len(rings) == 1 else f"MULTIPOLYGON({', '.join(rings)})"


class Place(Struct, frozen=True, omit_defaults=True):
    """A place, with whatever was stated of it. A source may give both a point and a box for one place."""

    name: str | None = None
    uri: str | None = None
    """Its IRI in a gazetteer."""
    point: tuple[float, float] | None = None
    """Longitude and latitude."""
    box: Bounds | None = None
    shapes: tuple[str, ...] = ()
    """Any other geometries, in WKT."""
    inside: tuple[float, float] | None = None
    """A point inside its polygon, which says which side is meant of one that spans half the Earth."""

    @property
    def geometries(self) -> list[str]:
        """All its geometries, in WKT."""
        point = [f"POINT({degrees(self.point[0])} {degrees(self.point[1])})"] if self.point else []
        return [*point, *([self.box.wkt] if self.box else []), *self.shapes]

    @property
    def bounds(self) -> list[Bounds]:
        """The box around each of its geometries."""
        return list(filter(None, map(Bounds.around, self.geometries)))


def degrees(number: float) -> str:
    """Write a coordinate in full, with no exponent and no needless zeros."""
    return f"{Decimal(repr(float(number))).normalize():f}"
