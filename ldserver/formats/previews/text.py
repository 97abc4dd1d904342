"""The start of a text file or a table, to show on its page."""

import csv
import io
from itertools import islice

from msgspec import Struct

from ldserver.formats.syntax.encoding import decode
from ldserver.model.errors import Problem
from ldserver.model.files import Blob

_BYTES = 64 * 1024
_ROWS, _COLUMNS, _LINES = 50, 30, 200
_TABLES = ("text/csv", "text/tab-separated-values")
_OTHER_TEXT = ("json", "xml", "yaml", "x-sh", "x-tex")


class TextPreview(Struct, frozen=True):
    text: str
    rows: list[list[str]]
    """Empty unless it is a table."""
    is_whole: bool


def preview(blob: Blob, media_type: str) -> TextPreview | None:
    if not (media_type.startswith("text/") or media_type.endswith(_OTHER_TEXT)):
        return None
    with blob.open("rb") as file:
        start, is_whole = file.read(_BYTES), not file.read(1)
    if not is_whole and b"\0" not in start:
        # Cut at a character boundary, or UTF-8 would be mistaken for another encoding.
        start = start.rpartition(b"\n")[0] or start.rstrip(bytes(range(128, 256)))
    try:
        text = decode(start).text
    except Problem:
        return None
    if media_type in _TABLES and (rows := _rows(text)):
        fits = len(rows) <= _ROWS and all(len(row) <= _COLUMNS for row in rows)
        return TextPreview("", [row[:_COLUMNS] for row in rows[:_ROWS]], is_whole and fits)
    lines = text.splitlines()
    return TextPreview("\n".join(lines[:_LINES]), [], is_whole and len(lines) <= _LINES)


def _rows(text: str) -> list[list[str]]:
    separator = max(",;\t|", key="".join(text.splitlines()[:5]).count)
    try:
        return list(
            islice(filter(any, csv.reader(io.StringIO(text, newline=""), delimiter=separator)), _ROWS + 1)
        )
    except csv.Error:
        return []
