"""Keeps e-mail addresses private, wherever a source puts them. Prose, such as a description, is left as it is."""

import re
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from ldserver.model.iris import SCHEMA, local_name
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import Node, Statement, Text, text_of

_EMAIL = SCHEMA + "email"
_ADDRESS = r"(?:mailto:)?([\w.%+'-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63}){1,8})"
_BESIDE_A_NAME = re.compile(rf"[,;]? ?[(<\[]?{_ADDRESS}[)>\]]?")
_CONTACT_TERM = re.compile(
    r".*e-?mail|mbox|tel|fax|(has)?(telephone|address)|street-?address|post(al)?-?code", re.I
)
_NAMING_TERM = re.compile(r"creator|contributor|publisher|authors?|maintainer|contact(point)?|name|fn", re.I)
_MAX_NAME = 500


def with_private_contacts(record: SourceRecord) -> SourceRecord:
    """Move each address to a term of its own, and mark the terms that hold contact details as private."""
    record.statements = list(_separated(record.statements, record.hints))
    for file in record.files:
        file.statements = list(_separated(file.statements, record.hints))
    return record


def _separated(
    statements: Iterable[Statement], hints: dict[str, TermHint], *, is_nested: bool = False
) -> Iterator[Statement]:
    def email(address: str) -> Statement:
        hints[_EMAIL] = TermHint("email", private=True)
        return Statement(_EMAIL, Text(address))

    for statement in statements:
        term, value, name = statement.term, statement.value, local_name(statement.term)
        whole = re.fullmatch(_ADDRESS, text_of(value).strip())
        if _CONTACT_TERM.fullmatch(name):
            hints[term] = replace(hints.get(term) or TermHint(name), private=True)
            yield statement
        elif isinstance(value, Node) and value.fields:
            fields = tuple(_separated(value.fields, hints, is_nested=True))
            hidden = replace(value, iri=None, fields=(*fields, email(whole[1]))) if whole else None
            yield Statement(term, hidden or replace(value, fields=fields))
        elif whole:
            yield email(whole[1])
        elif isinstance(value, Text) and _NAMING_TERM.fullmatch(name) and len(value.text) < _MAX_NAME:
            addresses = [email(address) for address in _BESIDE_A_NAME.findall(value.text)]
            rest = replace(value, text=_BESIDE_A_NAME.sub("", value.text).strip()) if addresses else value
            if addresses and not (is_nested and name in ("name", "fn")):
                yield Statement(term, Node(None, (Statement(SCHEMA + "name", rest), *addresses)))
            else:
                yield from (Statement(term, rest), *addresses)
        else:
            yield statement
