"""GeoJSON geometries (RFC 7946) as WKT."""

from decimal import Decimal
from typing import Any

from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.metadata.places import degrees
from ldserver.model.wkt import is_wkt


def geometry_wkt(geometry: Any) -> str | None:
    """Return None if it is not a geometry on Earth. Heights are left out."""
    if not isinstance(geometry, dict):
        return None
    kind = str(geometry.get("type")).upper()
    if kind == "GEOMETRYCOLLECTION":
        body = f"({', '.join(geometry_wkt(item) or '' for item in as_list(geometry.get('geometries')))})"
    else:
        body = _coordinates([geometry.get("coordinates")] if kind == "POINT" else geometry.get("coordinates"))
    return kind + body if is_wkt(kind + body) else None


def _coordinates(items: Any) -> str:
    if not isinstance(items, list):
        return ""
    if all(isinstance(item, int | Decimal) and -360 <= item <= 360 for item in items[:2]):
        return " ".join(map(degrees, items[:2]))
    return f"({', '.join(map(_coordinates, items))})"
