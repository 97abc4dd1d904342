"""A small map of a place, drawn as SVG in Web Mercator over the bundled coastline or the operator's tiles."""

import math
import re
from dataclasses import dataclass

from ldserver.model.wkt import positions

_WORLD = 4096
"""The side of the world, in the units of static/land.svg."""
_PIXELS_WIDE = 320
_MAX_POSITIONS = 2000


@dataclass(frozen=True)
class Tile:
    url: str
    x: float
    y: float
    side: float


@dataclass(frozen=True)
class SvgMap:
    summary: str
    view_box: str
    path: str
    tiles: list[Tile]


def draw_map(wkt: str, tile_url: str | None) -> SvgMap | None:
    """Draw a map of a WKT geometry. Return None unless its coordinates are longitude and latitude."""
    found = positions(wkt)
    if not found or (wkt.startswith("<") and "CRS84" not in wkt):
        return None
    xs, ys = zip(*map(_project, found), strict=True)
    # Without tiles, stay zoomed out, because the bundled coastline is coarse.
    width = max(2 if tile_url else 500, 1.5 * (max(xs) - min(xs)), 3 * (max(ys) - min(ys)))
    left, top = (min(xs) + max(xs) - width) / 2, (min(ys) + max(ys) - width / 2) / 2
    runs = [positions(run) for run in re.findall(r"\([^()]+\)", wkt)]
    if "MULTIPOINT" in wkt.upper() or len(found) > _MAX_POSITIONS:
        runs = [[position] for position in found[:: 1 + len(found) // 200]]
    path = " ".join(_outline([_project(position) for position in run], width / 70) for run in runs if run)
    tiles = _tiles(tile_url, left, top, width) if tile_url else []
    return SvgMap(_summary(found), f"{left:.3f} {top:.3f} {width:.3f} {width / 2:.3f}", path, tiles)


def _project(position: tuple[float, float]) -> tuple[float, float]:
    east, north = position[0], math.radians(max(-85, min(85, position[1])))
    return (east + 180) / 360 * _WORLD, (1 - math.asinh(math.tan(north)) / math.pi) / 2 * _WORLD


def _outline(points: list[tuple[float, float]], radius: float) -> str:
    xs, ys = zip(*points, strict=True)
    if max(max(xs) - min(xs), max(ys) - min(ys)) > radius:
        return "M" + " ".join(f"{x:.3f},{y:.3f}" for x, y in points)
    arc = f"a{radius:.3f},{radius:.3f} 0 1 0"
    return f"M{xs[0] - radius:.3f},{ys[0]:.3f} {arc} {2 * radius:.3f},0 {arc} {-2 * radius:.3f},0"


def _tiles(template: str, left: float, top: float, width: float) -> list[Tile]:
    zoom = max(0, min(16, round(math.log2(_WORLD / width * _PIXELS_WIDE / 256))))
    side = _WORLD / 2**zoom

    def covering(start: float, length: float) -> range:
        return range(max(0, int(start // side)), min(2**zoom, int((start + length) // side) + 1))

    at_zoom = template.replace("{z}", str(zoom))
    cells = ((x, y) for x in covering(left, width) for y in covering(top, width / 2))
    return [
        Tile(at_zoom.replace("{x}", str(x)).replace("{y}", str(y)), x * side, y * side, side)
        for x, y in cells
    ]


def _summary(found: list[tuple[float, float]]) -> str:
    def in_degrees(east: float, north: float) -> str:
        return f"{abs(north):g}° {'N' if north >= 0 else 'S'}, {abs(east):g}° {'E' if east >= 0 else 'W'}"

    easts, norths = zip(*found, strict=True)
    return " to ".join(
        dict.fromkeys((in_degrees(min(easts), min(norths)), in_degrees(max(easts), max(norths))))
    )
