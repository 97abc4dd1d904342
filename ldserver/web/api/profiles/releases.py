"""API routes for releasing, reworking, withdrawing, sharing and following profiles."""

from starlette.responses import Response

from ldserver.model.accounts import Role
from ldserver.services.profiles import releases, reuse
from ldserver.services.profiles.editor import ProfileTarget
from ldserver.web.api.profiles.common import OF_SPACE, ConfirmQuery, ProfileReply, current_profile_reply
from ldserver.web.framework.context import Body, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(OF_SPACE)


class ProfileChanges(Body, frozen=True):
    title: str | None = None
    description: str | None = None


class ProfileWithdrawal(Body, frozen=True):
    comment: str


class ProfileRole(Body, frozen=True):
    role: Role


class Inheritance(Body, frozen=True):
    used: bool


@routes.add("PATCH", "")
def describe_profile(ctx: RequestContext, slug: str, body: ProfileChanges) -> ProfileReply:
    """Change the title or description of a space's profile."""
    warnings = releases.describe(
        ctx.repository, ctx.caller, ProfileTarget(slug), body.title, body.description
    )
    return current_profile_reply(ctx, slug, warnings, rework=True)


@routes.add("DELETE", "")
def delete_profile(ctx: RequestContext, slug: str, query: ConfirmQuery) -> ProfileReply:
    """Delete a profile that was never released. The space starts again from the default."""
    return current_profile_reply(ctx, slug, releases.delete(ctx.repository, ctx.caller, slug, query.confirm))


@routes.add("POST", "/release")
def release_profile(ctx: RequestContext, slug: str, query: ConfirmQuery) -> ProfileReply:
    """Release the profile, or its next version, for other spaces to copy and follow."""
    return current_profile_reply(ctx, slug, releases.release(ctx.repository, ctx.caller, slug, query.confirm))


@routes.add("POST", "/rework")
def rework_profile(ctx: RequestContext, slug: str) -> ProfileReply:
    """Open a private next version, while the released one stays in force."""
    releases.rework(ctx.repository, ctx.caller, slug)
    return current_profile_reply(ctx, slug, rework=True)


@routes.add("DELETE", "/rework")
def discard_rework(ctx: RequestContext, slug: str) -> ProfileReply:
    """Discard the next version."""
    releases.discard_rework(ctx.repository, ctx.caller, slug)
    return current_profile_reply(ctx, slug)


@routes.add("POST", "/withdraw")
def withdraw_profile(ctx: RequestContext, slug: str, body: ProfileWithdrawal) -> ProfileReply:
    """Withdraw a released profile. Spaces that use it keep it, but no other space can start using it."""
    releases.withdraw(ctx.repository, ctx.caller, slug, body.comment)
    return current_profile_reply(ctx, slug)


@routes.add("PUT", "/members/{principal}", status=204)
def share_profile(ctx: RequestContext, slug: str, principal: str, body: ProfileRole) -> Response:
    """Give an account, or `group:` and a group, a role on the profile."""
    releases.share(ctx.repository, ctx.caller, slug, principal, body.role)
    return Response(status_code=204)


@routes.add("DELETE", "/members/{principal}", status=204)
def unshare_profile(ctx: RequestContext, slug: str, principal: str) -> Response:
    """Take a role on the profile away."""
    releases.share(ctx.repository, ctx.caller, slug, principal, None)
    return Response(status_code=204)


@routes.add("PUT", "/follows/{profile}")
def follow_profile(ctx: RequestContext, slug: str, profile: str, query: ConfirmQuery) -> ProfileReply:
    """Follow a released profile, read-only, beside the space's own terms."""
    return current_profile_reply(
        ctx, slug, reuse.follow(ctx.repository, ctx.caller, slug, profile, query.confirm)
    )


@routes.add("DELETE", "/follows/{profile}")
def unfollow_profile(ctx: RequestContext, slug: str, profile: str, query: ConfirmQuery) -> ProfileReply:
    """Stop following a profile. If its terms have values, a 409 gives the number to confirm."""
    return current_profile_reply(
        ctx, slug, reuse.unfollow(ctx.repository, ctx.caller, slug, profile, query.confirm)
    )


@routes.add("PUT", "/inherited/{block}")
def use_inherited_block(
    ctx: RequestContext, slug: str, block: str, query: ConfirmQuery, body: Inheritance
) -> ProfileReply:
    """Decline a block of an enclosing space, or use it again."""
    warnings = reuse.use_inherited(ctx.repository, ctx.caller, slug, block, body.used, query.confirm)
    return current_profile_reply(ctx, slug, warnings)
