"""Validates values against a profile."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal

from msgspec import Struct

from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    fits_type,
    rdf_form,
    type_of,
)
from ldserver.model.profiles.terms import Term
from ldserver.model.values import Node, Statement, text_of


class Fault(Struct, frozen=True, omit_defaults=True):
    kind: Literal["missing", "type", "repeated"]
    term: str
    message: str
    path: str | None = None
    """The file or folder that has the fault, if it is not the dataset's."""


def find_faults(
    statements: Sequence[Statement], profile: Profile, *, on_file: bool = False, parent: Term | None = None
) -> Iterator[Fault]:
    """Yields each fault that keeps one resource's statements from being published."""
    counts = Counter(statement.term for statement in statements)
    for term in profile.children(parent):
        if not counts[term.uri] and (term.required_on_files if on_file else term.required):
            yield Fault("missing", term.uri, f"{_name(term, parent)} is required.")
        if counts[term.uri] > 1 and not term.multiple and _distinct(statements, term) > 1:
            yield Fault("repeated", term.uri, f"{_name(term, parent)} can have only one value.")
    for statement in statements:
        used, value = profile.term(statement.term, parent), statement.value
        if used and not fits_type(value, used):
            shown = f"“{text_of(value)[:80]}”" if text_of(value) else "a group of fields"
            yield Fault("type", used.uri, f"{_name(used, parent)}: {shown} is not {type_of(used).expected}.")
        elif used and profile.children(used):
            form = rdf_form(value, used)
            if isinstance(form, Node) and not form.iri:
                yield from find_faults(form.fields, profile, parent=used)


def _distinct(statements: Sequence[Statement], term: Term) -> int:
    """Counts a term's distinct values. In RDF, a repeated literal or link counts once."""
    forms = (rdf_form(statement.value, term) for statement in statements if statement.term == term.uri)
    return len({(form.iri or n) if isinstance(form, Node) else form for n, form in enumerate(forms)})


def _name(term: Term, parent: Term | None) -> str:
    return f"{parent.label} / {term.label}" if parent else term.label
