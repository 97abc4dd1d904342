"""API routes for groups and invitations."""

from msgspec import Struct

from ldserver.model.accounts import Group, Role
from ldserver.services.accounts import accounts, groups, invitations
from ldserver.web.api.accounts import TokenList, TokenReply, token_list, token_reply
from ldserver.web.api.common import API, Done, Paged, paging
from ldserver.web.framework.context import Body, Paging, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API)


class NewGroup(Body, frozen=True):
    id: str
    name: str


class Membership(Body, frozen=True):
    manager: bool = False


class NewInvitation(Body, frozen=True):
    role: Role
    email: str | None = None


class GroupMember(Struct):
    id: str
    name: str
    manager: bool


class GroupReply(Struct):
    id: str
    name: str
    members: list[GroupMember]


class GroupList(Paged):
    groups: list[GroupReply]


def group_reply(ctx: RequestContext, group: Group) -> GroupReply:
    names = accounts.display_names(ctx.repository, group.members)
    members = [GroupMember(key, names[key], manager) for key, manager in group.members.items()]
    return GroupReply(group.id, group.name, members)


@routes.add("GET", "/groups")
def list_groups(ctx: RequestContext, query: Paging) -> GroupList:
    """List your groups, or all groups if you have permission to share something."""
    page = query.window.of(groups.list_groups(ctx.repository, ctx.caller))
    return GroupList([group_reply(ctx, group) for group in page.items], **paging(page))


@routes.add("POST", "/groups", status=201)
def create_group(ctx: RequestContext, body: NewGroup) -> GroupReply:
    """Make a group, which you then manage."""
    return group_reply(ctx, groups.create_group(ctx.repository, ctx.caller, body.id, body.name))


@routes.add("GET", "/groups/{group}")
def read_group(ctx: RequestContext, group: str) -> GroupReply:
    """A group and its members."""
    return group_reply(ctx, ctx.permissions.group_for(group))


@routes.add("PUT", "/groups/{group}/members/{account}")
def add_to_group(ctx: RequestContext, group: str, account: str, body: Membership) -> GroupReply:
    """Put an account in a group."""
    return group_reply(ctx, groups.set_member(ctx.repository, ctx.caller, group, account, body.manager))


@routes.add("DELETE", "/groups/{group}/members/{account}")
def remove_from_group(ctx: RequestContext, group: str, account: str) -> GroupReply:
    """Take an account out of a group."""
    return group_reply(ctx, groups.set_member(ctx.repository, ctx.caller, group, account, None))


@routes.add("GET", "/spaces/{slug}/invitations")
def list_invitations(ctx: RequestContext, slug: str, query: Paging) -> TokenList:
    """The invitations that are still open."""
    return token_list(invitations.list_invitations(ctx.repository, ctx.caller, slug), query)


@routes.add("POST", "/spaces/{slug}/invitations", status=201)
def invite(ctx: RequestContext, slug: str, body: NewInvitation) -> TokenReply:
    """Invite someone, who needs no account yet. The link works once."""
    ticket, url = invitations.invite(ctx.repository, ctx.caller, slug, body.role, body.email)
    return token_reply(ticket, url=url)


@routes.add("DELETE", "/spaces/{slug}/invitations/{invitation:id}")
def revoke_invitation(ctx: RequestContext, slug: str, invitation: str) -> Done:
    """Revoke an invitation."""
    invitations.revoke_invitation(ctx.repository, ctx.caller, slug, invitation)
    return Done()
