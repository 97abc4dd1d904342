"""API routes for spaces and their members."""

from msgspec import Struct

from ldserver.model.accounts import Role
from ldserver.model.iris import context_iri, space_iri
from ldserver.model.spaces import Space
from ldserver.services import policy, spaces
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.call import Body, Call, Paging
from ldserver.web.routing import Routes

routes = Routes(API + "/spaces")


class NewSpace(Body, frozen=True):
    slug: str
    title: str
    description: str = ""
    parent: str | None = None


class SpaceChanges(Body, frozen=True):
    title: str | None = None
    description: str | None = None
    review: bool | None = None


class NewRole(Body, frozen=True):
    role: Role


class SpaceReply(Struct):
    slug: str
    title: str
    description: str
    parent: str | None
    review: bool
    uri: str
    context: str
    """What to put in `@context` to use the space's term names."""


class SpaceList(Paged):
    spaces: list[SpaceReply]


class HolderList(Paged):
    members: list[spaces.Holder]


def _reply(call: Call, space: Space) -> SpaceReply:
    uri, context = call.url(space_iri(space.slug)), call.url(context_iri(space.slug))
    return SpaceReply(
        slug=space.slug,
        title=space.title,
        description=space.description,
        parent=space.parent,
        review=space.review,
        uri=uri,
        context=context,
    )


@routes.add("POST", "", status=201)
def create_space(call: Call, body: NewSpace) -> SpaceReply:
    """Create a space, with the default profile."""
    space = spaces.create_space(
        call.repository, call.caller, body.slug, body.title, body.description, body.parent
    )
    return _reply(call, space)


@routes.add("GET", "")
def list_spaces(call: Call, query: Paging) -> SpaceList:
    """List the spaces by title."""
    page = spaces.list_spaces(call.repository, query.window)
    return SpaceList([_reply(call, space) for space in page.items], **paging(page))


@routes.add("GET", "/{slug}")
def read_space(call: Call, slug: str) -> SpaceReply:
    """Read a space's title and settings."""
    return _reply(call, policy.public_space(call.repository.database, slug))


@routes.add("PATCH", "/{slug}")
def update_space(call: Call, slug: str, body: SpaceChanges) -> SpaceReply:
    """Change a space's title or description, or whether it reviews publications."""
    space = spaces.update_space(
        call.repository, call.caller, slug, title=body.title, description=body.description, review=body.review
    )
    return _reply(call, space)


@routes.add("GET", "/{slug}/members")
def list_members(call: Call, slug: str, query: Paging) -> HolderList:
    """The accounts and groups that hold a role in the space."""
    page = spaces.list_members(call.repository, call.caller, slug, query.window)
    return HolderList(page.items, **paging(page))


@routes.add("PUT", "/{slug}/members/{member}")
def set_role(call: Call, slug: str, member: str, body: NewRole) -> SpaceReply:
    """Give an account, or `group:{id}`, a role in the space."""
    return _reply(call, spaces.set_role(call.repository, call.caller, slug, member, body.role))


@routes.add("DELETE", "/{slug}/members/{member}")
def remove_member(call: Call, slug: str, member: str) -> SpaceReply:
    """Take a member's role in the space away."""
    return _reply(call, spaces.set_role(call.repository, call.caller, slug, member, None))
