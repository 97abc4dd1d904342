"""Edits to a term or a choice. A field that is left out stays as it is."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import UNSET, Struct, UnsetType, structs

from ldserver.model.errors import Conflict
from ldserver.model.iris import Base
from ldserver.model.profiles.term_rules import check_choice_count, clean_translations
from ldserver.model.profiles.term_types import (
    type_named,
)
from ldserver.model.profiles.terms import Choice, Lookup, Term, choice_iri


class ChoiceChanges(Struct, frozen=True, forbid_unknown_fields=True):
    label: str | UnsetType = UNSET
    """The English label. `labels` gives every language, and replaces all existing labels."""
    labels: dict[str, str] | UnsetType = UNSET
    identifier: str | UnsetType = UNSET
    synonyms: tuple[str, ...] | UnsetType = UNSET
    position: int | UnsetType = UNSET
    """Its place in the list, from 1."""


class TermChanges(Struct, frozen=True, forbid_unknown_fields=True):
    label: str | UnsetType = UNSET
    """`label`, `definition` and `watermark` set the English text. Their plurals replace every language."""
    labels: dict[str, str] | UnsetType = UNSET
    definition: str | UnsetType = UNSET
    definitions: dict[str, str] | UnsetType = UNSET
    watermark: str | UnsetType = UNSET
    watermarks: dict[str, str] | UnsetType = UNSET
    uri: str | UnsetType = UNSET
    type: str | UnsetType = UNSET
    block: str | UnsetType = UNSET
    display_format: str | UnsetType | None = UNSET
    unit: str | UnsetType | None = UNSET
    lookup: Lookup | UnsetType | None = UNSET
    multiple: bool | UnsetType = UNSET
    allows_more: bool | UnsetType = UNSET
    required: bool | UnsetType = UNSET
    required_on_files: bool | UnsetType = UNSET
    recommended: bool | UnsetType = UNSET
    recommended_on_files: bool | UnsetType = UNSET
    private: bool | UnsetType = UNSET
    view_only: bool | UnsetType = UNSET
    on_create: bool | UnsetType = UNSET
    facetable: bool | UnsetType = UNSET
    advanced_search: bool | UnsetType = UNSET
    caption: bool | UnsetType = UNSET
    lenient: bool | UnsetType = UNSET
    position: int | UnsetType = UNSET
    """Its place among the siblings in its block, from 1."""


class NewTerm(TermChanges, frozen=True):
    name: str | None = None
    """Made from the label if absent, as is the URI."""
    parent: str | None = None
    choices: tuple[str | ChoiceChanges, ...] = ()


def changed_term(term: Term, changes: TermChanges, base: Base) -> Term:
    given = _given(changes, term, {"label": "labels", "definition": "definitions", "watermark": "watermarks"})
    given = {key: value for key, value in given.items() if key in TermChanges.__struct_fields__}
    if "uri" in given:
        given["uri"] = base.stored(given["uri"].strip()) or term.uri
    if given.get("type", term.type) != term.type and type_named(given["type"]).private_by_default:
        given.setdefault("private", True)
    if given.get("multiple", term.multiple) != term.multiple:
        given.setdefault("allows_more", False)
    return structs.replace(term, **given)


def with_choices(term: Term, edits: Sequence[ChoiceChanges], old: Choice | None = None) -> Term:
    """Returns the term with a choice added for each edit, or with `old` changed by the one edit.

    A choice's IRI never changes.
    """
    choices = [item for item in term.choices if item is not old]
    check_choice_count(len(choices) + len(edits))
    holders = {key: item for item in reversed(choices) for key in (item.identifier, *item.labels.items())}
    iris = {item.iri for item in choices}
    for changes in edits:
        choice = _changed_choice(old or Choice("", "", {}), changes)
        for key in (choice.identifier, *_new_labels(choice, old).items()):
            if other := holders.get(key):
                raise Conflict(
                    f"{term.label} already has the choice “{other.label}” ({other.identifier}).",
                    other=other.identifier,
                )
        iri = choice.iri or choice_iri(term.uri, choice.identifier, choice.label)
        while iri in iris:  # A choice that was since renamed already has this IRI.
            iri = choice_iri(iri, choice.identifier, choice.label)
        choice = structs.replace(choice, iri=iri)
        place = term.choices.index(old) if old else len(choices)
        choices.insert(place if changes.position is UNSET else max(changes.position - 1, 0), choice)
        holders |= dict.fromkeys((choice.identifier, *choice.labels.items()), choice)
        iris.add(iri)
    return structs.replace(term, choices=tuple(choices))


def _changed_choice(choice: Choice, changes: ChoiceChanges) -> Choice:
    choice = structs.replace(choice, **_given(changes, choice, {"label": "labels"}))
    synonyms = tuple(dict.fromkeys(filter(None, map(str.strip, choice.synonyms))))
    return structs.replace(choice, identifier=choice.identifier.strip() or choice.label, synonyms=synonyms)


def _new_labels(choice: Choice, old: Choice | None) -> dict[str, str]:
    return dict(choice.labels.items() - (old.labels.items() if old else ()))


def _given(changes: Struct, old: Struct, plurals: Mapping[str, str]) -> dict[str, Any]:
    """Returns the fields that are set, with each English text merged into its dictionary of languages."""
    given = {key: value for key, value in structs.asdict(changes).items() if value is not UNSET}
    for singular, plural in plurals.items():
        english = {"en": given.pop(singular)} if singular in given else {}
        given[plural] = clean_translations(given.get(plural, getattr(old, plural)) | english)
    given.pop("position", None)
    return given
