"""Clowder 2's metadata that names a definition. The definition is a term here, and the content an entry."""

from typing import Any, Literal, TypeAlias

from ldserver.formats.rdf.content_ld import PlainValues
from ldserver.model.errors import Conflict, Invalid
from ldserver.model.input_values import normalise_statements
from ldserver.model.iris import Base
from ldserver.model.metadata.managed import merge_patch
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import type_of
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.validation import find_faults
from ldserver.model.records import Entry
from ldserver.model.values import Statement
from ldserver.services.records.annotations import add_statements, require_title
from ldserver.services.records.working_copy import WorkingCopy

Mode: TypeAlias = Literal["add", "replace", "merge"]
"""What POST, PUT and PATCH do with what is there."""

BLOCK = "clowder"
"""The block that holds the terms loaded from Clowder's definitions."""


def find_definition(profile: Profile, name: str) -> Term:
    for term in profile.children(None):
        if name in (term.name, term.field, term.label):
            return term
    raise Invalid(f"The space has no term named “{name}”.", code="unknown_definition", field="definition")


def put_content(copy: WorkingCopy, base: Base, resource: str, term: Term, content: Any, mode: Mode) -> None:
    """Check `content` against the term, and store it as entries.

    A term with one value has its entry edited, so the history keeps the former value.
    """
    present = [entry for entry in copy.entries(resource) if entry.term == term.uri]
    data = _plain_value(copy.profile, term, content)
    if mode == "merge" and present and isinstance(data, dict):
        if len(present) > 1:
            raise Conflict(
                f"{term.label} has several values, so PATCH cannot tell which to change. Use PUT.",
                code="ambiguous_patch",
                field="definition",
            )
        data = merge_patch(PlainValues(copy.profile, base).write(present[0].value, term), data)
    wanted = dict.fromkeys(_checked_statements(copy, base, term, data))
    kept = {entry.statement for entry in present}
    new = [statement for statement in wanted if statement not in kept]
    replaces = mode != "add" or not term.multiple
    for entry in present:
        if replaces and entry.statement not in wanted:
            if new:
                copy.edit(resource, entry, new.pop(0).value)
            else:
                copy.delete(resource, entry)
            require_title(copy, resource, entry)
    add_statements(copy, resource, new)


def content_of(profile: Profile, base: Base, term: Term, entries: list[Entry]) -> list[Any]:
    """Return a term's entries as Clowder's contents: one for each compound value, or one for all plain ones."""
    plain = PlainValues(profile, base)
    values = [plain.write(entry.value, term) for entry in entries]
    if not type_of(term).is_field_set:
        return [{term.name: values if term.multiple else values[0]}] if values else []
    keys = {child.name: _clowder_name(child) for child in profile.children(term)}
    return [
        {keys.get(name, name): item for name, item in value.items()}
        if isinstance(value, dict)
        else {term.name: value}
        for value in values
    ]


def _clowder_name(child: Term) -> str:
    """Return a field's name in its definition, which differs from the term's if that was taken."""
    return child.field.rpartition(".")[2] if child.field else child.name


def _plain_value(profile: Profile, term: Term, content: Any) -> Any:
    """Return Clowder's content as a value of the term, with the names of its children as keys."""
    if not isinstance(content, dict) or not content:
        raise _misfit(f"The content must be an object with the fields of {term.label}.")
    if not type_of(term).is_field_set:
        # A definition with one field is a plain term, which does not keep the field's name.
        if len(content) > 1:
            raise _misfit(f"{term.label} has one field, but the content has {len(content)}.")
        return next(iter(content.values()))
    names = {
        key: child.name for child in profile.children(term) for key in (child.name, _clowder_name(child))
    }
    for key in content:
        if key not in names:
            raise _misfit(f"{term.label} has no field named “{key[:80]}”.")
    return {names[key]: value for key, value in content.items()}


def _checked_statements(copy: WorkingCopy, base: Base, term: Term, data: Any) -> list[Statement]:
    plain, statements = PlainValues(copy.profile, base), []
    for item in data if isinstance(data, list) and not type_of(term).holds_json else [data]:
        try:
            statements += plain.read(item, term).statements
        except Invalid as problem:
            raise _misfit(f"{term.label}: {problem.detail}") from None
    if not statements:
        raise _misfit(f"The content has no value for {term.label}.")
    adopted = copy.adopt(normalise_statements(statements, base))
    # What the resource lacks besides this term is no fault of the content.
    unrelated = set(find_faults([], copy.profile))
    for fault in find_faults(adopted, copy.profile):
        if fault not in unrelated:
            raise _misfit(fault.message)
    return adopted


def _misfit(detail: str) -> Invalid:
    return Invalid(detail, code="content_does_not_fit", field="content")
