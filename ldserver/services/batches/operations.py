"""The edits of a batch, and how each one changes the values of one resource."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import Any, Literal, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from ldserver.formats.rdf.content_ld import PlainValues
from ldserver.formats.sheets.columns import TermMatcher
from ldserver.formats.syntax.json_parser import as_list, dump_json
from ldserver.model.errors import Invalid
from ldserver.model.input_values import normalise_statements
from ldserver.model.iris import Base
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import TITLE, Term
from ldserver.model.profiles.value_comparer import ValueComparer
from ldserver.model.values import Node, Statement, Text, Value
from ldserver.services.batches.value_list import ValueList

Mode: TypeAlias = Literal["fill", "add", "overwrite", "remove", "replace"]


class Edit(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    mode: Mode
    term: str
    """The term's name, label or URI, or `parent/child`."""
    value: Any = None
    """One value or a list, as the annotations API takes them. `remove` with none removes every value."""
    old: Any = None
    """The value that `replace` looks for."""


@dataclass(frozen=True)
class Operation:
    """An edit whose term and values have been resolved against one profile."""

    mode: Mode
    terms: tuple[Term, ...]
    """The edited term's ancestors and then the term itself, outermost first."""
    values: Sequence[Value]
    old: Sequence[Value] = ()


def apply_operations(
    operations: Iterable[Operation], present: Sequence[Value], comparer: ValueComparer, depth: int = 0
) -> list[Value]:
    """Return one term's values after edits of it and of the terms inside it.

    `depth` is the place of that term in each operation's `terms`.
    """
    values = list(present)
    for terms, group in groupby(operations, key=attrgetter("terms")):
        if depth + 1 < len(terms):
            values = _apply_inside(list(group), values, comparer, depth + 1)
        else:
            edited = ValueList(values, terms[-1], comparer)
            for operation in group:
                _apply(operation, edited)
            values = edited.in_order()
    return values


def _apply_inside(
    operations: Sequence[Operation], present: Sequence[Value], comparer: ValueComparer, depth: int
) -> list[Value]:
    """Apply edits of one child term inside each value of its parent."""
    uri, results = operations[0].terms[depth].uri, []
    for value in present or [Node()]:
        if isinstance(value, Node):
            before = [field.value for field in value.fields if field.term == uri]
            after = apply_operations(operations, before, comparer, depth)
            others = (field for field in value.fields if field.term != uri)
            fields = (*others, *(Statement(uri, item) for item in after))
            value = value if after == before else replace(value, fields=fields)
        results.append(value)
    return [value for value in results if value != Node()]


def _apply(operation: Operation, values: ValueList) -> None:
    if operation.mode == "overwrite" or (operation.mode == "fill" and not values):
        values.reset(operation.values)
    elif operation.mode == "add":
        values.add(operation.values)
    elif operation.mode == "replace":
        values.replace(operation.old, operation.values)
    elif operation.mode == "remove" and operation.values:
        values.replace(operation.values, ())
    elif operation.mode == "remove":
        values.reset(())


class OperationCompiler:
    """Resolves edits into operations against one space's profile."""

    def __init__(self, slug: str, profile: Profile, base: Base) -> None:
        self._slug = slug
        self._profile = profile
        self._base = base
        self._matcher = TermMatcher(profile, base)
        self._plain = PlainValues(profile, base)
        self._terms: dict[str, tuple[Term, ...]] = {}
        self._operations: dict[bytes, Operation] = {}

    def operation(self, edit: Edit) -> Operation:
        key = dump_json(edit)
        if key not in self._operations:
            self._operations[key] = self._translate(edit)
        return self._operations[key]

    def _translate(self, edit: Edit) -> Operation:
        if edit.term not in self._terms:
            self._terms[edit.term] = self._matcher.find(edit.term)
        if not (terms := self._terms[edit.term]):
            raise Invalid(f"The space “{self._slug}” has no term “{edit.term}”.")
        term = terms[-1]
        values, old = (self._values(data, term) for data in (edit.value, edit.old))
        if not values and (edit.mode != "remove" or edit.value is not None):
            raise Invalid(
                Message(
                    f"The edit of {term.label} needs a ",
                    Keyword("value"),
                    ". To clear a term, use ",
                    Keyword("remove"),
                    " with none.",
                )
            )
        if bool(old) != (edit.mode == "replace"):
            raise Invalid(
                Message(
                    f"The edit of {term.label} must have ",
                    Keyword("old"),
                    " if its mode is ",
                    Keyword("replace"),
                    ", and only then.",
                )
            )
        return check_operation(Operation(edit.mode, terms, values, old))

    def _values(self, data: Any, term: Term) -> list[Value]:
        is_json = type_of(term).holds_json
        statements: list[Statement] = []
        for item in [data] if is_json and data is not None else as_list(data):
            if isinstance(item, str) and not is_json:  # The usual case, which needs no JSON-LD processing.
                statements += [Statement(term.uri, Text(item))] if item.strip() else []
            elif term.parent and self._profile.named(term.name) is not term:
                raise Invalid(f"{term.label} takes plain text.")
            else:
                statements += self._plain.read(item, term).statements
        # A child term may have a URI that is reserved at the top level, so admit the values inside a wrapper.
        (wrapped,) = normalise_statements([Statement(TITLE, Node(None, tuple(statements)))], self._base)
        assert isinstance(wrapped.value, Node)
        return list(dict.fromkeys(field.value for field in wrapped.value.fields))


def check_operation(operation: Operation) -> Operation:
    term = operation.terms[-1]
    if not term.multiple and operation.mode == "add":
        raise Invalid(f"{term.label} takes one value, so none can be added to all. Fill or overwrite it.")
    if not term.multiple and operation.mode != "remove" and len(operation.values) > 1:
        raise Invalid(f"{term.label} can have only one value.")
    return operation
