"""The choices of a term: edited one by one, uploaded as SKOS or a JSON list, or fetched from a URL."""

from collections.abc import Sequence

from msgspec.structs import replace

from ldserver.formats.profiles.choices import read_choices
from ldserver.formats.reading.source import InputFile
from ldserver.model.accounts import Caller, Role
from ldserver.model.errors import Conflict, NotFound, Problem
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.merging import join_names, merge_choices
from ldserver.model.profiles.term_changes import ChoiceChanges, with_choices
from ldserver.model.profiles.term_rules import check_choice_count, check_language
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Choice, Term
from ldserver.outbound.http import CallFailed
from ldserver.services.profiles.editor import ProfileTarget, editing_profile
from ldserver.services.profiles.reading import find_term, profile_for, space_profile
from ldserver.services.profiles.term_placement import TermEdit, put_term
from ldserver.services.repository import Repository


def put_choice(
    repository: Repository,
    caller: Caller,
    target: ProfileTarget,
    name: str,
    identifier: str | None,
    changes: ChoiceChanges,
) -> tuple[Choice, list[str]]:
    """Add a choice, or change the one with this identifier. Existing values then show the new label."""
    with editing_profile(repository, caller, target) as editor:
        old = editor.own_term(name)
        former = None if identifier is None else _find(old, identifier)
        term = with_choices(old, [changes], former)
        put_term(editor, term, old)
    others = {choice.iri for choice in old.choices if choice is not former}
    return next(choice for choice in term.choices if choice.iri not in others), editor.warnings


def delete_choice(
    repository: Repository, caller: Caller, target: ProfileTarget, name: str, identifier: str
) -> tuple[Choice, list[str]]:
    with editing_profile(repository, caller, target) as editor:
        old = editor.own_term(name)
        gone = _find(old, identifier)
        kept = (
            replace(choice, broader=tuple(iri for iri in choice.broader if iri != gone.iri))
            for choice in old.choices
            if choice is not gone
        )
        put_term(editor, replace(old, choices=tuple(kept)), old)
    return gone, editor.warnings


def import_choices(
    repository: Repository,
    caller: Caller,
    target: ProfileTarget,
    name: str,
    source: InputFile,
    language: str | None = None,
) -> TermEdit:
    """Merge choices from a file into a term. Choices that the file lacks are kept: values may use them."""
    term = _editable(repository, caller, target, name)
    choices = read_choices(source, term.uri, repository.base, language and check_language(language))
    return _merge_into_term(repository, caller, target, name, choices, source.warnings)


def refresh_choices(repository: Repository, caller: Caller, target: ProfileTarget, name: str) -> TermEdit:
    """Fetch a term's list again. If that fails, the stored choices are unchanged."""
    term = _editable(repository, caller, target, name)
    if not (term.lookup and term.lookup.service == "list" and term.lookup.url):
        raise Conflict(
            Message(
                f"“{term.label}” has no list to fetch. Give it a look-up of the service ",
                Keyword("list"),
                ".",
            )
        )
    choices = fetch_choices(repository, term.lookup.url, term.uri, len(term.choices))
    return _merge_into_term(repository, caller, target, name, choices, [])


def with_list_fetched(
    repository: Repository, caller: Caller, target: ProfileTarget, edited: TermEdit
) -> TermEdit:
    """Fetch the choices of an edited term that has a list URL. If that fails, keep the edit and warn."""
    if not (edited.term.lookup and edited.term.lookup.service == "list"):
        return edited
    try:
        fetched = refresh_choices(repository, caller, target, edited.term.name)
    except Problem as problem:
        return TermEdit(edited.term, edited.profile, [*edited.warnings, problem.detail])
    return TermEdit(fetched.term, fetched.profile, list(dict.fromkeys((*edited.warnings, *fetched.warnings))))


def fetch_choices(repository: Repository, url: str, term_uri: str, stored: int = 0) -> tuple[Choice, ...]:
    accept = {"Accept": "application/json, text/turtle;q=0.9, application/rdf+xml;q=0.8, */*;q=0.1"}
    try:
        reply = repository.guarded_http.request("GET", url, accept)
        if not reply.ok:
            raise CallFailed(f"It answered {reply.status}.")
        return read_choices(InputFile(reply.body), term_uri, repository.base)
    except Problem as problem:
        kept = " The stored choices still work." if stored else ""
        raise CallFailed(Message(f"The list at {url} could not be fetched. ", problem.detail, kept)) from None


def _editable(repository: Repository, caller: Caller, target: ProfileTarget, name: str) -> Term:
    """Check permission and return the term.

    This runs outside a change, because fetching and parsing must not block the writer.
    """
    profile_for(repository.database, caller, Role.EDITOR, target.slug)
    return find_term(space_profile(repository, caller, target.slug, rework=True), name)


def _merge_into_term(
    repository: Repository,
    caller: Caller,
    target: ProfileTarget,
    name: str,
    new: Sequence[Choice],
    warnings: list[str],
) -> TermEdit:
    check_choice_count(len(new))
    with editing_profile(repository, caller, target) as editor:
        old = editor.own_term(name)
        choices, lacking = merge_choices(old.choices, new)
        kind = type_of(old).type_with_choices or old.type
        put_term(editor, replace(old, type=kind, choices=choices), old)
        if lacking:
            editor.warnings.append(
                f"Choices that the list lacks were kept: {join_names([item.label for item in lacking])}."
            )
    return TermEdit(find_term(editor.profile, name), editor.profile, [*warnings, *editor.warnings])


def _find(term: Term, identifier: str) -> Choice:
    choice = next((item for item in term.choices if item.identifier == identifier), None)
    if choice is None:
        raise NotFound(f"“{term.label}” has no choice with the identifier “{identifier[:80]}”.")
    return choice
