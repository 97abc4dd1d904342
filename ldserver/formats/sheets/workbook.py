"""Reading XLSX, XLS and ODS. openpyxl streams an XLSX's rows, so one very distant cell costs no memory."""

import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import msgspec

from ldserver.formats.bundled import default_profile
from ldserver.formats.sheets.columns import TermMatcher, normalise_header
from ldserver.formats.sheets.grid import (
    MAX_SHEET_CELLS,
    MAX_WORKBOOK_MIB,
    SheetRow,
    TypedCell,
    clean_cell,
    number_rows,
)
from ldserver.formats.sheets.header import find_header
from ldserver.formats.syntax.zip_archive import Archive
from ldserver.model.errors import Invalid, Problem, TooLarge, Unreadable
from ldserver.model.iris import LOCAL, Base
from ldserver.model.limits import MIB
from ldserver.model.messages import Keyword, Message

GUIDE = "About the columns"
"""The name of the template's worksheet that explains the columns."""

_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")
_NOTES = re.compile(
    r"(notes?|readme|about|instructions?|info(rmation)?|help|legend|cover|contents|hinweise|anleitung|lisezmoi)\d*"
)
_SAMPLE_ROWS = 100
_CALAMINE_SECONDS = 120
_CALAMINE_MEMORY = 2 * MAX_WORKBOOK_MIB * MIB


class _Worksheet(NamedTuple):
    name: str
    is_visible: bool
    lines: Callable[[], Iterable[Sequence[object]]]

    def rows(self, most: int | None = None) -> list[SheetRow]:
        return number_rows([_text(value) for value in line] for line in islice(self.lines(), most))


def is_workbook(archive: Archive) -> bool:
    if _is_open_document(archive):
        if b"opendocument.spreadsheet" not in archive.read("mimetype"):
            raise Unreadable("The file is an OpenDocument file, but not a spreadsheet.")
        return True
    return "[Content_Types].xml" in archive and any(path.startswith("xl/") for path in archive.paths)


def _is_open_document(archive: Archive) -> bool:
    return "mimetype" in archive and "content.xml" in archive


def is_xls(data: bytes | bytearray) -> bool:
    """Whether it is an Office file of the old kind, with the stream that holds a workbook."""
    names = (f"{name}\0".encode("utf-16-le") for name in ("Workbook", "Book"))
    return data.startswith(b"\xd0\xcf\x11\xe0") and any(name in data for name in names)


def read_xls(
    data: bytes, wanted: str | None, header_row: int | None = None
) -> tuple[list[SheetRow], list[str]]:
    return _read_one(_calamine_sheets(data), wanted, header_row)


def read_workbook(
    archive: Archive, wanted: str | None, header_row: int | None = None
) -> tuple[list[SheetRow], list[str]]:
    """Return the rows of one worksheet of an XLSX or ODS file, and warnings."""
    if archive.size > MAX_WORKBOOK_MIB * MIB:
        raise TooLarge(f"The workbook expands to more than the limit of {MAX_WORKBOOK_MIB} MiB.")
    if _is_open_document(archive):
        archive.file.seek(0)
        return _read_one(_calamine_sheets(archive.file.read()), wanted, header_row)
    try:
        rows, warnings = _read_one(_xlsx_sheets(archive), wanted, header_row)
    except Problem:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise Unreadable(f"The workbook is broken: {error}.") from None
    parts = (path for path in archive.paths if path.startswith("xl/worksheets/"))
    if any(_UNCALCULATED.search(chunk) for path in parts for chunk in archive.chunks(path)):
        warnings.append(
            "Some formulas have no saved result, and count as empty. Open and save the workbook first."
        )
    return rows, warnings


def _read_one(
    sheets: list[_Worksheet], wanted: str | None, header_row: int | None
) -> tuple[list[SheetRow], list[str]]:
    """Read the wanted worksheet, or else the first with a table. Hidden ones, and notes, come last."""
    names = ", ".join(sheet.name for sheet in sheets)
    sheets = [sheet for sheet in sheets if sheet.name != GUIDE]
    if wanted:
        if named := next((sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()), None):
            return named.rows(), []
        raise Invalid(f"The workbook has no worksheet “{wanted}”. It has: {names}.")
    sheets.sort(key=lambda item: (not item.is_visible, bool(_NOTES.fullmatch(normalise_header(item.name)))))
    filled = [(sheet, rows) for sheet in sheets if (rows := sheet.rows(_SAMPLE_ROWS))]
    if len(filled) < 2:
        return filled[0][0].rows() if filled else next(
            filter(None, (sheet.rows() for sheet in sheets)), []
        ), []
    matcher = TermMatcher(default_profile(), Base(LOCAL))
    chosen = next((sheet for sheet, rows in filled if header_row or find_header(rows, matcher, None)), None)
    if chosen is None:
        raise Unreadable(
            Message(
                f"No worksheet was found to hold a table with a header row. The workbook has: {names}. Give the ",
                Keyword("sheet"),
                " and ",
                Keyword("header_row"),
                " options.",
                code="no_table",
                field="sheet",
            )
        )
    return chosen.rows(), [
        Message(
            f"The worksheet “{sheet.name}” was not read. Import it with the ",
            Keyword("sheet"),
            " option.",
            code="worksheet_not_read",
            field="sheet",
        )
        for sheet, _ in filled
        if sheet is not chosen
    ]


def _xlsx_sheets(archive: Archive) -> list[_Worksheet]:
    import openpyxl  # It is slow to load, and seldom needed.

    book = openpyxl.load_workbook(archive.file, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state them wrongly.
    return [
        _Worksheet(sheet.title, sheet.sheet_state == "visible", partial(sheet.iter_rows, values_only=True))
        for sheet in book.worksheets
    ]


def _calamine_sheets(data: bytes) -> list[_Worksheet]:
    program = Path(__file__).with_name("calamine_process.py")
    try:
        done = subprocess.run(
            [sys.executable, "-P", program, str(MAX_SHEET_CELLS), str(_CALAMINE_MEMORY)],
            input=data,
            capture_output=True,
            timeout=_CALAMINE_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise TooLarge(
            f"The workbook took more than {_CALAMINE_SECONDS} seconds to read. Save it as CSV."
        ) from None
    errors = done.stderr.decode(errors="replace").strip()
    if re.search("MemoryError|memory allocation|exceeds maximum", errors):
        raise TooLarge(
            f"The workbook has more than the limit of {MAX_SHEET_CELLS:,} cells, counted up to the last one that "
            "is filled. Import it in parts."
        )
    if done.returncode:
        cause = errors.rpartition("\n")[2].partition(": ")[2][:200].rstrip(".")
        raise Unreadable(f"The workbook is broken, or has a password: {cause or 'it cannot be read'}.")
    sheets = msgspec.msgpack.decode(done.stdout)
    return [_Worksheet(name, is_visible, lines.__iter__) for name, is_visible, lines in sheets]


def _text(value: object) -> str:
    if value is None or isinstance(value, str):
        return clean_cell((value or "").replace("_x000D_", ""))
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date | time):
        return TypedCell(value.isoformat())
    if isinstance(value, float):
        # The digits that Excel shows, without binary noise.
        return TypedCell(f"{Decimal(f'{value:.15g}'):f}")
    return TypedCell(str(value).lower())
