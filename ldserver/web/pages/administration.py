"""The pages of the repository's administrators."""

from starlette.responses import Response

from ldserver.model.accounts import Account
from ldserver.services import accounts, branding, policy
from ldserver.services.access import passwords
from ldserver.services.outbox import oversight
from ldserver.web.api.accounts import NameSearch
from ldserver.web.call import Call, Paging
from ldserver.web.forms import by_button, done, form_page
from ldserver.web.responses import file_response
from ldserver.web.routing import Routes

routes = Routes()


@routes.add("GET", "/logo")
def logo(call: Call) -> Response:
    return file_response(branding.logo(call.repository))


@routes.form("/admin")
def site_page(call: Call) -> Response:
    policy.require_administrator(call.caller)

    def submit() -> Response:
        image = next((item.chunks() for item in call.uploads), iter(()) if call.form.get("no_logo") else None)
        branding.set_branding(
            call.repository, call.caller, call.form.get("name", ""), call.form.get("welcome", ""), image
        )
        return done(call, "/admin", "The changes were saved.")

    return form_page(call, "admin/site.html", submit)


@routes.form("/admin/accounts")
def accounts_page(call: Call, query: NameSearch) -> Response:
    who = (call.repository, call.caller)
    policy.require_administrator(call.caller)

    def account() -> str:
        return call.form.get("id", "").strip().lower()

    def reset() -> Response:
        url = passwords.reset_link(*who, account())
        return done(
            call,
            "/admin/accounts",
            f"With this link {account()} chooses a password. It works for two hours:",
            url,
        )

    def create() -> Response:
        accounts.create_account(
            *who,
            Account(account(), call.form.get("name", ""), email=call.form.get("email") or None),
            token=False,
        )
        return reset()

    def set_standing() -> Response:
        standing = call.form.get("standing")
        accounts.set_standing(*who, account(), standing == "administrator", standing == "disabled")
        return done(call, "/admin/accounts", "The account was changed.")

    values = {"accounts": accounts.list_accounts(*who, query.q, query.window), "query": query}
    submit = by_button(call, {"create": create, "reset": reset, "set_standing": set_standing})
    return form_page(call, "admin/accounts.html", submit, values)


@routes.form("/admin/deliveries")
def deliveries_page(call: Call, query: Paging) -> Response:
    who = (call.repository, call.caller)
    values = {"deliveries": oversight.list_deliveries(*who, query.window)}

    def retry() -> Response:
        oversight.retry(*who, call.form.get("kind", ""), call.form.get("key", ""))
        return done(call, "/admin/deliveries", "It is being tried again.")

    def discard() -> Response:
        oversight.discard(*who, call.form.get("kind", ""), call.form.get("key", ""))
        return done(call, "/admin/deliveries", "It was discarded.")

    submit = by_button(call, {"retry": retry, "discard": discard})
    return form_page(call, "admin/deliveries.html", submit, values)
