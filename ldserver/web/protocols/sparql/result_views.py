"""Which of a chart, a map and a picture grid suit a table of results, and the data that each one draws."""

import re
from collections.abc import Callable, Sequence
from typing import Literal
from urllib.parse import unquote

from msgspec import Struct

from ldserver.model import wkt
from ldserver.model.iris import LOCAL
from ldserver.model.metadata.places import Bounds
from ldserver.web.protocols.sparql.cells import Cell

Rows = Sequence[Sequence[Cell]]

_IMAGE_FILE = re.compile(
    re.escape(LOCAL) + r"(records/\w+(?:/versions/\d+)?)/files/([^?#]+\.(?:bmp|gif|jpe?g|png|tiff?|webp))",
    re.I,
)
_LATITUDE, _LONGITUDE = ("lat", "latitude"), ("lon", "long", "lng", "longitude")
_YEAR_OR_DATE = re.compile(r"\d{4}(-\d\d(-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d)?)?)?)?")


class Chart(Struct):
    axis: Literal["names", "numbers", "dates"]
    """What the labels are. Names get bars, and the others a line."""
    label_column: str
    labels: list[str]
    series: list[tuple[str, list[float | None]]]


class Shape(Struct):
    row: int
    kind: Literal["point", "line", "area"]
    runs: list[list[tuple[float, float]]]
    """Longitudes and latitudes: one point, one line, or an area's outline and then its holes."""


class Picture(Struct):
    thumbnail: str
    url: str
    caption: str


def chart(columns: Sequence[str], rows: Rows) -> Chart | None:
    """Chart the columns of numbers against a column of names or dates, or else against the first of them."""
    usable = [at for at, name in enumerate(columns) if name.lower() not in (*_LATITUDE, *_LONGITUDE)]
    usable = [at for at in usable if any(row[at].text for row in rows)]
    numbers = [at for at in usable if all(row[at].number is not None for row in rows if row[at].text)]
    others = [at for at in usable if at not in numbers and not any(wkt.is_wkt(row[at].text) for row in rows)]
    others.sort(key=lambda at: any(row[at].url for row in rows))  # A name is a better label than an IRI.
    label = next(iter(others + numbers), None)
    series = [(columns[at], [row[at].number for row in rows]) for at in numbers if at != label]
    if label is None or not series or len(rows) < 2:
        return None
    labels = [row[label].text for row in rows]
    found = Chart("names", columns[label], labels, series)
    if all(labels) and len(set(labels)) == len(labels):
        if label in numbers or all(re.fullmatch("[0-9]{4}", text) for text in labels):
            found.axis = "numbers"
        elif all(_YEAR_OR_DATE.fullmatch(text) for text in labels):
            found.axis = "dates"
    return found


def shapes(columns: Sequence[str], rows: Rows) -> list[Shape]:
    """Return each WKT geometry in degrees, and each point that columns of latitude and longitude give."""
    latitude, longitude = (
        next((at for at, name in enumerate(columns) if name.lower() in names), None)
        for names in (_LATITUDE, _LONGITUDE)
    )
    found: list[Shape] = []
    boxes: list[Bounds] = []
    for number, row in enumerate(rows):
        texts = [item.text for item in row]
        if latitude is not None and longitude is not None:
            texts.append(wkt.point(texts[longitude], texts[latitude]) or "")
        for text in dict.fromkeys(texts):
            if box := Bounds.around(text):
                boxes.append(box)
                found += _parts(number, text)
    whole = Bounds.enclosing(boxes)
    if whole and whole.west > whole.east:  # Draw what lies across longitude 180 in one piece.
        for shape in found:
            shape.runs = [[(x + 360 if x < whole.west else x, y) for x, y in run] for run in shape.runs]
    return found


def _parts(row: int, geometry: str) -> list[Shape]:
    found: list[Shape] = []
    pieces = re.split("(POINT|LINESTRING|POLYGON)", geometry.rpartition(">")[2].upper())
    for name, body in zip(pieces[1::2], pieces[2::2], strict=True):
        if name == "POINT":
            found += (Shape(row, "point", [[position]]) for position in wkt.positions(body))
        elif name == "LINESTRING":
            found += (Shape(row, "line", [run]) for run in _runs(body))
        else:
            areas = re.findall(r"\((?:\s*\([^()]+\)\s*,?)+\)", body)
            found += (Shape(row, "area", _runs(area)) for area in areas)
    return found


def _runs(text: str) -> list[list[tuple[float, float]]]:
    return [wkt.positions(run) for run in re.findall(r"\([^()]+\)", text)]


def pictures(rows: Rows, stored: Callable[[str], str], root: str, *, in_space: bool) -> list[Picture]:
    """Return each image file of this repository that the rows name. A page loads none from another host."""
    found: dict[str, Picture] = {}
    for row in rows:
        # Plain text has no note, or a language. A datatype has a colon.
        texts = (item.text for item in row if not item.url and ":" not in (item.note or ""))
        caption = next(filter(None, texts), "")
        for item in row:
            if match := _IMAGE_FILE.fullmatch(stored(item.url or "")):
                record, path = match.groups()
                if in_space and "/versions/" not in record:
                    address, page = f"{root}/api/v1/{record}", f"{root}/{record}/edit?path={path}"
                else:
                    address, page = f"{root}/{record}", f"{root}/{record}/file/{path}"
                name = caption[:200] or unquote(path.rpartition("/")[2])
                found.setdefault(match[0], Picture(f"{address}/thumbnails/{path}", page, name))
    return list(found.values())
