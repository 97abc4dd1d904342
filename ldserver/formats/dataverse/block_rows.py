"""The rows of a Dataverse block file, by section and column.

Python's `csv` loses rows to the stray quotes of real files. Here a cell counts as quoted only if it closes
properly, and without swallowing the start of another row.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from ldserver.formats.syntax.formulas import unescape_formula
from ldserver.model.errors import Unreadable
from ldserver.model.messages import Message

EXTRAS = "ldserver"
"""The extra last column, with JSON for whatever Dataverse's columns cannot hold. Dataverse ignores it."""

COLUMNS = {
    "#metadataBlock": ("name", "dataverseAlias", "displayName", "blockURI"),
    "#datasetField": (
        *("name", "title", "description", "watermark", "fieldType", "displayOrder", "displayFormat"),
        *("advancedSearchField", "allowControlledVocabulary", "allowmultiples", "facetable"),
        *("displayoncreate", "required", "parent", "metadatablock_id", "termURI"),
    ),
    "#controlledVocabulary": ("DatasetField", "Value", "identifier", "displayOrder"),
}
BLOCKS, FIELDS, VALUES = COLUMNS

_NEEDED = {BLOCKS: ("name",), FIELDS: ("name", "title", "fieldType"), VALUES: ("DatasetField", "Value")}
_SECTIONS = {name.lower(): name for name in COLUMNS}
_OTHER_NAMES = {"showabovefold": "displayoncreate", "termuri": "termURI", EXTRAS: EXTRAS}
_HEADER = re.compile(rf'(?:^|[\r\n]) *"?(?:{"|".join(COLUMNS)})"? *([\t,;|])', re.I)
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')


class BlockRow(NamedTuple):
    line: int
    header: dict[str, int]
    cells: list[str]
    width: int
    """The number of columns in its section's header."""

    def get(self, column: str) -> str:
        position = self.header.get(column, len(self.cells))
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def extra_cells(self) -> list[str]:
        """The non-empty cells beyond the last column of the header."""
        return [cell for cell in self.cells[self.width :] if cell]

    def refuse(self, column: str, cause: str) -> NoReturn:
        place = f"column {self.header[column] + 1} ({column})" if column in self.header else column
        raise Unreadable(Message(f"Line {self.line}, {place}: ", cause), line=self.line, column=column)


def read_rows(text: str, warnings: list[str]) -> dict[str, list[BlockRow]] | None:
    """Return the rows of each section, or None if the text has no section header."""
    found = _HEADER.search(text)
    if found is None:
        return None
    sections: dict[str, list[BlockRow]] = {name: [] for name in COLUMNS}
    section, header, width = "", dict[str, int](), 0
    for line, cells in _lines(text, found[1]):
        if heading := _SECTIONS.get(cells[0].lower().replace(" ", "")):
            # Some real files have spaces in place of a header's tabs.
            cells = [part for cell in cells for part in re.split(" {2,}", cell)]
            section, width = heading, len(cells)
            header = _header(section, line, cells, warnings)
            width = max(width, max(header.values()) + 1)
        elif section and cells[0].startswith("#") and len(cells) > 2:
            raise Unreadable(f"Line {line}, column 1: a section is one of {', '.join(COLUMNS)}.", line=line)
        elif not section or cells[0].startswith("#") or len(cells) == 1:
            if section == FIELDS and sections[FIELDS]:
                require_complete_row(sections[FIELDS][-1])
            warnings.append(f"Line {line} is a title or a comment, so it was passed over.")
        elif cells[0]:
            if section == FIELDS and sections[FIELDS]:
                require_complete_row(sections[FIELDS][-1])
            raise Unreadable(f"Line {line}, column 1: a row must begin with an empty cell.", line=line)
        else:
            sections[section].append(BlockRow(line, header, cells, width))
    return sections


def require_complete_row(row: BlockRow) -> None:
    """Reject a field's row that ends before the `metadatablock_id` column."""
    if len(row.cells) <= row.header.get("metadatablock_id", 0):
        missing = min((at, name) for name, at in row.header.items() if at >= len(row.cells))[1]
        row.refuse(missing, "the row ends before this column. A cell with a line break must be in quotes.")


def _header(section: str, line: int, cells: list[str], warnings: list[str]) -> dict[str, int]:
    """Map column names to positions. A column with a blank heading is recognised by its usual position."""
    names = _OTHER_NAMES | {name.lower(): name for name in COLUMNS[section]}
    header: dict[str, int] = {}
    for position, cell in enumerate(cells[1:], 1):
        if name := names.get(cell.lower().replace(" ", "")):
            header.setdefault(name, position)
        elif cell:
            warnings.append(
                f"Line {line}: the column “{cell[:80]}” is not Dataverse's, so it was passed over."
            )
    for position, name in enumerate(COLUMNS[section], 1):
        if name not in header and not any(cells[position : position + 1]):
            is_in_step = position == 1 or header.get(COLUMNS[section][position - 2]) == position - 1
            if is_in_step and (position < len(cells) or name.endswith("URI")):
                header[name] = position
    if missing := next((name for name in _NEEDED[section] if name not in header), None):
        raise Unreadable(f"Line {line}: the {section} header has no column “{missing}”.", line=line)
    return header


def _lines(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each non-blank row with its line number. Cells are trimmed, and trailing empty ones dropped."""
    text = re.sub(r"\r+\n|\r", "\n", text) + "\n"
    plain = re.compile(f"[^{re.escape(separator)}\n]*")
    position, line = 0, 1
    while position < len(text):
        start, end = position, text.index("\n", position)
        cells = text[start:end].split(separator)
        if text.find('"', start, end) >= 0:
            cells, end = [], start - 1
            while end < start or text[end] != "\n":
                quoted = _QUOTED.match(text, end + 1)
                if quoted and text[quoted.end()] in (separator, "\n") and f"\n{separator}" not in quoted[1]:
                    cells.append(quoted[1].replace('""', '"'))
                    end = quoted.end()
                elif bare := plain.match(text, end + 1):
                    cells.append(bare[0])
                    end = bare.end()
        cells = [unescape_formula(cell.strip()) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells
        line += text.count("\n", start, end + 1)
        position = end + 1
