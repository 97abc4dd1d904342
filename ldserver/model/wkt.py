"""Validates and reads WKT geometries. As in GeoSPARQL, the longitude comes first unless a CRS is named."""

import re

_NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
_POSITION = rf"(?>{_NUMBER}(?:\s+{_NUMBER}){{1,3}})"


def _listed(item: str, least: int = 1) -> str:
    return rf"\(\s*{item}(?:\s*,\s*{item}){{{least - 1},}}+\s*\)"


def _tagged(name: str, body: str) -> str:
    return rf"{name}\s*+(?:ZM|Z|M)?\s*+{body}"


_POINT = rf"\(\s*{_POSITION}\s*\)"
_LINE = _listed(_POSITION, 2)
_POLYGON = _listed(_listed(_POSITION, 4))
_SIMPLE = "|".join(
    (
        _tagged("POINT", _POINT),
        _tagged("LINESTRING", _LINE),
        _tagged("POLYGON", _POLYGON),
        _tagged("MULTIPOINT", _listed(f"(?:{_POINT}|{_POSITION})")),
        _tagged("MULTILINESTRING", _listed(_LINE)),
        _tagged("MULTIPOLYGON", _listed(_POLYGON)),
    )
)
_COLLECTION = _tagged("GEOMETRYCOLLECTION", _listed(f"(?:{_SIMPLE})"))
_WKT = re.compile(rf"(<[^<>\s]+>\s+)?({_SIMPLE}|{_COLLECTION})", re.I | re.A)


def is_wkt(text: str) -> bool:
    match = _WKT.fullmatch(text)
    return match is not None and (
        bool(match[1]) or all(abs(east) <= 180 and abs(north) <= 90 for east, north in positions(text))
    )


def positions(wkt: str) -> list[tuple[float, float]]:
    """The longitude and latitude of each position in a geometry."""
    pairs = re.findall(rf"[(,]\s*({_NUMBER})\s+({_NUMBER})", wkt.rpartition(">")[2])
    return [(float(east), float(north)) for east, north in pairs]


def point(longitude: object, latitude: object) -> str | None:
    """Returns a WKT point, or None if the coordinates are not a position on Earth."""
    text = f"POINT({longitude} {latitude})"
    return text if is_wkt(text) else None
