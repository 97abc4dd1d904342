"""Reading one term's values from a row's cells, and the escapes that cells use."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import Any

from msgspec.structs import replace

from ldserver.formats.dataverse import mapping as dataverse
from ldserver.formats.mapping import native
from ldserver.formats.rdf.graph import language_tag
from ldserver.formats.sheets.columns import LINK, Column
from ldserver.formats.sheets.dspace_fields import AUTHORITY, QUALIFIED_NAME
from ldserver.formats.sheets.grid import SheetRow, clean_cell
from ldserver.formats.sheets.joined_columns import join, joined_parts
from ldserver.formats.syntax.formulas import unescape_formula
from ldserver.formats.syntax.json_parser import as_list, dump_json, parse_json
from ldserver.model.errors import Unreadable
from ldserver.model.identifiers import parse_identifier
from ldserver.model.iris import DCTERMS, Base, repair_iri
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import KEYWORD, SUBJECT, Term
from ldserver.model.profiles.value_comparer import language_of
from ldserver.model.profiles.value_parsers import NAME
from ldserver.model.values import Node, Statement, Text, Value

JSON_CELL = "json:["
"""The prefix of a cell that holds its values as JSON, because plain text would lose something."""

_SPECIAL = re.compile(r"[|;]|^'|^json:|::")
_LISTED_TERMS = (SUBJECT, KEYWORD, DCTERMS + "language")


def main_part(term: Term, profile: Profile) -> str:
    """Return the URI of the field that a term's own column fills, when other columns fill the rest."""
    children = () if NAME in type_of(term).parts else profile.children(term)
    names = (*native.FIELDS["name"], *dataverse.MAPPING.fields["name"])
    return next((child.uri for child in children if child.uri in names), NAME)


class TermColumns:
    """All the columns of one top-level term. Values in its children's columns are paired by position."""

    def __init__(self, columns: Sequence[Column], profile: Profile, split: str | None = None) -> None:
        self.columns = columns
        self.term = columns[0].terms[0]
        self._split = split
        self._main = main_part(self.term, profile)
        self._is_flat = all(len(column.terms) == 1 for column in columns)
        self.is_joined = any(column.terms[-1] in joined_parts(self.term) for column in columns)
        self._is_group = type_of(self.term).is_field_set and self._main != NAME
        self._is_simple = len(columns) == 1 and self._is_flat and not self._is_group and not split
        self._languages = {column.language if len(column.terms) == 1 else None for column in columns}
        private = {column.target for column in columns if column.is_private}
        self._twinned = private & {column.target for column in columns if not column.is_private}
        """The targets that have a private and a public column, of which a row uses one."""

    def covers(self, value: Value, row: SheetRow) -> bool:
        """Return whether the row's columns apply to an existing value.

        A German column does not affect an English value.
        """
        return language_of(value) in self._languages or self._json(row) is not None

    def values(
        self, row: SheetRow, spell: Callable[[str, Column], str] = lambda text, column: text
    ) -> list[Value]:
        if self._is_simple:
            column = self.columns[0]
            text = row.cell(column.index)
            if not _SPECIAL.search(text):
                return [Text(str(spell(text, column)), column.language)] if text else []
        if (cell := self._json(row)) is not None:
            return [_from_json(item) for item in parse_json(cell)]
        columns = self.columns
        if self._twinned:
            columns = [item for item in columns if row.cell(item.index) or item.target not in self._twinned]
        own: list[Text | None] = []
        inner: dict[tuple[tuple[str, ...], str | None], list[Text | None]] = {}
        semicolons = any(self._is_semicolon_list(column, row.cell(column.index)) for column in columns)
        for column in columns:
            parts = self.parts(column, row.cell(column.index), semicolons)
            texts = [Text(str(spell(part, column)), column.language) if part else None for part in parts]
            path = tuple(term.uri for term in column.terms[1:])
            (inner.setdefault((path, column.language), []) if path else own).extend(texts)
        if self._is_flat and not self._is_group:
            return list(dict.fromkeys(filter(None, own))) if len(columns) > 1 else list(filter(None, own))
        paths = [path for path, _ in inner]
        groups = [
            list(zip([(self._main,), *paths], texts, strict=True))
            for texts in zip_longest(own, *inner.values())
        ]
        if not self.term.multiple:
            groups = [[pair for group in groups for pair in group]]
        found = (self._value([(path, text) for path, text in group if text]) for group in groups)
        values = [value for value in found if value]
        return [item for value in values for item in join(value)] if self.is_joined else values

    def parts(self, column: Column, cell: str, semicolons: bool = False) -> list[str]:
        """Split a cell into the texts of its values."""
        if not self._split and not _SPECIAL.search(cell):
            return [cell]
        cell = unescape_formula(cell)
        mark = self._separator_pattern(column, cell, semicolons)
        parts = re.split(mark, cell) if mark else ()
        texts = [clean_cell(part) for part in parts] if len(parts) > 1 else [cell]
        return [AUTHORITY.sub("", text) for text in texts] if QUALIFIED_NAME.match(column.header) else texts

    def _separator_pattern(self, column: Column, cell: str, semicolons: bool) -> str | None:
        """Return the pattern that separates the values in a cell, or None if it holds one value."""
        leaf = column.terms[-1]
        if self._split == "none" or not any(term.multiple for term in column.terms) or leaf.choice(cell):
            return None
        if self._split:
            return re.escape(self._split)
        if "|" in cell:
            return r"\|\|" if is_prose(leaf) else r"\|\|?"
        return ";" if semicolons and not is_prose(leaf) else None

    def _is_semicolon_list(self, column: Column, cell: str) -> bool:
        """Return whether a cell is a semicolon-separated list.

        Only names, keywords and the like can be, since other text has semicolons as punctuation.
        """
        leaf = column.terms[-1]
        is_name = len(column.terms) > 1 and leaf.uri == self._main
        is_short = (
            leaf.uri in _LISTED_TERMS or type_of(leaf).is_agent or type_of(leaf).is_pick_list or is_name
        )
        return is_short and ";" in cell and not re.search(r"\||&#?\w+;", cell)

    def _value(self, parts: list[tuple[tuple[str, ...], Text]]) -> Value | None:
        if [path for path, _ in parts] == [(self._main,)] and not type_of(self.term).is_field_set:
            return parts[0][1]
        return _node(parts) if parts else None

    def _json(self, row: SheetRow) -> str | None:
        cells = (row.cell(column.index) for column in self.columns)
        return next((cell[len(JSON_CELL) - 1 :] for cell in cells if cell.startswith(JSON_CELL)), None)


def is_prose(term: Term) -> bool:
    """Return whether the term holds prose, in which a single `|` does not separate values."""
    return type_of(term).display != "plain" and not term.adopted


def _node(parts: list[tuple[tuple[str, ...], Text]]) -> Node:
    node, fields = Node(), []
    for uri in dict.fromkeys(path[0] for path, _ in parts):
        here = [text for path, text in parts if path == (uri,)]
        if uri == LINK.uri and here:
            node = Node(_iri(parse_identifier(here[0].text).text))
            continue
        fields += [Statement(uri, text) for text in here]
        if below := [(path[1:], text) for path, text in parts if path[0] == uri and path[1:]]:
            fields.append(Statement(uri, _node(below)))
    return replace(node, fields=tuple(fields))


def json_cell(values: Sequence[Value], base: Base) -> str:
    """Write values as one cell of expanded JSON-LD.

    Characters that trimming or Excel's own escapes would alter are written as ASCII escapes.
    """
    text = dump_json([_to_json(value, base) for value in values]).decode()
    fragile = r"[\x7f-\x9f\u0300-\u036f\u1100-\u11ff\u2126\u212a\u212b\uf900-\ufaff\ufffe\uffff]|_(?=x\w{4}_)"
    return JSON_CELL + re.sub(fragile, lambda match: f"\\u{ord(match[0]):04x}", text[1:])


def path_from_cell(cell: str) -> str:
    """Read a file's path, which is written as JSON if a workbook could not hold it."""
    if cell.startswith(JSON_CELL):
        with suppress(Unreadable):
            match parse_json(cell[len(JSON_CELL) - 1 :]):
                case [str(path)]:
                    return path
    return unescape_formula(cell)


def _to_json(value: Value, base: Base) -> Any:
    if isinstance(value, Text):
        return {"@value": value.text, "@language": value.language} if value.language else value.text
    data: dict[str, Any] = {"@id": base.public(value.iri)} if value.iri else {}
    for field in value.fields:
        data.setdefault(base.public(field.term), []).append(_to_json(field.value, base))
    return data


def _from_json(data: Any) -> Value:
    if not isinstance(data, dict):
        return Text(data if isinstance(data, str) else dump_json(data).decode())
    if "@value" in data:
        return Text(str(data["@value"]), language_tag(str(data.get("@language", ""))))
    pairs = ((key, item) for key, items in data.items() if key != "@id" for item in as_list(items))
    fields = tuple(Statement(_iri(key), _from_json(item)) for key, item in pairs)
    return Node(_iri(str(data["@id"])) if "@id" in data else None, fields)


def _iri(text: str) -> str:
    if iri := repair_iri(text):
        return iri
    raise Unreadable(f"“{text[:80]}” is not a URI.", code="not_a_uri")
