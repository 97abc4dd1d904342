"""Releasing, reworking, withdrawing, deleting and sharing a space's profile."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.model.accounts import Role
from ldserver.model.paging import Window
from ldserver.services import accounts, policy
from ldserver.services.access import groups
from ldserver.services.profiles import life_cycle
from ldserver.web.call import Call
from ldserver.web.forms import read_form
from ldserver.web.pages.curating.desk import OF_SPACE, Desk
from ldserver.web.pages.curating.steps import about
from ldserver.web.routing import Routes

routes = Routes()


class ProfileGrant(Struct):
    member: str = ""
    role: Role | None = None


@routes.form(OF_SPACE + "/release")
def release_page(call: Call, slug: str) -> Response:
    page = Desk(call, slug)
    who = (*page.who, slug)

    def describe() -> Response:
        warnings = life_cycle.describe(*page.who, page.target, page.given("title"), page.given("description"))
        return page.stay("The name and description were saved.", *warnings)

    def release() -> Response:
        warnings = life_cycle.release(*who, page.target.confirm)
        return page.stay("The profile is released. Other spaces can copy or follow it.", *warnings)

    def rework() -> Response:
        life_cycle.rework(*who)
        return page.go("")

    def discard() -> Response:
        life_cycle.discard_rework(*who)
        return page.stay("The next version was discarded.")

    def withdraw() -> Response:
        life_cycle.withdraw(*who, page.given("comment"))
        return page.stay("The profile is withdrawn, and the spaces that follow it have been told.")

    def delete() -> Response:
        warnings = life_cycle.delete(*who, page.target.confirm)
        return page.go("", "The space has the default terms again.", *warnings)

    def share() -> Response:
        grant = read_form(call, ProfileGrant)
        with about("member"):
            life_cycle.share(*who, grant.member.strip(), grant.role)
        return page.stay("The profile was shared." if grant.role else "The role was taken away.")

    def values() -> dict[str, object]:
        database, administers = call.repository.database, page.holds(Role.ADMINISTRATOR)
        members = page.own.members if administers else {}
        return {
            "administers": administers,
            "members": [(key, policy.principal_name(database, key), role) for key, role in members.items()],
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
    return page.page("release.html", actions, values)
