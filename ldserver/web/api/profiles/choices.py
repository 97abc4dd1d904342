"""API routes for a term's choices and for suggested values."""

from typing import Any

from msgspec import Struct

from ldserver.formats.content_ld import PlainValues
from ldserver.model.term_changes import ChoiceChanges
from ldserver.model.terms import Choice, in_language
from ldserver.services.profiles import choices, suggestions
from ldserver.services.profiles.editing import Target
from ldserver.web.api.common import Paged, paging
from ldserver.web.api.profiles.common import OF_SPACE, Confirming, Uploading, on_any_profile
from ldserver.web.api.profiles.terms import EditedTerm, edited_reply
from ldserver.web.call import Call, Paging
from ldserver.web.routing import Lane, Routes

routes = Routes()

_CHOICES = "/terms/{name}/choices"


class Typed(Struct, frozen=True):
    q: str = ""


class ChoiceQuery(Paging, frozen=True, kw_only=True):
    q: str = ""
    rework: bool = False


class ChoiceReply(Struct):
    identifier: str
    label: str
    iri: str
    labels: dict[str, str]
    synonyms: tuple[str, ...]
    broader: list[str]


class ChoiceList(Paged):
    choices: list[ChoiceReply]


class EditedChoice(Struct):
    choice: ChoiceReply
    warnings: list[str]


class SuggestionReply(Struct):
    label: str
    detail: str
    value: Any
    """What to send as the term's value."""


class SuggestionList(Struct):
    suggestions: list[SuggestionReply]
    warnings: list[str]


def _reply(call: Call, choice: Choice) -> ChoiceReply:
    label, broader = in_language(choice.labels, call.languages), [call.url(iri) for iri in choice.broader]
    return ChoiceReply(
        choice.identifier, label, call.url(choice.iri), choice.labels, choice.synonyms, broader
    )


@on_any_profile(routes, "GET", _CHOICES)
def list_choices(call: Call, name: str, query: ChoiceQuery, slug: str | None = None) -> ChoiceList:
    """List a term's choices in display order, or those that match `q`."""
    page = suggestions.list_choices(
        call.repository, call.caller, slug, name, query.q, query.window, rework=query.rework
    )
    return ChoiceList([_reply(call, choice) for choice in page.items], **paging(page))


@on_any_profile(routes, "POST", _CHOICES, status=201)
def add_choice(call: Call, name: str, body: ChoiceChanges, slug: str | None = None) -> EditedChoice:
    """Add a choice. It needs only a label."""
    choice, warnings = choices.put_choice(call.repository, call.caller, Target(slug), name, None, body)
    return EditedChoice(_reply(call, choice), warnings)


@on_any_profile(routes, "POST", _CHOICES + "/import", takes_bytes=True)
def import_choices(call: Call, name: str, query: Uploading, slug: str | None = None) -> EditedTerm:
    """Import a term's choices from a SKOS vocabulary or a JSON list."""
    edited = choices.import_choices(
        call.repository, call.caller, Target(slug), name, query.source(call), query.language
    )
    return edited_reply(call, edited)


@on_any_profile(routes, "POST", _CHOICES + "/refresh")
def refresh_choices(call: Call, name: str, slug: str | None = None) -> EditedTerm:
    """Fetch a term's list from its URL again. A failure is a 502, and the stored choices stay."""
    return edited_reply(call, choices.refresh_choices(call.repository, call.caller, Target(slug), name))


@on_any_profile(routes, "PATCH", _CHOICES + "/{identifier:rest}")
def change_choice(
    call: Call, name: str, identifier: str, body: ChoiceChanges, slug: str | None = None
) -> EditedChoice:
    """Relabel or move a choice. It keeps its IRI, and its values show the new label."""
    choice, warnings = choices.put_choice(call.repository, call.caller, Target(slug), name, identifier, body)
    return EditedChoice(_reply(call, choice), warnings)


@on_any_profile(routes, "DELETE", _CHOICES + "/{identifier:rest}")
def delete_choice(
    call: Call, name: str, identifier: str, query: Confirming, slug: str | None = None
) -> EditedChoice:
    """Delete a choice with its values. If it has values, a 409 gives the number to confirm."""
    target = Target(slug, query.confirm)
    choice, warnings = choices.delete_choice(call.repository, call.caller, target, name, identifier)
    return EditedChoice(_reply(call, choice), warnings)


@routes.add("GET", OF_SPACE + "/terms/{name}/suggestions", lane=Lane.QUERY)
def suggest(call: Call, slug: str, name: str, query: Typed) -> SuggestionList:
    """Suggest values for what has been typed, from a term's choices and its look-up service."""
    found = suggestions.suggest(call.repository, call.caller, slug, name, query.q, call.languages)
    values = PlainValues(found.profile, call.repository.base)
    items = [
        SuggestionReply(item.label, item.detail, values.write(item.value, found.term)) for item in found.items
    ]
    return SuggestionList(items, found.warnings)
