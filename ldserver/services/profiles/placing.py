"""Placing a term that a person has defined among the others. What an import would settle is refused."""

from dataclasses import dataclass

from msgspec import UNSET
from msgspec.structs import replace

from ldserver.model.drafts import Draft
from ldserver.model.errors import Conflict, Invalid
from ldserver.model.profiles import Profile
from ldserver.model.term_changes import TermChanges
from ldserver.model.term_rules import check_conflicts, check_size, check_term
from ldserver.model.term_types import TYPES
from ldserver.model.terms import TITLE, Term
from ldserver.services.profiles.editing import Bench


@dataclass(frozen=True)
class Edited:
    term: Term
    profile: Profile
    warnings: list[str]


def put_term(bench: Bench, term: Term, old: Term | None, changes: TermChanges | None = None) -> None:
    """Keeps a term that a person has defined, if it is sound and clashes with none in force."""
    draft, changes = bench.draft, changes or TermChanges()
    if old and old.uri != term.uri:
        if old.is_core:
            raise Conflict(f"“{old.label}” is a core term, so it keeps its URI.", field="uri")
        term = replace(term, former_uris=tuple(sorted(old.uris - {term.uri})))
    if old and old.adopted and changes.type is UNSET and changes.lenient is UNSET:
        term = replace(term, lenient=True)  # Its type is still only a guess.
    term = replace(term, adopted=False, preset=False)
    check_term(term)
    check_conflicts(draft, term, old)
    shown = Draft(bench.profile)
    if parent := draft.named(term.parent or ""):
        check_conflicts(shown, replace(term, parent=bench.shown(parent).name), old and bench.shown(old))
    else:
        check_conflicts(shown, term, old and bench.shown(old))
    _check_place(draft.build(), term, old)
    draft.put(term, old)
    if changes.private is False:
        keep_private(bench, term, False)
    _arrange(draft, term, None if changes.position is UNSET else changes.position)


def _check_place(profile: Profile, term: Term, old: Term | None) -> None:
    parent = profile.named(term.parent or "")
    check_size(len(profile.terms) + (old is None), len(profile.lineage(parent)) + 1 if parent else 1)
    for holder in (parent, term if old and profile.children(old) and old.type != term.type else None):
        if holder and not TYPES[holder.type].holds_fields:
            raise Invalid(
                f"A term of type {holder.type} cannot have child terms, as {holder.name} would.", field="type"
            )
    if parent and term.block != (old or parent).block:
        raise Invalid("A child term is in the block of its parent.")
    if term.is_core and term.uri == TITLE and not (term.required and term.type in ("text", "textbox")):
        raise Invalid("Every dataset needs a title, so the title stays required, and stays text.")


def _arrange(draft: Draft, term: Term, position: int | None) -> None:
    """What follows for the other terms: one caption, children in their parent's block, and the order."""
    profile = draft.build()
    for other in profile.terms:
        if term.caption and other.caption and other.name != term.name:
            draft.put(replace(other, caption=False), other)
    for child in profile.descend(term):
        if child.block != term.block and not child.adopted:
            draft.put(replace(child, block=term.block), child)
    for ancestor in profile.lineage(term)[:-1]:
        draft.put(replace(ancestor, preset=False), ancestor)
    siblings = [item.name for item in draft if (item.parent, item.block) == (term.parent, term.block)]
    draft.arrange(moved(siblings, term.name, position))


def moved(names: list[str], name: str, position: int | None) -> list[str]:
    if position is not None:
        names.remove(name)
        names.insert(max(position - 1, 0), name)
    return names


def keep_private(bench: Bench, term: Term, private: bool) -> None:
    head = bench.draft.head
    others = tuple(item for item in head.kept_private if item not in term.uris)
    bench.draft.head = replace(head, kept_private=(*others, term.uri) if private else others)
