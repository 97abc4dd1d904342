"""Query results as files that people open in a spreadsheet program, in which no cell is a formula."""

import re

from ldserver.formats.syntax.formulas import escape_formula

_CSV_CELL = re.compile(r'"((?:[^"]++|"")*+)"|[^,\r\n]++')
_TSV_LITERAL = re.compile(r'(?<![^\t\n])"([^\t\n]*)')
"""A spreadsheet program takes the quotes off a literal, so they do not keep it from running."""


def without_formulas(body: bytes, suffix: str) -> bytes:
    if suffix == "csv":
        return _CSV_CELL.sub(_csv_cell, body.decode()).encode()
    if suffix == "tsv":
        return _TSV_LITERAL.sub(lambda match: '"' + escape_formula(match[1]), body.decode()).encode()
    return body


def _csv_cell(match: re.Match[str]) -> str:
    text = escape_formula(match[0] if match[1] is None else match[1])
    # A program that splits at semicolons or tabs could find a formula inside a cell that has no quotes.
    return f'"{text}"' if match[1] is not None or ";" in text or "\t" in text else text
