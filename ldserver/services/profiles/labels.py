"""Suggesting term labels from other profiles and vocabularies, so that one concept gets one label."""

from collections.abc import Iterator
from typing import NamedTuple

from ldserver.model.accounts import Caller
from ldserver.model.paging import Window
from ldserver.model.profiles.term_rules import is_reserved_under
from ldserver.model.profiles.terms import Term, fold_text
from ldserver.services import policy
from ldserver.services.profiles.reading import space_profile
from ldserver.services.profiles.vocabularies import list_vocabularies
from ldserver.services.repository import Repository
from ldserver.store.profiles import own_profile, released_profiles

_MOST_LABELS = 2_000


class LabelInUse(NamedTuple):
    term: Term
    source: str
    """The title of the space, profile or vocabulary that defines the term."""


def suggest_labels(
    repository: Repository, caller: Caller, slug: str | None, parent: Term | None
) -> list[LabelInUse]:
    """Suggest labels for a new term under `parent`: one term for each label that no sibling has."""
    siblings = space_profile(repository, caller, slug, rework=True).children(parent)
    labels, uris = {fold_text(term.label) for term in siblings}, {term.uri for term in siblings}
    found: dict[str, LabelInUse] = {}
    for item in _precedents(repository, caller, slug):
        term, label = item.term, fold_text(item.term.label)
        is_taken = (
            label in labels
            or term.uri in uris
            or is_reserved_under(term.uri, parent.name if parent else None)
        )
        if not (is_taken or term.adopted) and len(found) < _MOST_LABELS:
            found.setdefault(label, item)
    return [found[label] for label in sorted(found)]


def _precedents(repository: Repository, caller: Caller, slug: str | None) -> Iterator[LabelInUse]:
    """Yield the terms that the caller may read: from their spaces, then releases, then vocabularies."""
    database = repository.database
    own = (own_profile(database, space) for space in policy.visible_spaces(database, caller))
    for profile in (*own, *released_profiles(database)):
        yield from (LabelInUse(term, profile.title) for term in profile.terms if not term.preset)
    for vocabulary in list_vocabularies(repository, caller, slug, Window(1, _MOST_LABELS)).items:
        yield from (LabelInUse(term, vocabulary.title) for term in vocabulary.terms)
