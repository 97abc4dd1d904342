"""Autocomplete for values: a term's choices, the space's members, and results from a look-up service."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ldserver.model.accounts import Caller
from ldserver.model.iris import local_iri
from ldserver.model.paging import Page, Window
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Choice, Lookup, Term, fold_text, in_language
from ldserver.model.profiles.value_parsers import AS_WKT, LABEL, NAME
from ldserver.model.values import Node, Statement, Text, Value
from ldserver.outbound.lookups import MAX_HITS, LookupHit
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.profiles.reading import find_term, space_profile
from ldserver.services.repository import Repository
from ldserver.store.tables import ACCOUNTS

_MIN_LOOKUP_LENGTH = 2
"""A look-up service is queried only for text of at least this length."""


@dataclass(frozen=True)
class Suggestion:
    label: str
    detail: str
    value: Value
    """The value to store if the suggestion is chosen."""


@dataclass(frozen=True)
class Suggestions:
    items: list[Suggestion]
    term: Term
    profile: Profile
    warnings: list[str]


def list_choices(
    repository: Repository,
    caller: Caller,
    slug: str | None,
    name: str,
    text: str,
    window: Window,
    *,
    rework: bool = False,
) -> Page[Choice]:
    """List a term's choices in display order or, given a text, those that match it, best first."""
    return window.of(find_term(space_profile(repository, caller, slug, rework=rework), name).suggest(text))


def suggest(
    repository: Repository, caller: Caller, slug: str, name: str, text: str, languages: Sequence[str] = ()
) -> Suggestions:
    profile = space_profile(repository, caller, slug)
    term, text = find_term(profile, name), " ".join(text.split())[:200]
    items = [_of_choice(choice, text, languages) for choice in term.suggest(text)[:MAX_HITS]]
    hits, warnings = list(_members(repository, caller, slug, text)) if type_of(term).is_agent else [], []
    lookup = term.lookup or _default_lookup(repository, term)
    if lookup and lookup.service != "list" and len(text) >= _MIN_LOOKUP_LENGTH:
        language = next(iter(languages), "en").partition("-")[0]
        answer = repository.lookups.search(lookup, text, language)
        hits += answer.hits
        if answer.failure:
            warnings.append(
                f"The look-up service is not answering, but you can type a value. {answer.failure}"
            )
    return Suggestions([*items, *(_of_hit(hit, term) for hit in hits)], term, profile, warnings)


def _default_lookup(repository: Repository, term: Term) -> Lookup | None:
    service = type_of(term).default_service
    if service is None or (service == "geonames" and not repository.settings.geonames_user):
        return None
    return Lookup(service)


def _members(repository: Repository, caller: Caller, slug: str, text: str) -> Iterator[LookupHit]:
    """Yield the space's members who match the text, but only if the caller may list its members."""
    database = repository.database
    space = policy.public_space(database, slug)
    if policy.may(database, caller, Action.VIEW, space):
        ids = sorted(policy.accounts_of(database, space.members))
        accounts = (database.get(ACCOUNTS, account) for account in ids)
        matching = [
            item for item in accounts if item and fold_text(text) in fold_text(f"{item.name}\n{item.id}")
        ]
        for account in matching[:MAX_HITS]:
            yield LookupHit(local_iri("accounts", account.id), account.name, f"Member of {space.title}")


def _of_choice(choice: Choice, text: str, languages: Sequence[str]) -> Suggestion:
    """Turn a choice into a suggestion. If a name other than the label matched, that name is the detail."""
    label, wanted = in_language(choice.labels, languages), fold_text(text)
    matched = next((name for name in (label, *choice.names) if wanted in fold_text(name)), label)
    return Suggestion(label, "" if matched == label else matched, choice.as_value())


def _of_hit(hit: LookupHit, term: Term) -> Suggestion:
    parts = type_of(term).parts
    fields = [Statement(NAME if NAME in parts else LABEL, Text(hit.label))]
    if hit.wkt and AS_WKT in parts:
        fields.append(Statement(AS_WKT, Text(hit.wkt)))
    return Suggestion(hit.label, hit.detail, Node(hit.iri, tuple(fields)))
