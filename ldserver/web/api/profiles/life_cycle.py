"""API routes for releasing, reworking, withdrawing, sharing and following profiles."""

from starlette.responses import Response

from ldserver.model.accounts import Role
from ldserver.services.profiles import life_cycle, reuse
from ldserver.services.profiles.editing import Target
from ldserver.web.api.profiles.common import OF_SPACE, Confirming, ProfileReply, current_reply
from ldserver.web.call import Body, Call
from ldserver.web.routing import Routes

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
def describe_profile(call: Call, slug: str, body: ProfileChanges) -> ProfileReply:
    """Change the title or description of a space's profile."""
    warnings = life_cycle.describe(call.repository, call.caller, Target(slug), body.title, body.description)
    return current_reply(call, slug, warnings, rework=True)


@routes.add("DELETE", "")
def delete_profile(call: Call, slug: str, query: Confirming) -> ProfileReply:
    """Delete a profile that was never released. The space starts again from the default."""
    return current_reply(call, slug, life_cycle.delete(call.repository, call.caller, slug, query.confirm))


@routes.add("POST", "/release")
def release_profile(call: Call, slug: str, query: Confirming) -> ProfileReply:
    """Release the profile, or its next version, for other spaces to copy and follow."""
    return current_reply(call, slug, life_cycle.release(call.repository, call.caller, slug, query.confirm))


@routes.add("POST", "/rework")
def rework_profile(call: Call, slug: str) -> ProfileReply:
    """Open a private next version, while the released one stays in force."""
    life_cycle.rework(call.repository, call.caller, slug)
    return current_reply(call, slug, rework=True)


@routes.add("DELETE", "/rework")
def discard_rework(call: Call, slug: str) -> ProfileReply:
    """Discard the next version."""
    life_cycle.discard_rework(call.repository, call.caller, slug)
    return current_reply(call, slug)


@routes.add("POST", "/withdraw")
def withdraw_profile(call: Call, slug: str, body: ProfileWithdrawal) -> ProfileReply:
    """Withdraw a released profile. Spaces that use it keep it, but no other space can start using it."""
    life_cycle.withdraw(call.repository, call.caller, slug, body.comment)
    return current_reply(call, slug)


@routes.add("PUT", "/members/{principal}", status=204)
def share_profile(call: Call, slug: str, principal: str, body: ProfileRole) -> Response:
    """Give an account, or `group:` and a group, a role on the profile."""
    life_cycle.share(call.repository, call.caller, slug, principal, body.role)
    return Response(status_code=204)


@routes.add("DELETE", "/members/{principal}", status=204)
def unshare_profile(call: Call, slug: str, principal: str) -> Response:
    """Take a role on the profile away."""
    life_cycle.share(call.repository, call.caller, slug, principal, None)
    return Response(status_code=204)


@routes.add("PUT", "/follows/{profile}")
def follow_profile(call: Call, slug: str, profile: str, query: Confirming) -> ProfileReply:
    """Follow a released profile, read-only, beside the space's own terms."""
    return current_reply(call, slug, reuse.follow(call.repository, call.caller, slug, profile, query.confirm))


@routes.add("DELETE", "/follows/{profile}")
def unfollow_profile(call: Call, slug: str, profile: str, query: Confirming) -> ProfileReply:
    """Stop following a profile. If its terms have values, a 409 gives the number to confirm."""
    return current_reply(
        call, slug, reuse.unfollow(call.repository, call.caller, slug, profile, query.confirm)
    )


@routes.add("PUT", "/inherited/{block}")
def use_inherited_block(
    call: Call, slug: str, block: str, query: Confirming, body: Inheritance
) -> ProfileReply:
    """Decline a block of an enclosing space, or use it again."""
    warnings = reuse.use_inherited(call.repository, call.caller, slug, block, body.used, query.confirm)
    return current_reply(call, slug, warnings)
