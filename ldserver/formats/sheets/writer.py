"""Writing spreadsheets that read back as the same values, and in which no cell is a formula."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, TypeAlias

from ldserver.formats.sheets.columns import LINK, PATH, PRIVATE, RECORD, Column, TermMatcher
from ldserver.formats.sheets.grid import SheetRow, clean_cell
from ldserver.formats.sheets.term_columns import JSON_CELL, TermColumns, is_prose, json_cell, main_part
from ldserver.formats.sheets.workbook import GUIDE
from ldserver.formats.syntax.formulas import escape_formula
from ldserver.model.errors import Invalid, Problem
from ldserver.model.iris import Base, local_name
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Term, in_language
from ldserver.model.profiles.value_comparer import ValueComparer
from ldserver.model.records import UriPath
from ldserver.model.values import Node, Statement, Text, Value
from ldserver.model.xml_characters import NOT_XML

SheetFormat: TypeAlias = Literal["csv", "tsv", "xlsx"]

MEDIA_TYPES = {
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_LONGEST_CELL = 32_767
_UNFIT = re.compile(NOT_XML.pattern + r"|\r|_x\w{4}_")
"""What a workbook cannot hold: XML parsers drop a CR, and Excel reads `_x000D_` as an escape."""


class ExportTable:
    """Resources as rows. It has a column for each term, language and part that some row uses."""

    def __init__(self, profile: Profile, base: Base) -> None:
        self._profile = profile
        self._base = base
        self._matcher = TermMatcher(profile, base)
        self._comparer = ValueComparer(profile, base)
        self._columns: dict[str, Column] = {}
        self._fields: dict[tuple[str, ...], TermColumns] = {}
        self._rows: list[dict[str, str]] = []

    def add(self, record: str, path: str, statements: Sequence[Statement], withheld: set[UriPath]) -> None:
        """Add a row. The values under the `withheld` paths go in columns that are marked as private."""
        grouped = defaultdict(list)
        for statement in statements:
            grouped[statement.term].append(statement.value)
        is_plain = not (_UNFIT.search(path) or path.startswith(JSON_CELL))
        cells = {
            RECORD: record,
            PATH: escape_formula(path) if is_plain else json_cell([Text(path)], self._base),
        }
        hidden = defaultdict(list)
        for uri_path in withheld:
            hidden[uri_path[0]].append(uri_path)
        for uri, values in grouped.items():
            if term := self._profile.term(uri):
                cells |= self._cells(term, values, hidden[uri])
        self._rows.append(cells)

    def _cells(self, term: Term, values: list[Value], withheld: list[UriPath]) -> dict[str, str]:
        plain = self._plain(term, values)
        if not self._reads_back(term, plain, values):
            return {(PRIVATE if withheld else "") + term.name: json_cell(values, self._base)}
        return {
            (PRIVATE if withheld and self._holds(self._column(header), withheld) else "") + header: text
            for header, text in plain.items()
        }

    def _holds(self, column: Column, paths: list[UriPath]) -> bool:
        """Return whether a column's values lie under one of the paths. A term's own column holds its main part."""
        own = column.uri_path
        if len(column.terms) == 1:
            own += (main_part(column.terms[0], self._profile),)
        return any(own[: len(path)] == path for path in paths)

    def lines(self) -> Iterator[list[str]]:
        used = dict.fromkeys(header for row in self._rows for header in row if header not in (RECORD, PATH))
        order = {term.name: position for position, term in enumerate(self._profile.terms)}
        terms = sorted(
            used or ["title"],
            key=lambda header: order.get(re.split(r"[/\[]", header.removeprefix(PRIVATE))[0], 0),
        )
        has_paths = any(row[PATH] for row in self._rows)
        headers = [RECORD, PATH, *terms] if has_paths else [RECORD, *terms]
        yield [escape_formula(header) for header in headers]
        for row in self._rows:
            yield [row.get(header, "") for header in headers]

    def _plain(self, term: Term, values: Sequence[Value]) -> dict[str, str]:
        slots: defaultdict[str, list[str]] = defaultdict(list)
        is_flat = all(self._text(value, term) is not None for value in values)
        for position, value in enumerate(values):
            for header, text in self._leaves(value, term, term.name, is_top=True):
                slots[header] += [""] * (0 if is_flat else position - len(slots[header])) + [text]
        marks = {header: " || " if is_prose(self._column(header).terms[-1]) else " | " for header in slots}
        return {header: escape_formula(marks[header].join(texts).strip()) for header, texts in slots.items()}

    def _leaves(
        self, value: Value, term: Term | None, header: str, is_top: bool = False
    ) -> Iterator[tuple[str, str]]:
        if (text := self._text(value, term)) is not None:
            yield (
                (f"{header}[{value.language}]" if isinstance(value, Text) and value.language else header),
                text,
            )
            return
        assert isinstance(value, Node)
        if value.iri:
            yield f"{header}/{LINK.name}", self._base.public(value.iri)
        for field in value.fields:
            child = term and self._profile.term(field.term, term)
            is_main = (
                term
                and is_top
                and not type_of(term).is_field_set
                and field.term == main_part(term, self._profile)
            )
            name = header if is_main else f"{header}/{child.name if child else local_name(field.term)}"
            yield from self._leaves(field.value, child, name)

    def _text(self, value: Value, term: Term | None) -> str | None:
        """Return the value as one text, or None if it has fields."""
        if isinstance(value, Text):
            return value.text
        choice = term and term.choice(value.iri or "")
        if term and choice and self._comparer.key(value, term) == (choice.iri, None):
            is_named = not type_of(term).is_address and term.choice(choice.label) is choice
            return choice.label if is_named else self._base.public(choice.iri)
        return None if value.fields else self._base.public(value.iri or "")

    def _reads_back(self, term: Term, cells: dict[str, str], values: list[Value]) -> bool:
        """Return whether importing these cells gives the same values, in whatever order the columns are
        written.
        """
        columns = [self._column(header) for header in cells]
        if any(column.is_new or column.terms[0] != term for column in columns) or any(
            map(_UNFIT.search, cells.values())
        ):
            return False
        if sum(len(column.terms) == 1 for column in columns) > 1 and any(
            len(column.terms) > 1 for column in columns
        ):
            return False
        if tuple(cells) not in self._fields:
            placed = [
                Column(index, item.header, item.terms, item.language) for index, item in enumerate(columns)
            ]
            self._fields[tuple(cells)] = TermColumns(placed, self._profile)
        try:
            read = self._fields[tuple(cells)].values(SheetRow(0, list(map(clean_cell, cells.values()))))
        except Problem:
            return False
        return self._comparer.same(read, values, term)

    def _column(self, header: str) -> Column:
        if header not in self._columns:
            self._columns[header] = self._matcher.column(0, header)
        return self._columns[header]


def template(profile: Profile, kind: SheetFormat, *, for_files: bool) -> bytes:
    """Write a blank sheet with a header for each editable term.

    A workbook also gets a guide to the columns.
    """
    guide = [["Column", "Label", "Takes", "Required", "Repeatable", "Meaning", "Choices"]]
    for term in profile.descendants():
        line = profile.lineage(term)
        if not type_of(term).is_field_set and not any(item.view_only for item in line):
            required = line[0].required_on_files if for_files else all(item.required for item in line)
            guide.append(
                [
                    "/".join(item.name for item in line),
                    " / ".join(item.label for item in line),
                    type_of(term).expected + (f", in {term.unit}" if term.unit else ""),
                    "yes" if required else "",
                    "yes, between || marks" if any(item.multiple for item in line) else "",
                    in_language(term.definitions),
                    " | ".join(choice.label for choice in term.choices)[: _LONGEST_CELL // 2],
                ]
            )
    guide = [[escape_formula(_UNFIT.sub(" ", cell)) for cell in line] for line in guide]
    headers = [line[0] for line in guide[1:]]
    if for_files:
        headers.insert(0, PATH)
    return write([headers], kind, guide)


def write(lines: Iterable[list[str]], kind: SheetFormat, guide: Sequence[list[str]] = ()) -> bytes:
    if kind == "xlsx":
        return _workbook({"Metadata": lines, GUIDE: guide} if guide else {"Metadata": lines})
    text = io.StringIO()
    # Every cell is quoted, or a program that splits at semicolons could find a formula inside one.
    csv.writer(text, delimiter="\t" if kind == "tsv" else ",", quoting=csv.QUOTE_ALL).writerows(lines)
    return text.getvalue().encode("utf-8-sig")  # Without a BOM, Excel assumes a legacy encoding.


def _workbook(sheets: dict[str, Iterable[list[str]]]) -> bytes:
    import openpyxl  # It is slow to load, and seldom needed.
    from openpyxl.cell import WriteOnlyCell

    filled = {title: list(lines) for title, lines in sheets.items()}
    if any(len(cell) > _LONGEST_CELL for lines in filled.values() for line in lines for cell in line):
        raise Invalid(
            f"A cell would be longer than the {_LONGEST_CELL:,} characters that XLSX allows. Export CSV."
        )
    book = openpyxl.Workbook(write_only=True)
    for title, lines in filled.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for line in lines:
            cells = [WriteOnlyCell(sheet, text or None) for text in line]
            for cell in cells:
                cell.data_type = "s"  # Always a string, even `#N/A`.
                cell.number_format = "@"  # So that `007` stays as it is when someone edits it.
            sheet.append(cells)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()
