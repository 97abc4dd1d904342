from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.context import Context
from ldserver.services.profiles.reading import space_profile
from ldserver.web.api.common import API
from ldserver.web.call import Call
from ldserver.web.responses import json_response
from ldserver.web.routing import Routes

routes = Routes()


class TermReply(Struct):
    name: str
    label: str
    uri: str
    type: str
    parent: str | None
    block: str
    multiple: bool
    required: bool
    private: bool
    view_only: bool


class ProfileReply(Struct):
    terms: list[TermReply]


@routes.add("GET", API + "/spaces/{slug}/profile")
def read_profile(call: Call, slug: str) -> ProfileReply:
    """The terms in force in a space, as a flat list in display order."""
    terms = space_profile(call.repository, call.caller, slug).terms
    return ProfileReply(
        [
            TermReply(
                t.name,
                t.label,
                call.url(t.uri),
                t.type,
                t.parent,
                t.block,
                t.multiple,
                t.required,
                t.private,
                t.view_only,
            )
            for t in terms
        ]
    )


@routes.add("GET", "/spaces/{slug}/context.jsonld")
def read_context(call: Call, slug: str) -> Response:
    """The JSON-LD context of a space's terms."""
    context = Context(space_profile(call.repository, call.caller, slug), call.repository.base)
    return json_response(context.as_document(), media_type="application/ld+json")
