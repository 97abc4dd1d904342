"""Validating a user-defined term and placing it in a profile.

A clash that an import would resolve by itself is refused here.
"""

from dataclasses import dataclass

from msgspec import UNSET
from msgspec.structs import replace

from ldserver.model.errors import Conflict, Invalid
from ldserver.model.profiles.builder import ProfileBuilder
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_changes import TermChanges
from ldserver.model.profiles.term_rules import check_conflicts, check_profile_size, check_term
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import TITLE, Term, is_rare
from ldserver.services.profiles.editor import ProfileEditor


@dataclass(frozen=True)
class TermEdit:
    term: Term
    profile: Profile
    warnings: list[str]


def put_term(editor: ProfileEditor, term: Term, old: Term | None, changes: TermChanges | None = None) -> None:
    """Add or replace a user-defined term, if it is valid and clashes with no term in force."""
    builder, changes = editor.builder, changes or TermChanges()
    if old and old.uri != term.uri:
        if old.is_core:
            raise Conflict(f"“{old.label}” is a core term, so it keeps its URI.", field="uri")
        term = replace(term, former_uris=tuple(sorted(old.uris - {term.uri})))
    if old and old.adopted and changes.type is UNSET and changes.lenient is UNSET:
        term = replace(term, lenient=True)  # An adopted term's type is still only a guess.
    term = replace(term, adopted=False, preset=False)
    check_term(term)
    shown = editor.as_opened
    rare = builder.with_uri(term.uri, term.parent)
    if old is None and rare and gives_way(rare) and gives_way(editor.term_in_force(rare)):
        old, term = rare, replace(term, private=term.private or rare.private)
    for profile in (builder, shown):
        _rename_rare_rivals(profile, term, old)
    check_conflicts(builder, term, old)
    if parent := builder.named(term.parent or ""):
        check_conflicts(
            shown, replace(term, parent=editor.term_in_force(parent).name), old and editor.term_in_force(old)
        )
    else:
        check_conflicts(shown, term, old and editor.term_in_force(old))
    _check_place(builder, term, old)
    builder.put(term, old)
    if changes.private is False:
        set_kept_private(editor, term, False)
    _arrange(builder, term, None if changes.position is UNSET else changes.position)


def gives_way(term: Term) -> bool:
    """Whether a term is one of the default profile's many rare ones, which never block a curator's own."""
    return term.preset and is_rare(term.uri)


def _rename_rare_rivals(builder: ProfileBuilder, term: Term, old: Term | None) -> None:
    labelled = (builder.with_label(*item, term.parent) for item in term.labels.items())
    for name in {rival.name for rival in (builder.named(term.name), *labelled) if rival}:
        rival = builder.named(name)
        if rival and gives_way(rival) and not (old and old.uri == rival.uri):
            builder.put(builder.without_clashes(rival, rival, making_way_for=term), rival)


def _check_place(builder: ProfileBuilder, term: Term, old: Term | None) -> None:
    parent = builder.named(term.parent or "")
    check_profile_size(len(builder) + (old is None), len(builder.lineage(parent)) + 1 if parent else 1)
    for holder in (parent, term if old and builder.children(old) and old.type != term.type else None):
        if holder and not type_of(holder).holds_fields:
            raise Invalid(
                f"A term of type {holder.type} cannot have child terms, as {holder.name} would.", field="type"
            )
    if parent and term.block != (old or parent).block:
        raise Invalid("A child term is in the block of its parent.")
    if term.is_core and term.uri == TITLE and not (term.required and type_of(term).is_free_text):
        raise Invalid("Every dataset needs a title, so the title stays required, and stays text.")


def _arrange(builder: ProfileBuilder, term: Term, position: int | None) -> None:
    """Update the other terms to match: keep one caption, move children to the term's block, set the order."""
    for other in builder.captions() if term.caption else ():
        if other.name != term.name:
            builder.put(replace(other, caption=False), other)
    for child in builder.descendants(term):
        if child.block != term.block and not child.adopted:
            builder.put(replace(child, block=term.block), child)
    for ancestor in builder.lineage(term)[:-1]:
        builder.put(replace(ancestor, preset=False), ancestor)
    if position is not None:
        siblings = [item.name for item in builder if (item.parent, item.block) == (term.parent, term.block)]
        builder.arrange(move_to_position(siblings, term.name, position))


def move_to_position(names: list[str], name: str, position: int | None) -> list[str]:
    if position is not None:
        names.remove(name)
        names.insert(max(position - 1, 0), name)
    return names


def set_kept_private(editor: ProfileEditor, term: Term, private: bool) -> None:
    head = editor.builder.head
    others = tuple(item for item in head.kept_private if item not in term.uris)
    editor.builder.head = replace(head, kept_private=(*others, term.uri) if private else others)
