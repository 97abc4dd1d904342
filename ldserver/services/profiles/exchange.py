"""Importing definitions into a profile, and selecting the part of a profile to export."""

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
    """The result of an import. It counts all that the file defined, even what the profile already had."""

    terms: int
    choices: int
    warnings: list[str]


def import_definitions(
    repository: Repository, caller: Caller, target: Target, source: Source, language: str | None = None
) -> Imported:
    """Import a file of definitions into a profile. Either all of it is imported, or none of it."""
    database = repository.database
    language = language and check_language(language)

    def read(profile: Profile) -> Definitions:
        found = read_definitions(Upload(source, repository.base, profile, language))
        return _with_lists(repository, found) if source.syntax == "json" else found

    # Parse before taking the writer. Parse again only if the terms that the file may refer to have changed.
    known = being_edited(database, profile_for(database, caller, Role.EDITOR, target.slug)[1])
    definitions = read(known)
    with editing_profile(repository, caller, target, gentle=True) as editor:
        if source.syntax != "json" and (own := editor.draft.build()).terms != known.terms:
            definitions = read(own)
        take_definitions(editor, definitions)
    return Imported(len(definitions.terms), definitions.choices, editor.warnings)


def take_definitions(editor: Bench, definitions: Definitions) -> None:
    editor.warnings += Merger(editor.draft, definitions).merge()
    slugs = [space.slug for space in policy.lineage(editor.change, editor.space)] if editor.space else []
    editor.warnings += [
        f"The block {block.name} is meant for “{block.alias}”. It is in force here, but no other space "
        f"can use it except {block.alias.lower()} and those nested in that."
        for block in definitions.blocks
        if block.alias and block.alias.lower() not in slugs
    ]


def for_export(profile: Profile, block: str | None = None) -> Profile:
    """Return the whole profile, or only one block of it."""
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
    """Fetch the choices of the terms that have a list URL.

    A list that cannot be fetched gives a warning, and its term takes free text until it is refreshed.
    """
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
