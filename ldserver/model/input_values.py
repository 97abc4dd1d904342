"""Checks and normalises every incoming value, whether from the API, a form or an import."""

import re
from collections.abc import Iterable, Mapping

from ldserver.model.errors import Invalid, TooLarge
from ldserver.model.iris import LOCAL, RDFS, Base
from ldserver.model.limits import MAX_VALUE_LENGTH
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.terms import is_reserved
from ldserver.model.values import Node, Statement, Text, Value, map_iris

_OWN_RECORD = re.compile(LOCAL + "id/[0-9a-z]+")
_DESCRIBED_BY_US = tuple(LOCAL + kind + "/" for kind in ("id", "records", "spaces"))


def normalise_statements(statements: Iterable[Statement], base: Base) -> list[Statement]:
    """Returns the statements in stored form, without the base URL.

    Raises for a reserved term or a value that is too long.
    """
    admitted = []
    for statement in statements:
        term = base.stored(statement.term)
        if is_reserved(term):
            raise Invalid(f"{term} is reserved: the server writes it itself. Use another term.", term=term)
        admitted.append(Statement(term, _checked(term, map_iris(statement.value, base.stored), base)))
    return admitted


def normalise_hints(hints: Mapping[str, TermHint], base: Base) -> dict[str, TermHint]:
    return {base.stored(uri): hint for uri, hint in hints.items()}


def _checked(term: str, value: Value, base: Base) -> Value:
    if isinstance(value, Text):
        if len(value.text) > MAX_VALUE_LENGTH:
            raise TooLarge(f"A value of {term} is longer than the limit of {MAX_VALUE_LENGTH:,} characters.")
        # Store the URL of one of our records as a link even if it was sent as text, so that it follows a
        # change of base URL.
        return Node(base.stored(value.text)) if _OWN_RECORD.fullmatch(base.stored(value.text)) else value
    fields = tuple(Statement(field.term, _checked(field.term, field.value, base)) for field in value.fields)
    if (
        value.iri
        and (fields or value.types)
        and (value.iri == LOCAL or value.iri.startswith(_DESCRIBED_BY_US))
    ):
        # Move the description to a blank node. Otherwise one record could make statements about another in
        # the public dataset.
        return Node(None, (Statement(RDFS + "seeAlso", Node(value.iri)), *fields), value.types)
    return Node(value.iri, fields, value.types)
