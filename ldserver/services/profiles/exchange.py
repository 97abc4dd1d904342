"""Importing definitions into a profile, and choosing what of one to export."""

from dataclasses import dataclass

from msgspec.structs import replace

from ldserver.formats.profiles.reading import Upload
from ldserver.formats.profiles.table import read_definitions
from ldserver.formats.source import Source
from ldserver.model.accounts import Caller, Role
from ldserver.model.definitions import Definitions, Merger
from ldserver.model.errors import NotFound, Problem
from ldserver.model.profiles import Profile
from ldserver.model.term_rules import check_language
from ldserver.model.terms import Term
from ldserver.services import policy
from ldserver.services.profiles.choices import fetch_choices
from ldserver.services.profiles.editing import Bench, Target, editing_profile
from ldserver.services.profiles.reading import being_edited, profile_for
from ldserver.services.repository import Repository

_MOST_LISTS_FETCHED = 20


@dataclass(frozen=True)
class Imported:
    """Counts what the file defined, whether or not the profile already had it."""

    terms: int
    choices: int
    warnings: list[str]


def import_definitions(
    repository: Repository, caller: Caller, target: Target, source: Source, language: str | None = None
) -> Imported:
    """All of a file is taken, or none of it."""
    database = repository.database
    language = language and check_language(language)

    def read(profile: Profile) -> Definitions:
        found = read_definitions(Upload(source, repository.base, profile, language))
        return _with_lists(repository, found) if source.syntax == "json" else found

    # Read before the writer is held, and again only if the terms that it may refer to changed meanwhile.
    known = being_edited(database, profile_for(database, caller, Role.EDITOR, target.slug)[1])
    definitions = read(known)
    with editing_profile(repository, caller, target, gentle=True) as bench:
        if source.syntax != "json" and (own := bench.draft.build()).terms != known.terms:
            definitions = read(own)
        take_definitions(bench, definitions)
    return Imported(len(definitions.terms), definitions.choices, bench.warnings)


def take_definitions(bench: Bench, definitions: Definitions) -> None:
    bench.warnings += Merger(bench.draft, definitions).merge()
    slugs = [space.slug for space in policy.lineage(bench.change, bench.space)] if bench.space else []
    bench.warnings += [
        f"The block {block.name} is meant for “{block.alias}”. It is in force here, but no other space "
        f"can use it except {block.alias.lower()} and those nested in that."
        for block in definitions.blocks
        if block.alias and block.alias.lower() not in slugs
    ]


def for_export(profile: Profile, block: str | None = None) -> Profile:
    """The whole profile, or one block of it."""
    if block is None:
        return profile
    if profile.block(block) is None:
        names = ", ".join(item.name for item in profile.blocks)
        raise NotFound(f"The profile has no block “{block[:80]}”. It has: {names}.")
    wanted = {item.name for term in profile.terms if term.block == block for item in profile.lineage(term)}
    terms = tuple(term for term in profile.terms if term.name in wanted)
    used = {term.block for term in terms}
    return replace(profile, blocks=tuple(item for item in profile.blocks if item.name in used), terms=terms)


def _with_lists(repository: Repository, definitions: Definitions) -> Definitions:
    """A list that cannot be fetched is reported, and its term takes free text until it is refreshed."""
    waiting = [term.name for term in definitions.terms if term.lookup and term.lookup.service == "list"]

    def filled(term: Term) -> Term:
        if term.name in waiting[:_MOST_LISTS_FETCHED] and term.lookup and term.lookup.url:
            try:
                return replace(term, choices=fetch_choices(repository, term.lookup.url, term.uri))
            except Problem as problem:
                definitions.warnings.append(f"{term.label}: {problem.detail}")
        elif term.name in waiting:
            definitions.warnings.append(
                f"{term.label}: an import fetches {_MOST_LISTS_FETCHED} lists. Refresh it."
            )
        return replace(term, type="dynamic") if term.name in waiting else term

    terms = [filled(term) for term in definitions.terms]
    return replace(definitions, terms=terms, choices=sum(len(term.choices) for term in terms))
