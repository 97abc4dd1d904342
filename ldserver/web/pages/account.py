"""A person's own pages: their account, inbox and groups."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.model.errors import Forbidden
from ldserver.services import accounts, notices, policy
from ldserver.services.access import groups, passwords, tokens
from ldserver.web.api.accounts import Days
from ldserver.web.api.teams import group_reply
from ldserver.web.call import Call, Paging
from ldserver.web.forms import MENDABLE, by_button, done, form_page, read_form
from ldserver.web.routing import Routes
from ldserver.web.sessions import with_session

routes = Routes()


class NewToken(Struct):
    purpose: str = ""
    days: Days | None = None
    read_only: bool = False


@routes.form("/account")
def account_page(call: Call) -> Response:
    who = (call.repository, call.caller)
    policy.require_account(call.caller)

    def save() -> Response:
        accounts.update_own(*who, call.form.get("name", ""), call.form.get("email", ""))
        return done(call, "/account", "Your details were saved.")

    def change_password() -> Response:
        session = passwords.change_password(
            *who, call.form.get("current", ""), call.form.get("password", ""), call.address
        )
        return with_session(
            call, done(call, "/account", "Your password was changed, and other sessions were ended."), session
        )

    def make_token() -> Response:
        asked = read_form(call, NewToken)
        _, secret = tokens.create_api_token(*who, asked.purpose, asked.days, asked.read_only)
        return done(call, "/account", "Copy the token now, as it is not shown again:", secret)

    def revoke_token() -> Response:
        tokens.revoke_api_token(*who, call.form.get("token", ""))
        return done(call, "/account", "The token was revoked.")

    database = call.repository.database
    spaces = sorted(policy.visible_spaces(database, call.caller), key=lambda space: space.title.casefold())
    values = {
        "tokens": tokens.list_api_tokens(*who),
        "spaces": [(item, policy.role_in(database, call.caller, item)) for item in spaces],
    }
    submit = by_button(
        call,
        {
            "save": save,
            "change_password": change_password,
            "make_token": make_token,
            "revoke_token": revoke_token,
        },
    )
    return form_page(call, "access/account.html", submit, values, (*MENDABLE, Forbidden))


@routes.form("/inbox")
def inbox_page(call: Call, query: Paging) -> Response:
    def submit() -> Response:
        notices.mark_read(call.repository, call.caller)
        return done(call, "/inbox")

    return form_page(
        call,
        "access/inbox.html",
        submit,
        {"notices": notices.read_inbox(call.repository, call.caller, query.window)},
    )


@routes.form("/groups")
def groups_page(call: Call, query: Paging) -> Response:
    def submit() -> Response:
        group = groups.create_group(
            call.repository, call.caller, call.form.get("id", "").strip(), call.form.get("name", "")
        )
        return done(call, f"/groups/{group.id}", "The group is ready. Add its members.")

    return form_page(
        call,
        "access/groups.html",
        submit,
        {"groups": query.window.of(groups.list_groups(call.repository, call.caller))},
    )


@routes.form("/groups/{group}")
def group_page(call: Call, group: str) -> Response:
    found = policy.group_for(call.repository.database, call.caller, group)

    def change(manager: bool | None) -> Response:
        account = call.form.get("account", "").strip().lower()
        groups.set_member(call.repository, call.caller, group, account, manager)
        return done(
            call,
            "/groups" if manager is None and account == call.caller.id else f"/groups/{group}",
            "The group was changed.",
        )

    def add() -> Response:
        return change(bool(call.form.get("manager")))

    def remove() -> Response:
        return change(None)

    values = {"group": group_reply(call, found), "manages": policy.manages_group(call.caller, found)}
    return form_page(call, "access/group.html", by_button(call, {"add": add, "remove": remove}), values)
