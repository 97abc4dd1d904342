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
_PLAIN_HEADING = re.compile(r"\w.*[\w\])]")
_SECTION_HEADINGS = ("abstract", "summary", "description", "methods", "references", "license", "licence")
_FIRST_LINE = re.compile(r"@\w+ ?[{(]|TY {1,2}- |cff-version:|---$|\[[\w.-]+\]$")
_TABLE_RULE = re.compile(r"[|: ]*---[-|: ]*[| ][|: ]*---[-|: ]*")
_UNDERLINE = re.compile(r"={3,}|-{3,}")
_MARKUP = re.compile(r"[-*>] |```|\d+\. |[A-Z][A-Z\d] {2}-|@\w+\{")
_KEY = re.compile(r"- |[\w.-]+(:( |$)| ?= )")
_SENTENCE_END = re.compile(r"[^\W\d]{4}[.!]$")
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
    if _is_other_text(rows):
        return None
    wide = next((row for row in top if row.filled > max(1, widest / 2)), None)
    candidates = top[: top.index(wide) + 2] if wide else top
    known = {row.number: _count_known_terms(row, matcher) for row in candidates}
    best = max(candidates, key=lambda row: known[row.number], default=None)
    # A note such as `Created:,May 2021` names a term too, but a header names more.
    if best and wide and known[best.number] >= 2:
        return best
    if wide and not _is_prose(top[top.index(wide) :]):
        below = top[top.index(wide) + 1 :]
        # A note's label ends in a colon, as in `Author:,Jo`.
        if (known[wide.number] and not wide.cell(0).endswith(":")) or _is_table(below):
            return wide
    # A list in one column, in which a value may hold the separator.
    first = top[0] if wide else best
    is_list = first and first.filled == 1 and known[first.number] and not _is_prose(top[top.index(first) :])
    return first if first and is_list and _PLAIN_HEADING.fullmatch("".join(first.cells)) else None


def _is_other_text(rows: Sequence[SheetRow]) -> bool:
    """Return whether the lines are those of BibTeX, RIS, Markdown, YAML or a file of settings."""
    lines = [" ".join(filter(None, row.cells)) for row in rows[:200]]
    narrow = [line for line, row in zip(lines, rows, strict=False) if row.filled == 1]
    lines = [line for line in lines if not line.startswith(("#", "%"))]
    return bool(
        (lines and _FIRST_LINE.match(lines[0]))
        or any(_TABLE_RULE.fullmatch(line) for line in lines)
        or sum(map(bool, map(_MARKUP.match, narrow))) > len(rows[:200]) / 2
        or (lines and _KEY.match(lines[0]) and sum(map(bool, map(_KEY.match, lines))) > len(lines) * 2 / 3)
    )


def _is_prose(rows: Sequence[SheetRow]) -> bool:
    """Return whether a supposed header, and the rows below it, are sentences that were cut at their commas."""
    header, *below = rows
    cells = [cell for cell in header.cells if cell]
    if len(cells) == 1:
        is_heading = normalise_header(cells[0]) in _SECTION_HEADINGS
        return is_heading or any(_UNDERLINE.fullmatch(row.cell(0)) for row in below[:1])
    words = sum(len(cell.split()) for cell in cells)
    is_ragged = len({len(row.cells) for row in rows}) > 1
    ends = sum(bool(_SENTENCE_END.search(row.cells[-1])) for row in below)
    has_sentences = bool(_SENTENCE_END.search(cells[-1]))
    return words > 2 * len(cells) and (has_sentences or ((is_ragged or ends > 0) and words > 3 * len(cells)))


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
