"""API routes for a profile's terms and blocks, and a space's JSON-LD context."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.context import Context
from ldserver.model.term_changes import NewTerm, TermChanges
from ldserver.services.profiles import terms
from ldserver.services.profiles.editing import Target
from ldserver.services.profiles.placing import Edited
from ldserver.services.profiles.reading import find_term, space_profile
from ldserver.web.api.profiles.common import (
    Confirming,
    ProfileReply,
    Reading,
    TermReply,
    current_reply,
    on_any_profile,
    term_reply,
)
from ldserver.web.call import Body, Call
from ldserver.web.responses import json_response
from ldserver.web.routing import Routes

routes = Routes()


class BlockChanges(Body, frozen=True):
    labels: dict[str, str] | None = None
    position: int | None = None


class EditedTerm(Struct):
    term: TermReply
    warnings: list[str]


def edited_reply(call: Call, edited: Edited) -> EditedTerm:
    return EditedTerm(term_reply(call, edited.term), edited.warnings)


@on_any_profile(routes, "GET", "")
def read_profile(call: Call, query: Reading, slug: str | None = None) -> ProfileReply:
    """The terms in force, as a flat list in display order."""
    return current_reply(call, slug, rework=query.rework)


@routes.add("GET", "/spaces/{slug}/context.jsonld")
def read_context(call: Call, slug: str) -> Response:
    """The JSON-LD context of a space's terms."""
    context = Context(space_profile(call.repository, call.caller, slug), call.repository.base)
    return json_response(context.as_document(), media_type="application/ld+json")


@on_any_profile(routes, "POST", "/terms", status=201)
def add_term(call: Call, query: Confirming, body: NewTerm, slug: str | None = None) -> EditedTerm:
    """Define a term. It needs only a label."""
    return edited_reply(call, terms.add_term(call.repository, call.caller, Target(slug, query.confirm), body))


@on_any_profile(routes, "GET", "/terms/{name}")
def read_term(call: Call, name: str, query: Reading, slug: str | None = None) -> TermReply:
    """Read one term."""
    profile = space_profile(call.repository, call.caller, slug, rework=query.rework)
    return term_reply(call, find_term(profile, name))


@on_any_profile(routes, "PATCH", "/terms/{name}")
def change_term(
    call: Call, name: str, query: Confirming, body: TermChanges, slug: str | None = None
) -> EditedTerm:
    """Change a term. If values would be removed or made public, a 409 gives the number to confirm."""
    target = Target(slug, query.confirm)
    return edited_reply(call, terms.change_term(call.repository, call.caller, target, name, body))


@on_any_profile(routes, "DELETE", "/terms/{name}")
def delete_term(call: Call, name: str, query: Confirming, slug: str | None = None) -> EditedTerm:
    """Delete a term with its children and values. If it has values, a 409 gives the number to confirm."""
    return edited_reply(
        call, terms.delete_term(call.repository, call.caller, Target(slug, query.confirm), name)
    )


@on_any_profile(routes, "PATCH", "/blocks/{name}")
def change_block(call: Call, name: str, body: BlockChanges, slug: str | None = None) -> ProfileReply:
    """Relabel or move a block."""
    warnings = terms.change_block(
        call.repository, call.caller, Target(slug), name, body.labels, body.position
    )
    return current_reply(call, slug, warnings, rework=True)
