"""Releasing, reworking, withdrawing, deleting and sharing a space's profile."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.model.accounts import Role
from ldserver.model.paging import Window
from ldserver.services.accounts import accounts, groups
from ldserver.services.profiles import releases
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.forms import read_form
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.components.multi_step_forms import errors_on_field
from ldserver.web.pages.profiles.profile_page import OF_SPACE, ProfilePage

routes = Routes()


class ProfileGrant(Struct):
    member: str = ""
    role: Role | None = None


@routes.form(OF_SPACE + "/release")
def release_page(ctx: RequestContext, slug: str) -> Response:
    page = ProfilePage(ctx, slug)
    who = (*page.who, slug)

    def describe() -> Response:
        warnings = releases.describe(
            *page.who, page.target, page.form_value("title"), page.form_value("description")
        )
        return page.redirect_here("The name and description were saved.", *warnings)

    def release() -> Response:
        warnings = releases.release(*who, page.target.confirm)
        return page.redirect_here("The profile is released. Other spaces can copy or follow it.", *warnings)

    def rework() -> Response:
        releases.rework(*who)
        return page.redirect("")

    def discard() -> Response:
        releases.discard_rework(*who)
        return page.redirect_here("The next version was discarded.")

    def withdraw() -> Response:
        releases.withdraw(*who, page.form_value("comment"))
        return page.redirect_here("The profile is withdrawn, and the spaces that follow it have been told.")

    def delete() -> Response:
        warnings = releases.delete(*who, page.target.confirm)
        return page.redirect("", "The space has the default terms again.", *warnings)

    def share() -> Response:
        grant = read_form(ctx, ProfileGrant)
        with errors_on_field("member"):
            releases.share(*who, grant.member.strip(), grant.role)
        return page.redirect_here("The profile was shared." if grant.role else "The role was taken away.")

    def values() -> dict[str, object]:
        administers = page.has_role(Role.ADMINISTRATOR)
        return {
            "administers": administers,
            "members": releases.list_shares(ctx.repository, page.own) if administers else [],
            "people": accounts.list_accounts(*page.who, "", Window(1, 5000)).items if administers else [],
            "groups": groups.list_groups(*page.who) if administers else [],
        }

    actions = {
        "describe": describe,
        "release": release,
        "rework": rework,
        "discard": discard,
        "withdraw": withdraw,
        "delete": delete,
        "share": share,
    }
    return page.serve_form("profiles/release.html", actions, values)
