"""API routes for a term's choices and for suggested values."""

from typing import Any

from msgspec import Struct

from ldserver.formats.rdf.content_ld import PlainValues
from ldserver.model.profiles.term_changes import ChoiceChanges
from ldserver.model.profiles.terms import Choice, in_language
from ldserver.services.profiles import choices, suggestions
from ldserver.services.profiles.editor import ProfileTarget
from ldserver.web.api.common import Paged, paging
from ldserver.web.api.profiles.common import OF_SPACE, ConfirmQuery, UploadQuery, on_any_profile
from ldserver.web.api.profiles.terms import EditedTerm, edited_reply
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.routing import Routes, ThreadPool

routes = Routes()

_CHOICES = "/terms/{name}/choices"


class SuggestionQuery(Struct, frozen=True):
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


def _reply(ctx: RequestContext, choice: Choice) -> ChoiceReply:
    label, broader = in_language(choice.labels, ctx.languages), [ctx.url(iri) for iri in choice.broader]
    return ChoiceReply(choice.identifier, label, ctx.url(choice.iri), choice.labels, choice.synonyms, broader)


@on_any_profile(routes, "GET", _CHOICES)
def list_choices(ctx: RequestContext, name: str, query: ChoiceQuery, slug: str | None = None) -> ChoiceList:
    """List a term's choices in display order, or those that match `q`."""
    page = suggestions.list_choices(
        ctx.repository, ctx.caller, slug, name, query.q, query.window, rework=query.rework
    )
    return ChoiceList([_reply(ctx, choice) for choice in page.items], **paging(page))


@on_any_profile(routes, "POST", _CHOICES, status=201)
def add_choice(ctx: RequestContext, name: str, body: ChoiceChanges, slug: str | None = None) -> EditedChoice:
    """Add a choice. It needs only a label."""
    choice, warnings = choices.put_choice(ctx.repository, ctx.caller, ProfileTarget(slug), name, None, body)
    return EditedChoice(_reply(ctx, choice), warnings)


@on_any_profile(routes, "POST", _CHOICES + "/import", takes_bytes=True)
def import_choices(ctx: RequestContext, name: str, query: UploadQuery, slug: str | None = None) -> EditedTerm:
    """Import a term's choices from a SKOS vocabulary or a JSON list."""
    edited = choices.import_choices(
        ctx.repository, ctx.caller, ProfileTarget(slug), name, query.source(ctx), query.language
    )
    return edited_reply(ctx, edited)


@on_any_profile(routes, "POST", _CHOICES + "/refresh")
def refresh_choices(ctx: RequestContext, name: str, slug: str | None = None) -> EditedTerm:
    """Fetch a term's list from its URL again. A failure is a 502, and the stored choices stay."""
    return edited_reply(ctx, choices.refresh_choices(ctx.repository, ctx.caller, ProfileTarget(slug), name))


@on_any_profile(routes, "PATCH", _CHOICES + "/{identifier:rest}")
def change_choice(
    ctx: RequestContext, name: str, identifier: str, body: ChoiceChanges, slug: str | None = None
) -> EditedChoice:
    """Relabel or move a choice. It keeps its IRI, and its values show the new label."""
    choice, warnings = choices.put_choice(
        ctx.repository, ctx.caller, ProfileTarget(slug), name, identifier, body
    )
    return EditedChoice(_reply(ctx, choice), warnings)


@on_any_profile(routes, "DELETE", _CHOICES + "/{identifier:rest}")
def delete_choice(
    ctx: RequestContext, name: str, identifier: str, query: ConfirmQuery, slug: str | None = None
) -> EditedChoice:
    """Delete a choice with its values. If it has values, a 409 gives the number to confirm."""
    target = ProfileTarget(slug, query.confirm)
    choice, warnings = choices.delete_choice(ctx.repository, ctx.caller, target, name, identifier)
    return EditedChoice(_reply(ctx, choice), warnings)


@routes.add("GET", OF_SPACE + "/terms/{name}/suggestions", pool=ThreadPool.QUERY)
def suggest(ctx: RequestContext, slug: str, name: str, query: SuggestionQuery) -> SuggestionList:
    """Suggest values for what has been typed, from a term's choices and its look-up service."""
    found = suggestions.suggest(ctx.repository, ctx.caller, slug, name, query.q, ctx.languages)
    values = PlainValues(found.profile, ctx.repository.base)
    items = [
        SuggestionReply(item.label, item.detail, values.write(item.value, found.term)) for item in found.items
    ]
    return SuggestionList(items, found.warnings)
