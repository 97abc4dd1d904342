"""The pages of the repository's administrators."""

from starlette.responses import Response

from ldserver.model.accounts import Account
from ldserver.services import policy
from ldserver.services.accounts import accounts, passwords
from ldserver.services.admin import branding, deliveries
from ldserver.web.api.accounts import NameSearch
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.forms import dispatch_button, form_page, redirect_with_messages
from ldserver.web.framework.responses import file_response
from ldserver.web.framework.routing import Routes

routes = Routes()


@routes.add("GET", "/logo")
def logo(ctx: RequestContext) -> Response:
    return file_response(branding.logo(ctx.repository))


@routes.form("/admin")
def site_page(ctx: RequestContext) -> Response:
    policy.require_administrator(ctx.caller)

    def submit() -> Response:
        image = next((item.chunks() for item in ctx.uploads), iter(()) if ctx.form.get("no_logo") else None)
        branding.set_branding(
            ctx.repository, ctx.caller, ctx.form.get("name", ""), ctx.form.get("welcome", ""), image
        )
        return redirect_with_messages(ctx, "/admin", "The changes were saved.")

    return form_page(ctx, "admin/site.html", submit)


@routes.form("/admin/accounts")
def accounts_page(ctx: RequestContext, query: NameSearch) -> Response:
    who = (ctx.repository, ctx.caller)
    policy.require_administrator(ctx.caller)

    def account() -> str:
        return ctx.form.get("id", "").strip().lower()

    def reset() -> Response:
        url = passwords.reset_link(*who, account())
        return redirect_with_messages(
            ctx,
            "/admin/accounts",
            f"With this link {account()} chooses a password. It works for two hours:",
            url,
        )

    def create() -> Response:
        accounts.create_account(
            *who,
            Account(account(), ctx.form.get("name", ""), email=ctx.form.get("email") or None),
            token=False,
        )
        return reset()

    def set_standing() -> Response:
        standing = ctx.form.get("standing")
        accounts.set_account_flags(*who, account(), standing == "administrator", standing == "disabled")
        return redirect_with_messages(ctx, "/admin/accounts", "The account was changed.")

    values = {"accounts": accounts.list_accounts(*who, query.q, query.window), "query": query}
    submit = dispatch_button(ctx, {"create": create, "reset": reset, "set_standing": set_standing})
    return form_page(ctx, "admin/accounts.html", submit, values)


@routes.form("/admin/deliveries")
def deliveries_page(ctx: RequestContext, query: Paging) -> Response:
    who = (ctx.repository, ctx.caller)
    values = {"deliveries": deliveries.list_deliveries(*who, query.window)}

    def retry() -> Response:
        deliveries.retry(*who, ctx.form.get("kind", ""), ctx.form.get("key", ""))
        return redirect_with_messages(ctx, "/admin/deliveries", "It is being tried again.")

    def discard() -> Response:
        deliveries.discard(*who, ctx.form.get("kind", ""), ctx.form.get("key", ""))
        return redirect_with_messages(ctx, "/admin/deliveries", "It was discarded.")

    submit = dispatch_button(ctx, {"retry": retry, "discard": discard})
    return form_page(ctx, "admin/deliveries.html", submit, values)
