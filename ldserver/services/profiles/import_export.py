"""Importing definitions into a profile, and selecting the part of a profile to export."""

from dataclasses import dataclass

from msgspec.structs import replace

from ldserver.formats.profile_registry import read_definitions
from ldserver.formats.profiles.definitions_file import DefinitionsFile
from ldserver.formats.reading.source import InputFile
from ldserver.model.accounts import Caller, Role
from ldserver.model.errors import NotFound, Problem
from ldserver.model.messages import Message
from ldserver.model.profiles.merging import Definitions, DefinitionsMerger
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_rules import check_language, check_profile_size
from ldserver.model.profiles.terms import Term
from ldserver.services import policy
from ldserver.services.profiles.choices import fetch_choices
from ldserver.services.profiles.editor import ProfileEditor, ProfileTarget, editing_profile
from ldserver.services.profiles.reading import editable_profile, profile_for
from ldserver.services.repository import Repository

_MOST_LISTS_FETCHED = 20


@dataclass(frozen=True)
class ImportedDefinitions:
    """The result of an import. It counts all that the file defined, even what the profile already had."""

    terms: int
    choices: int
    warnings: list[str]


def import_definitions(
    repository: Repository,
    caller: Caller,
    target: ProfileTarget,
    source: InputFile,
    language: str | None = None,
) -> ImportedDefinitions:
    """Import a file of definitions into a profile. Either all of it is imported, or none of it."""
    database = repository.database
    language = language and check_language(language)

    def read(profile: Profile) -> Definitions:
        found = read_definitions(DefinitionsFile(source, repository.base, profile, language))
        check_profile_size(len(found.terms))
        return _with_lists(repository, found) if source.syntax == "json" else found

    # Parse before taking the writer. Parse again only if the terms that the file may refer to have changed.
    known = editable_profile(database, profile_for(database, caller, Role.EDITOR, target.slug)[1])
    definitions = read(known)
    with editing_profile(repository, caller, target, gentle=True) as editor:
        if source.syntax != "json" and (own := editor.builder.build()).terms != known.terms:
            definitions = read(own)
        merge_definitions(editor, definitions)
    return ImportedDefinitions(len(definitions.terms), definitions.choices, editor.warnings)


def merge_definitions(editor: ProfileEditor, definitions: Definitions) -> None:
    editor.warnings += DefinitionsMerger(editor.builder, definitions).merge()
    slugs = [space.slug for space in policy.lineage(editor.change, editor.space)] if editor.space else []
    editor.warnings += [
        f"The block {block.name} is meant for “{block.alias}”. It is in force here, but no other space "
        f"can use it except {block.alias.lower()} and those nested in that."
        for block in definitions.blocks
        if block.alias and block.alias.lower() not in slugs
    ]


def profile_for_export(profile: Profile, block: str | None = None) -> Profile:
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
    names = [term.name for term in definitions.terms if term.lookup and term.lookup.service == "list"]
    waiting, fetched = set(names), names[:_MOST_LISTS_FETCHED]

    def filled(term: Term) -> Term:
        if term.name in fetched and term.lookup and term.lookup.url:
            try:
                return replace(term, choices=fetch_choices(repository, term.lookup.url, term.uri))
            except Problem as problem:
                definitions.warnings.append(Message(f"{term.label}: ", problem.message))
        elif term.name in waiting:
            definitions.warnings.append(
                f"{term.label}: an import fetches {_MOST_LISTS_FETCHED} lists. Refresh it."
            )
        return replace(term, type="dynamic") if term.name in waiting else term

    terms = [filled(term) for term in definitions.terms]
    return replace(definitions, terms=terms, choices=sum(len(term.choices) for term in terms))
