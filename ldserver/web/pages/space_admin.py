"""The pages on which members create, view and manage a space."""

import re

from msgspec import Struct
from starlette.responses import Response

from ldserver.model.accounts import Role
from ldserver.model.drafts import first_free
from ldserver.model.paging import Window
from ldserver.model.terms import folded
from ldserver.services import accounts, locks, managed, policy, records, spaces
from ldserver.services.access import groups, invitations
from ldserver.services.events import webhooks
from ldserver.services.policy import Action
from ldserver.store.profiles import profile_in_force
from ldserver.store.tables import SPACES
from ldserver.web.call import Call, Paging
from ldserver.web.forms import by_button, done, form_page, read_form
from ldserver.web.rendering import render
from ldserver.web.routing import Routes

routes = Routes()

_EVERYONE = Window(1, 5000)


class Grant(Struct):
    role: Role
    member: str = ""
    email: str | None = None


@routes.form("/new-space")
def new_space(call: Call) -> Response:
    database = call.repository.database
    policy.require_account(call.caller)
    parents = policy.visible_spaces(database, call.caller, Action.MANAGE)

    def submit() -> Response:
        title, form = call.form.get("title", ""), call.form
        stem = "-".join(re.findall(r"[a-z0-9]+", folded(title)[:50])) or "space"
        slug = form.get("slug", "").strip() or first_free(
            [stem], lambda n: f"{stem}-{n}", lambda text: database.get(SPACES, text) is not None
        )
        spaces.create_space(
            call.repository, call.caller, slug, title, form.get("description", ""), form.get("parent") or None
        )
        return done(call, f"/spaces/{slug}/work", "The space is ready.")

    return form_page(
        call, "spaces/new.html", submit, {"parents": sorted(parents, key=lambda space: space.title)}
    )


@routes.add("GET", "/spaces/{slug}/work")
def work_page(call: Call, slug: str, query: Paging) -> Response:
    page = records.list_records(call.repository, call.caller, slug, query.window)
    return render(
        call, "spaces/work.html", space=policy.public_space(call.repository.database, slug), records=page
    )


@routes.form("/spaces/{slug}/members")
def members_page(call: Call, slug: str, query: Paging) -> Response:
    repository, who, here = call.repository, (call.repository, call.caller, slug), f"/spaces/{slug}/members"
    space = policy.space_for(repository.database, call.caller, Action.VIEW, slug)

    def give() -> Response:
        grant = read_form(call, Grant)
        spaces.set_role(*who, grant.member.strip(), grant.role)
        return done(call, here, "The role was given.")

    def remove() -> Response:
        spaces.set_role(*who, call.form.get("member", ""), None)
        return done(
            call,
            f"/spaces/{slug}" if call.form.get("member") == call.caller.id else here,
            "The role was taken away.",
        )

    def invite() -> Response:
        grant = read_form(call, Grant)
        _, url = invitations.invite(*who, grant.role, grant.email)
        is_mailed = grant.email and repository.settings.smtp_url
        return done(
            call,
            here,
            "The invitation is in the mail. Its link is:"
            if is_mailed
            else "Pass this link on. It works once:",
            url,
        )

    def revoke() -> Response:
        invitations.revoke_invitation(*who, call.form.get("invitation", ""))
        return done(call, here, "The invitation was revoked.")

    values: dict[str, object] = {
        "space": space,
        "roles": list(Role),
        "holders": spaces.list_members(*who, query.window),
    }
    if policy.may(repository.database, call.caller, Action.MANAGE, space):
        values["invitations"] = invitations.list_invitations(*who)
        values["people"] = accounts.list_accounts(repository, call.caller, "", _EVERYONE).items
        values["groups"] = groups.list_groups(repository, call.caller)
    submit = by_button(call, {"give": give, "remove": remove, "invite": invite, "revoke": revoke})
    return form_page(call, "spaces/members.html", submit, values)


@routes.form("/spaces/{slug}/settings")
def settings_page(call: Call, slug: str) -> Response:
    repository, who, here = call.repository, (call.repository, call.caller, slug), f"/spaces/{slug}/settings"
    space = policy.space_for(repository.database, call.caller, Action.DEFINE, slug)

    def given(name: str) -> str:
        return call.form.get(name, "").strip()

    def save() -> Response:
        spaces.update_space(
            *who, title=given("title"), description=given("description"), review=bool(given("review"))
        )
        return done(call, here, "The settings were saved.")

    def promote() -> Response:
        others = {key: uri for key, uri in space.promoted.items() if key != given("key")}
        managed.promote(*who, others | ({given("key"): given("term")} if given("term") else {}))
        return done(call, here, "It holds from each dataset’s next version.")

    def add_webhook() -> Response:
        hook = webhooks.create_webhook(*who, given("url"))
        return done(call, here, "Copy the webhook’s secret now, as it is not shown again:", hook.secret)

    def delete_webhook() -> Response:
        webhooks.delete_webhook(*who, given("webhook"))
        return done(call, here, "The webhook was deleted.")

    def unlock() -> Response:
        locks.release(repository, call.caller, given("lock"))
        return done(call, here, "The lock is gone.")

    manages = policy.may(repository.database, call.caller, Action.MANAGE, space)
    values = {
        "space": space,
        "profile": profile_in_force(repository.database, space),
        "locks": locks.list_locks(*who),
        "webhooks": webhooks.list_webhooks(*who) if manages else [],
    }
    actions = {
        "save": save,
        "promote": promote,
        "add_webhook": add_webhook,
        "delete_webhook": delete_webhook,
        "unlock": unlock,
    }
    return form_page(call, "spaces/settings.html", by_button(call, actions), values)
