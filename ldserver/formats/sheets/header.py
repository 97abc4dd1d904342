"""Finding a sheet's header row, and the rows that are not data."""

import re
from collections.abc import Sequence

from ldserver.formats.sheets.columns import TermMatcher, normalise_header
from ldserver.formats.sheets.dates_and_numbers import is_number
from ldserver.formats.sheets.grid import MAX_SHEET_COLUMNS, SheetRow
from ldserver.model.errors import Invalid, TooLarge
from ldserver.model.messages import Keyword, Message

_HEADER_WITHIN = 20
_TOTALS = ("total", "totals", "sum", "summe")
_UNIT = re.compile(r"\(.{1,12}\)|\[.{1,12}\]")


def find_header(rows: Sequence[SheetRow], matcher: TermMatcher, number: int | None) -> SheetRow | None:
    """Return the header: row `number` if given, or else the top row that names most terms, or else the first
    wide row.

    Titles and notes above the header are narrower than the table.
    """
    top = rows[:_HEADER_WITHIN]
    widest = max((row.filled for row in top), default=0)
    if widest > MAX_SHEET_COLUMNS:
        raise TooLarge(f"The sheet has more than the limit of {MAX_SHEET_COLUMNS:,} columns.")
    if number:
        if header := next((row for row in rows if row.number == number), None):
            return header
        raise Invalid(
            Message(
                f"Row {number} is blank, so it cannot be the ", Keyword("header_row"), ".", field="header_row"
            )
        )
    wide = next((row for row in top if row.filled > max(1, widest / 2)), None)
    candidates = top[: top.index(wide) + 2] if wide else top
    known = {row.number: _count_known_terms(row, matcher) for row in candidates}
    best = max(candidates, key=lambda row: known[row.number], default=None)
    # A note such as `Created:,May 2021` names a term too, but a header names more.
    if best and known[best.number] >= (2 if wide else 1):
        return best
    if wide and (known[wide.number] or _is_table(top[top.index(wide) + 1 :])):
        return wide
    return top[0] if top and top[0].filled == 1 and known[top[0].number] else None


def _is_table(rows: Sequence[SheetRow]) -> bool:
    """Return whether most rows have several cells.

    This tells a table whose header names no term from prose with a few commas.
    """
    return sum(row.filled > 1 for row in rows) > len(rows) * 2 / 3


def _count_known_terms(row: SheetRow, matcher: TermMatcher) -> int:
    """Count the cells of a row that name a known term."""
    return sum(not matcher.column(0, cell).is_new for cell in set(row.cells[:30]) if 0 < len(cell) < 200)


def why_not_data(row: SheetRow, header: SheetRow, below: SheetRow | None) -> Message | None:
    """Return the reason to leave a row out, or None."""
    if row.number <= header.number:
        return Message("is above the header", code="above_header") if row.number < header.number else None
    cells = [cell for cell in row.cells if cell]
    if len(cells) > 1 and [cell.casefold() for cell in cells] == [
        cell.casefold() for cell in header.cells if cell
    ]:
        return Message("repeats the header", code="repeated_header")
    is_first = row.number == header.number + 1
    if is_first and below and header.filled > 1 and _is_units(row, header, below):
        return Message(f"holds units, {' '.join(cells)}", code="units_row")
    if (
        not below
        and not is_first
        and normalise_header(cells[0]) in _TOTALS
        and all(map(is_number, cells[1:]))
    ):
        return Message("holds totals", code="totals_row")
    return None


def _is_units(row: SheetRow, header: SheetRow, below: SheetRow) -> bool:
    """Return whether a row holds units.

    Units are in brackets, or are short words above numbers in a row whose first cell is empty.
    """
    filled = [(cell, below.cell(index)) for index, cell in enumerate(row.cells) if cell]
    lacks_first = not next(row.cell(index) for index, name in enumerate(header.cells) if name)
    return all(_UNIT.fullmatch(cell) for cell, _ in filled) or (
        lacks_first
        and all(len(cell) <= 12 and not is_number(cell) and is_number(under) for cell, under in filled)
    )
