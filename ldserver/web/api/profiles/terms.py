"""API routes for a profile's terms and blocks, and a space's JSON-LD context."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.rdf.context import ProfileContext
from ldserver.model.profiles.term_changes import NewTerm, TermChanges
from ldserver.services.profiles import terms
from ldserver.services.profiles.editor import ProfileTarget
from ldserver.services.profiles.reading import find_term, space_profile
from ldserver.services.profiles.term_placement import TermEdit
from ldserver.web.api.profiles.common import (
    ConfirmQuery,
    ProfileQuery,
    ProfileReply,
    TermReply,
    current_profile_reply,
    on_any_profile,
    term_reply,
)
from ldserver.web.framework.context import Body, RequestContext
from ldserver.web.framework.responses import json_response
from ldserver.web.framework.routing import Routes

routes = Routes()


class BlockChanges(Body, frozen=True):
    labels: dict[str, str] | None = None
    position: int | None = None


class EditedTerm(Struct):
    term: TermReply
    warnings: list[str]


def edited_reply(ctx: RequestContext, edited: TermEdit) -> EditedTerm:
    return EditedTerm(term_reply(ctx, edited.term), edited.warnings)


@on_any_profile(routes, "GET", "")
def read_profile(ctx: RequestContext, query: ProfileQuery, slug: str | None = None) -> ProfileReply:
    """The terms in force, as a flat list in display order."""
    return current_profile_reply(ctx, slug, rework=query.rework)


@routes.add("GET", "/spaces/{slug}/context.jsonld")
def read_context(ctx: RequestContext, slug: str) -> Response:
    """The JSON-LD context of a space's terms."""
    context = ProfileContext(space_profile(ctx.repository, ctx.caller, slug), ctx.repository.base)
    return json_response(context.as_document(), media_type="application/ld+json")


@on_any_profile(routes, "POST", "/terms", status=201)
def add_term(ctx: RequestContext, query: ConfirmQuery, body: NewTerm, slug: str | None = None) -> EditedTerm:
    """Define a term. It needs only a label."""
    return edited_reply(
        ctx, terms.add_term(ctx.repository, ctx.caller, ProfileTarget(slug, query.confirm), body)
    )


@on_any_profile(routes, "GET", "/terms/{name}")
def read_term(ctx: RequestContext, name: str, query: ProfileQuery, slug: str | None = None) -> TermReply:
    """Read one term."""
    profile = space_profile(ctx.repository, ctx.caller, slug, rework=query.rework)
    return term_reply(ctx, find_term(profile, name))


@on_any_profile(routes, "PATCH", "/terms/{name}")
def change_term(
    ctx: RequestContext, name: str, query: ConfirmQuery, body: TermChanges, slug: str | None = None
) -> EditedTerm:
    """Change a term. If values would be removed or made public, a 409 gives the number to confirm."""
    target = ProfileTarget(slug, query.confirm)
    return edited_reply(ctx, terms.change_term(ctx.repository, ctx.caller, target, name, body))


@on_any_profile(routes, "DELETE", "/terms/{name}")
def delete_term(ctx: RequestContext, name: str, query: ConfirmQuery, slug: str | None = None) -> EditedTerm:
    """Delete a term with its children and values. If it has values, a 409 gives the number to confirm."""
    return edited_reply(
        ctx, terms.delete_term(ctx.repository, ctx.caller, ProfileTarget(slug, query.confirm), name)
    )


@on_any_profile(routes, "PATCH", "/blocks/{name}")
def change_block(ctx: RequestContext, name: str, body: BlockChanges, slug: str | None = None) -> ProfileReply:
    """Relabel or move a block."""
    warnings = terms.change_block(
        ctx.repository, ctx.caller, ProfileTarget(slug), name, body.labels, body.position
    )
    return current_profile_reply(ctx, slug, warnings, rework=True)
