"""A program that reads an XLS or ODS workbook from standard input, and writes its worksheets as MessagePack.

calamine makes room for every cell up to the most distant one, and ends the process if that fails. So it runs in a
process of its own, with a limit on memory. The arguments are the limits on cells and on bytes of memory.
"""

import io
import resource
import sys
from datetime import date, time, timedelta

import msgspec
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def main(most_cells: int, memory_bytes: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (memory_bytes, memory_bytes))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            most_cells -= (last_row + 1) * (last_column + 1)
            if most_cells < 0:
                raise MemoryError
            lines = [list(map(_plain, line)) for line in sheet.to_python(skip_empty_area=False)]
            sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, lines))
    sys.stdout.buffer.write(msgspec.msgpack.encode(sheets))


def _plain(cell: object) -> object:
    """Write dates and times as text. ISO's spelling cannot be mistaken for a local one."""
    if isinstance(cell, date | time):
        return cell.isoformat().removesuffix("T00:00:00")
    return str(cell) if isinstance(cell, timedelta) else cell


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
