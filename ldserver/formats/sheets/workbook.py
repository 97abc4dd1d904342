"""Reading XLSX. openpyxl streams the rows, so one very distant cell costs no memory."""

import re
from datetime import date, datetime, time
from decimal import Decimal

from ldserver.formats.sheets.grid import MAX_WORKBOOK_MIB, SheetRow, TypedCell, clean_cell, number_rows
from ldserver.formats.syntax.zip_archive import Archive
from ldserver.model.errors import Invalid, Problem, TooLarge, Unreadable
from ldserver.model.messages import Keyword, Message

GUIDE = "About the columns"
"""The name of the template's worksheet that explains the columns."""

_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


def is_workbook(archive: Archive) -> bool:
    if "mimetype" in archive and "content.xml" in archive:
        raise Unreadable("The file is an OpenDocument file. Save a spreadsheet as XLSX or CSV.")
    return "[Content_Types].xml" in archive and any(path.startswith("xl/") for path in archive.paths)


def read_workbook(archive: Archive, wanted: str | None) -> tuple[list[SheetRow], list[str]]:
    """Return the rows of one worksheet, and warnings.

    The default is the first that has rows, visible sheets first.
    """
    if archive.size > MAX_WORKBOOK_MIB * 2**20:
        raise TooLarge(f"The workbook expands to more than the limit of {MAX_WORKBOOK_MIB} MiB.")
    try:
        sheets = _sheets(archive, wanted)
    except Problem:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise Unreadable(f"The workbook is broken: {error}.") from None
    rows = next(iter(sheets.values()), [])
    warnings: list[str] = [
        Message(
            f"The worksheet “{name}” was not read. Import it with the ",
            Keyword("sheet"),
            " option.",
            code="worksheet_not_read",
            field="sheet",
        )
        for name in list(sheets)[1:]
    ]
    parts = (path for path in archive.paths if path.startswith("xl/worksheets/"))
    if any(_UNCALCULATED.search(chunk) for path in parts for chunk in archive.chunks(path)):
        warnings.append(
            "Some formulas have no saved result, and count as empty. Open and save the workbook first."
        )
    return rows, warnings


def _sheets(archive: Archive, wanted: str | None) -> dict[str, list[SheetRow]]:
    import openpyxl  # It is slow to load, and seldom needed.

    book = openpyxl.load_workbook(archive.file, read_only=True, data_only=True, keep_links=False)
    chosen = [sheet for sheet in book.worksheets if sheet.title != GUIDE]
    if wanted and not (chosen := [sheet for sheet in chosen if sheet.title.casefold() == wanted.casefold()]):
        raise Invalid(f"The workbook has no worksheet “{wanted}”. It has: {', '.join(book.sheetnames)}.")
    sheets: dict[str, list[SheetRow]] = {}
    for sheet in sorted(chosen, key=lambda item: item.sheet_state != "visible"):
        sheet.reset_dimensions()  # Some programs state them wrongly.
        lines = sheet.iter_rows(values_only=True, max_row=100 if sheets else None)
        if rows := number_rows([_text(value) for value in line] for line in lines):
            sheets[sheet.title] = rows
    return sheets


def _text(value: object) -> str:
    if value is None or isinstance(value, str):
        return clean_cell((value or "").replace("_x000D_", ""))
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date | time):
        return TypedCell(value.isoformat())
    if isinstance(value, float):
        return TypedCell(
            f"{Decimal(f'{value:.15g}'):f}"
        )  # The digits that Excel shows, without binary noise.
    return TypedCell(str(value).lower())
