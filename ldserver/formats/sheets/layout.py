"""Which row of a sheet is its header, and which rows are not data."""

import re
from collections.abc import Sequence

from ldserver.formats.sheets.columns import Matcher, plain
from ldserver.formats.sheets.grid import Row
from ldserver.formats.sheets.limits import MAX_SHEET_COLUMNS
from ldserver.formats.sheets.spelling import is_number
from ldserver.model.errors import Invalid, TooLarge

_HEADER_WITHIN = 20
_TOTALS = ("total", "totals", "sum", "summe")
_UNIT = re.compile(r"\(.{1,12}\)|\[.{1,12}\]")


def find_header(rows: Sequence[Row], matcher: Matcher, number: int | None) -> Row | None:
    """The first row that is about as wide as the table. Titles and notes above it are narrower."""
    top = rows[:_HEADER_WITHIN]
    widest = max((row.filled for row in top), default=0)
    if widest > MAX_SHEET_COLUMNS:
        raise TooLarge(f"The sheet has more than the limit of {MAX_SHEET_COLUMNS:,} columns.")
    if number:
        if header := next((row for row in rows if row.number == number), None):
            return header
        raise Invalid(f"Row {number} is blank, so it cannot be the `header_row`.")
    wide = next((row for row in top if row.filled > max(1, widest / 2)), None)
    if wide and wide.number == rows[-1].number and wide.filled < 3 and not _known(wide, matcher):
        wide = None  # One line with a comma in it is a sentence.
    above = top[: top.index(wide) + 2] if wide else top
    # A note such as `Created:,May 2021` names a term too, but a header names more.
    best = max(above, key=lambda row: _known(row, matcher), default=None)
    if best and wide and _known(best, matcher) < 2 and best.number != wide.number:
        is_only_column = best.filled == 1 and best is top[0] and _known(best, matcher) > _known(wide, matcher)
        return best if is_only_column and any(row.filled == 1 for row in top[1:]) else wide
    return best if best and _known(best, matcher) else wide


def _known(row: Row, matcher: Matcher) -> int:
    return sum(not matcher.column(0, cell).is_new for cell in set(row.cells[:30]) if 0 < len(cell) < 200)


def why_not_data(row: Row, header: Row, *, is_last: bool) -> str | None:
    if row.number <= header.number:
        return "is above the header" if row.number < header.number else None
    cells = [cell for cell in row.cells if cell]
    if len(cells) > 1 and [cell.casefold() for cell in cells] == [
        cell.casefold() for cell in header.cells if cell
    ]:
        return "repeats the header"
    is_first = row.number == header.number + 1
    if is_first and not is_last and header.filled > 1 and all(map(_UNIT.fullmatch, cells)):
        return f"holds units, {' '.join(cells)}"
    if is_last and not is_first and plain(cells[0]) in _TOTALS and all(map(is_number, cells[1:])):
        return "holds totals"
    return None
