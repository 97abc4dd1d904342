"""A profile as a Dataverse block file. Importing it gives the same profile."""

import re
from collections import Counter
from typing import Any

import msgspec
from msgspec import Struct

from ldserver.formats.dataverse import block_reader
from ldserver.formats.dataverse.block_reader import FLAGS
from ldserver.formats.dataverse.block_rows import BLOCKS, COLUMNS, EXTRAS, FIELDS, VALUES
from ldserver.formats.dataverse.names import site_uri
from ldserver.formats.profiles.definitions_file import DefinitionsFile
from ldserver.formats.reading.source import InputFile
from ldserver.formats.syntax.formulas import escape_formula
from ldserver.model.iris import Base
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_rules import NAME
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Term, in_language

_FIELD_TYPES = {
    **{name: name for name in ("textbox", "date", "email", "url", "float")},
    "integer": "int",
    "compound": "none",
    "link": "url",
    "json": "textbox",
}
_NOT_CARRIED = ("name", "parent", "block", "origin", "former_uris", "choices")


def write(profile: Profile, base: Base) -> bytes:
    """Write a profile as a block file.

    The standard columns are written and read back, and whatever they lost goes in the `ldserver` column.
    """
    names = _names(profile)
    blocks = [
        [item.name, item.alias or "", in_language(item.labels), base.public(item.uri or "")]
        for item in profile.blocks
    ]
    fields = [_field(term, position, profile, names, base) for position, term in enumerate(profile.terms)]
    values = [
        [names[term.name], choice.label, choice.identifier, str(position), *choice.synonyms]
        for term in profile.terms
        for position, choice in enumerate(term.choices)
    ]
    sections = {BLOCKS: blocks, FIELDS: fields, VALUES: values}
    read = block_reader.read(DefinitionsFile(InputFile(_text(sections)), base, profile))
    assert read
    read_terms = {term.name: term for term in read.terms}
    for row, block, read_block in zip(blocks, profile.blocks, read.blocks, strict=True):
        row += _cell_of(_difference(block, read_block, base))
    for row, term in zip(fields, profile.terms, strict=True):
        row += _cell_of(_term_difference(term, read_terms[names[term.name]], base))
    return _text(sections)


def _names(profile: Profile) -> dict[str, str]:
    """Map each term's name to its name in the file: that of its source field, unless another term uses it
    too.
    """
    uses = Counter(name for term in profile.terms for name in {term.name, term.field})
    return {
        term.name: term.field
        if term.field and uses[term.field] == 1 and NAME.fullmatch(term.field)
        else term.name
        for term in profile.terms
    }


def _field(term: Term, position: int, profile: Profile, names: dict[str, str], base: Base) -> list[str]:
    name, block = names[term.name], profile.block(term.block)
    default_uri = block.uri + name if block and block.uri else site_uri(term.block, name)
    uri = term.subproperty_of or term.uri
    flags = {column: getattr(term, flag) for column, flag in FLAGS.items()}
    flags["allowControlledVocabulary"] = type_of(term).has_fixed_choices
    cells = {
        "name": name,
        "title": term.label,
        "description": in_language(term.definitions),
        "watermark": in_language(term.watermarks),
        "fieldType": "none" if profile.children(term) else _FIELD_TYPES.get(term.type, "text"),
        "displayOrder": str(position),
        "displayFormat": term.display_format or "",
        **{column: str(value).upper() for column, value in flags.items()},
        "parent": names[term.parent] if term.parent else "",
        "metadatablock_id": term.block,
        "termURI": "" if uri == default_uri else base.public(uri),
    }
    return [cells[column] for column in COLUMNS[FIELDS]]


def _term_difference(term: Term, read: Term, base: Base) -> dict[str, Any]:
    by_identifier = {choice.identifier: choice for choice in read.choices}
    pairs = ((choice, by_identifier.get(choice.identifier, choice)) for choice in term.choices)
    choices = {
        choice.identifier: _difference(choice, other, base) for choice, other in pairs if choice != other
    }
    return _difference(term, read, base) | ({"choices": choices} if choices else {})


def _difference(item: Struct, read: Struct, base: Base) -> dict[str, Any]:
    """Return the attributes of `item` that differ in `read`, its copy after a round trip."""
    difference: dict[str, Any] = {}
    for key, value in msgspec.structs.asdict(item).items():
        other = getattr(read, key)
        if value == other or key in _NOT_CARRIED:
            continue
        if isinstance(value, dict):
            value = {tag: value.get(tag) for tag in value | other if value.get(tag) != other.get(tag)}
        elif key == "broader":
            value = [base.public(iri) for iri in value]
        elif key in ("uri", "iri", "subproperty_of") and value:
            value = base.public(value)
        difference[key] = value
    return difference


def _cell_of(difference: dict[str, Any]) -> list[str]:
    return [msgspec.json.encode(difference).decode()] if difference else []


def _text(sections: dict[str, list[list[str]]]) -> bytes:
    lines = []
    for section, rows in sections.items():
        has_extras = section != VALUES and any(len(row) > len(COLUMNS[section]) for row in rows)
        lines.append("\t".join((section, *COLUMNS[section], *([EXTRAS] if has_extras else []))))
        lines += ("\t".join(("", *map(_quoted, row))) for row in rows)
    return "".join(line + "\n" for line in lines).encode()


def _quoted(cell: str) -> str:
    """Guard a cell against running as a formula.

    Quote it only if it needs it, because Dataverse does not understand quotes.
    """
    cell = cell.replace("\t", " ")
    # A display format such as `- #VALUE:` can call nothing, and Dataverse would show the guard.
    cell = cell if re.fullmatch(r"[-+] ?#VALUE[ :;,.]*", cell) else escape_formula(cell)
    needs_quotes = cell.startswith('"') or "\n" in cell or "\r" in cell
    return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell
