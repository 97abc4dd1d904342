"""The pages that create an account: first-time setup, invitations and registration."""

from starlette.responses import Response

from ldserver.model.accounts import Account
from ldserver.services.accounts import accounts, invitations, passwords
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.forms import form_page
from ldserver.web.framework.rendering import render
from ldserver.web.framework.routing import Routes
from ldserver.web.framework.sessions import redirect_locally, with_session

routes = Routes()


def _account(ctx: RequestContext, password: str | None = None) -> Account:
    name, email = ctx.form.get("name", ""), ctx.form.get("email", "").strip()
    return Account(ctx.form.get("id", "").strip().lower(), name, email=email or None, password=password)


@routes.form("/setup/{code}")
def set_up(ctx: RequestContext, code: str) -> Response:
    accounts.check_setup_code(ctx.repository, code)

    def submit() -> Response:
        password = ctx.form.get("password", "")
        account = _account(ctx, passwords.hash_password(password))
        token = accounts.create_first_administrator(ctx.repository, code, account)
        ctx.session = passwords.sign_in(ctx.repository, account.id, password, ctx.address)
        del ctx.caller  # Drop the cached caller, so that the page is rendered as signed in.
        page = render(ctx, "accounts/welcome.html", headers={"Cache-Control": "no-store"}, token=token)
        return with_session(ctx, page, ctx.session)

    return form_page(
        ctx,
        "accounts/join.html",
        submit,
        {"heading": "Become the administrator", "lead": "This link works once."},
    )


@routes.form("/register")
def register(ctx: RequestContext) -> Response:
    invitations.require_open_registration(ctx.repository)

    def submit() -> Response:
        session = invitations.register(
            ctx.repository, _account(ctx), ctx.form.get("password", ""), ctx.address
        )
        return with_session(ctx, redirect_locally(ctx, None), session)

    return form_page(ctx, "accounts/join.html", submit, {"heading": "Create an account", "lead": ""})


@routes.form("/invitation/{secret}")
def invitation(ctx: RequestContext, secret: str) -> Response:
    ticket, space = invitations.read_invitation(ctx.repository, secret)

    def submit() -> Response:
        onward = redirect_locally(ctx, f"{ctx.root}/spaces/{space.slug}")
        if ctx.caller.account:
            invitations.accept_invitation(ctx.repository, ctx.caller, secret)
            return onward
        password = ctx.form.get("password", "")
        return with_session(
            ctx,
            onward,
            invitations.register(ctx.repository, _account(ctx), password, ctx.address, secret),
        )

    host = accounts.display_names(ctx.repository, [ticket.account])[ticket.account]
    lead = f"{host} invites you, with the role {ticket.role}."
    values = {"heading": f"Join {space.title}", "lead": lead, "invitation": secret, "email": ticket.name}
    return form_page(ctx, "accounts/join.html", submit, values)
