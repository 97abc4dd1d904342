"""Reader of Dataverse's metadata block TSV."""

import re
from collections import defaultdict
from typing import Any, TypeVar
from urllib.parse import quote

import msgspec
from msgspec.structs import replace

from ldserver.formats.dataverse.block_rows import (
    BLOCKS,
    EXTRAS,
    FIELDS,
    VALUES,
    BlockRow,
    read_rows,
    require_complete_row,
)
from ldserver.formats.dataverse.names import field_uri
from ldserver.formats.profiles.definitions_file import DefinitionsFile, convert_or_reject
from ldserver.formats.syntax.json_parser import parse_json
from ldserver.model.errors import Problem
from ldserver.model.limits import MAX_VALUE_DEPTH
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.merging import Definitions, join_names, merge_choices
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_rules import (
    NAME,
    check_profile_size,
    check_term,
    clean_translations,
    may_define,
)
from ldserver.model.profiles.term_types import (
    TYPES,
    type_named,
)
from ldserver.model.profiles.terms import Block, Choice, Term, choice_iri, label_from_name

T = TypeVar("T", Block, Term, Choice)

FIELD_TYPES = {
    **{name: name for name in ("text", "textbox", "date", "email", "url", "float")},
    "int": "integer",
    "none": "compound",
    "string": "text",
}
FLAGS = {
    "advancedSearchField": "advanced_search",
    "allowmultiples": "multiple",
    "facetable": "facetable",
    "displayoncreate": "on_create",
    "required": "required",
}


def read(upload: DefinitionsFile) -> Definitions | None:
    warnings: list[str] = []
    sections = read_rows(upload.source.text, warnings) if upload.source.syntax == "text" else None
    return _BlockFile(upload, sections, warnings).definitions() if sections else None


class _BlockFile:
    def __init__(
        self, upload: DefinitionsFile, sections: dict[str, list[BlockRow]], warnings: list[str]
    ) -> None:
        self._upload = upload
        self._sections = sections
        self._warnings = warnings
        self._fields = _by_name(sections[FIELDS], "field")
        self._blocks = {name: self._block(row) for name, row in _by_name(sections[BLOCKS], "block").items()}
        self._parents = {row.get("parent") for row in sections[FIELDS]}
        self._values: defaultdict[str, list[BlockRow]] = defaultdict(list)

    def definitions(self) -> Definitions:
        check_profile_size(len(self._fields))
        for row in self._sections[VALUES]:
            self._values[row.get("DatasetField")].append(row)
        terms = {name: self._term(row) for name, row in self._fields.items()}
        for term in terms.values():
            self._check_ancestry(term, terms)
        ordered = tuple(terms[row.get("name")] for row in _in_display_order(self._sections[FIELDS]))
        return Definitions(
            list(self._blocks.values()),
            Profile("", (), ordered).descendants(),
            len(self._sections[VALUES]),
            dict(
                self._choices_for_existing_term(rows)
                for field, rows in self._values.items()
                if field not in terms
            ),
            self._warnings,
        )

    def _block(self, row: BlockRow) -> Block:
        name = row.get("name")
        labels = self._upload.texts(row.get("displayName") or label_from_name(name))
        block = Block(name, labels, self._uri(row, "blockURI"), row.get("dataverseAlias") or None)
        if block.uri is None and name == "citation":
            self._warnings.append(
                "The citation block has no URI, so its fields have those that Dataverse now uses."
            )
        block = self._with_extras(block, self._extras(row), row)
        return replace(block, labels=clean_translations(block.labels))

    def _term(self, row: BlockRow) -> Term:
        require_complete_row(row)
        name, texts = row.get("name"), self._upload.texts
        kind, block = self._type(row), self._block_of(row)
        default_uri = block.uri + quote(name, safe="") if block.uri else field_uri(block.name, name)
        uri = self._uri(row, "termURI") or default_uri
        if row.extra_cells:
            self._warn(row, f"{name} has cells beyond the last column, which were passed over.")
        term = Term(
            name=name,
            uri=uri,
            labels=texts(row.get("title") or label_from_name(name)),
            type=kind,
            parent=self._parent(row, block),
            block=block.name,
            field=name,
            definitions=texts(row.get("description")),
            watermarks=texts(row.get("watermark")),
            display_format=re.sub(r'^"(.*)"$', r"\1", row.get("displayFormat")) or None,
            private=type_named(kind).private_by_default,
            choices=self._choices(uri, self._values.get(name, [])),
        )
        term = replace(term, **{flag: self._flag(row, column) for column, flag in FLAGS.items()})
        extras = self._extras(row)
        of_choices = convert_or_reject(
            extras.pop("choices", {}), dict[str, dict[str, Any]], f"Line {row.line}"
        )
        choices = (self._with_extras(item, of_choices.get(item.identifier, {}), row) for item in term.choices)
        term = replace(self._with_extras(term, extras, row), choices=tuple(choices))
        try:
            # Check with the default URI: a reserved one is replaced when the term joins the profile.
            check_term(replace(term, uri=default_uri))
        except Problem as problem:
            row.refuse("name", problem.detail)
        return term

    def _type(self, row: BlockRow) -> str:
        name, given = row.get("name"), row.get("fieldType")
        kind = FIELD_TYPES.get(given.lower())
        if kind is None:
            shown = f"“{given[:80]}” is not a field type" if given else "the field type is empty"
            row.refuse(
                "fieldType", f"{shown}. It must be one of {', '.join(FIELD_TYPES)}. Are the cells shifted?"
            )
        is_controlled = self._flag(row, "allowControlledVocabulary")
        if name in self._values:
            return "list" if is_controlled else "dynamic"
        if is_controlled:
            self._warn(row, f"{name} is controlled but has no values, so it takes free text.")
        if name in self._parents:
            return kind if TYPES[kind].holds_fields else "compound"
        return "text" if TYPES[kind].is_field_set else kind

    def _flag(self, row: BlockRow, column: str) -> bool:
        text = row.get(column).lower()
        if text not in ("true", "false", ""):
            self._warn(
                row, f"{column} holds “{row.get(column)[:80]}”, which counts as FALSE, as in Dataverse."
            )
        return text == "true"

    def _block_of(self, row: BlockRow) -> Block:
        name = row.get("metadatablock_id")
        if not name and len(self._blocks) == 1:
            return next(iter(self._blocks.values()))
        block = self._blocks.get(name) or self._upload.profile.block(name)
        if block is None:
            known = (*self._blocks.values(), *self._upload.profile.blocks)
            block = next((item for item in known if item.name.casefold() == name.casefold()), None)
            if block is None:
                row.refuse("metadatablock_id", f"neither the file nor the profile has a block “{name[:80]}”.")
            warning = f"The metadatablock_id “{name}” was taken for the block “{block.name}”."
            if warning not in self._warnings:
                self._warnings.append(warning)
        return block

    def _parent(self, row: BlockRow, block: Block) -> str | None:
        parent = row.get("parent")
        if parent == block.name and parent not in self._fields:
            self._warn(row, f"the parent of {row.get('name')} is its own block, so it is a top-level term.")
            return None
        if parent and parent not in self._fields:
            row.refuse("parent", f"the file has no field “{parent[:80]}”.")
        return parent or None

    def _check_ancestry(self, term: Term, terms: dict[str, Term]) -> None:
        chain = [term.name]
        while parent := terms[chain[-1]].parent:
            if parent in chain:
                cycle = " → ".join([*chain[chain.index(parent) :], parent])
                self._fields[chain[-1]].refuse("parent", f"the parents form a cycle: {cycle}.")
            chain.append(parent)
            if len(chain) > MAX_VALUE_DEPTH:
                self._fields[term.name].refuse("parent", f"the limit is {MAX_VALUE_DEPTH} levels of fields.")

    def _choices(self, uri: str, rows: list[BlockRow]) -> tuple[Choice, ...]:
        choices: dict[str, Choice] = {}
        repeated = []
        for row in _in_display_order(rows):
            label = row.get("Value") or row.refuse("Value", "the value is empty.")
            identifier = row.get("identifier") or label
            if first := choices.get(label):
                repeated.append(label)
                others = (*first.synonyms, *({identifier} - {label, first.identifier}), *row.extra_cells)
                choices[label] = replace(first, synonyms=tuple(dict.fromkeys(others)))
            else:
                iri = self._uri(row, "termURI") or choice_iri(uri, identifier, label)
                synonyms = tuple(dict.fromkeys(row.extra_cells))
                choices[label] = Choice(iri, identifier, self._upload.texts(label), synonyms)
        if repeated:
            self._warn(
                rows[0], f"{rows[0].get('DatasetField')} lists these more than once: {join_names(repeated)}."
            )
        if len({choice.iri for choice in choices.values()}) < len(choices):
            rows[0].refuse("termURI", f"two values of {rows[0].get('DatasetField')} have one URI.")
        return merge_choices((), list(choices.values()))[0]

    def _choices_for_existing_term(self, rows: list[BlockRow]) -> tuple[str, list[Choice]]:
        """Return the term name and choices for a field that the profile has but this file does not define."""
        field = rows[0].get("DatasetField")
        terms = [term for term in self._upload.profile.terms if term.field == field and not term.adopted]
        if len(terms) != 1 or not TYPES[terms[0].type].services:
            rows[0].refuse(
                "DatasetField", f"the file has no field “{field[:80]}”, and the profile no such list."
            )
        return terms[0].name, list(self._choices(terms[0].uri, rows))

    def _uri(self, row: BlockRow, column: str) -> str | None:
        given = self._upload.base.stored(row.get(column))
        if given and not may_define(given):
            self._warn(row, f"the {column} “{given[:80]}” is not a URI, so it was passed over.")
            return None
        return given or None

    def _extras(self, row: BlockRow) -> dict[str, Any]:
        try:
            return convert_or_reject(parse_json(row.get(EXTRAS) or "{}"), dict[str, Any], "The JSON")
        except Problem as problem:
            row.refuse(EXTRAS, problem.detail)

    def _with_extras(self, item: T, extras: dict[str, Any], row: BlockRow) -> T:
        """Apply the JSON of the `ldserver` column to a block, term or choice.

        Its texts by language are merged with those of the standard columns, and null removes one.
        """
        if not extras:
            return item
        data = msgspec.structs.asdict(item)
        for key, value in extras.items():
            if key not in data or key in ("name", "parent", "block", "origin"):
                row.refuse(EXTRAS, f"“{key[:80]}” cannot be set here.")
            if isinstance(data[key], dict) and isinstance(value, dict):
                value = {tag: text for tag, text in (data[key] | value).items() if text is not None}
            data[key] = self._stored(value) if key in ("uri", "iri", "subproperty_of", "broader") else value
        return convert_or_reject(data, type(item), f"Line {row.line}, column {EXTRAS},")

    def _stored(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._stored(item) for item in value]
        return self._upload.base.stored(value) if isinstance(value, str) else value

    def _warn(self, row: BlockRow, text: str) -> None:
        self._warnings.append(f"Line {row.line}: {text}")


def _by_name(rows: list[BlockRow], what: str) -> dict[str, BlockRow]:
    named: dict[str, BlockRow] = {}
    for row in rows:
        name = row.get("name")
        if not NAME.fullmatch(name):
            row.refuse(
                "name",
                Message(
                    f"“{name[:80]}” cannot name a {what}. Use letters, digits and ",
                    Keyword("_"),
                    ", with no space.",
                ),
            )
        if named.setdefault(name, row) is not row:
            row.refuse("name", f"line {named[name].line} already defines the {what} {name}.")
    return named


def _in_display_order(rows: list[BlockRow]) -> list[BlockRow]:
    """Sort rows by `displayOrder`. A row with no number stays after the row above it."""
    orders, last = {}, 0
    for row in rows:
        given = row.get("displayOrder")
        match = re.fullmatch(r"(-?[0-9]{1,12})(?:[.,]0+)?", given)
        if given and not match:
            row.refuse("displayOrder", f"“{given[:80]}” is not a whole number.")
        last = orders[row.line] = int(match[1]) if match else last
    return sorted(rows, key=lambda row: orders[row.line])
