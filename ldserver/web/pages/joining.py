"""The pages that create an account: first-time setup, invitations and registration."""

from starlette.responses import Response

from ldserver.model.accounts import Account
from ldserver.services import accounts
from ldserver.services.access import invitations, passwords
from ldserver.web.call import Call
from ldserver.web.forms import form_page
from ldserver.web.rendering import render
from ldserver.web.routing import Routes
from ldserver.web.sessions import go_on, with_session

routes = Routes()


def _account(call: Call, password: str | None = None) -> Account:
    name, email = call.form.get("name", ""), call.form.get("email", "").strip()
    return Account(call.form.get("id", "").strip().lower(), name, email=email or None, password=password)


@routes.form("/setup/{code}")
def set_up(call: Call, code: str) -> Response:
    accounts.check_setup_code(call.repository, code)

    def submit() -> Response:
        password = call.form.get("password", "")
        account = _account(call, passwords.hashed(password))
        token = accounts.set_up(call.repository, code, account)
        call.session = passwords.sign_in(call.repository, account.id, password, call.address)
        del call.caller  # Drop the cached caller, so that the page is rendered as signed in.
        page = render(call, "access/welcome.html", headers={"Cache-Control": "no-store"}, token=token)
        return with_session(call, page, call.session)

    return form_page(
        call,
        "access/join.html",
        submit,
        {"heading": "Become the administrator", "lead": "This link works once."},
    )


@routes.form("/register")
def register(call: Call) -> Response:
    invitations.require_open_registration(call.repository)

    def submit() -> Response:
        session = invitations.register(
            call.repository, _account(call), call.form.get("password", ""), call.address
        )
        return with_session(call, go_on(call, None), session)

    return form_page(call, "access/join.html", submit, {"heading": "Create an account", "lead": ""})


@routes.form("/invitation/{secret}")
def invitation(call: Call, secret: str) -> Response:
    ticket, space = invitations.check_invitation(call.repository.database, secret)

    def submit() -> Response:
        onward = go_on(call, f"{call.root}/spaces/{space.slug}")
        if call.caller.account:
            invitations.accept(call.repository, call.caller, secret)
            return onward
        password = call.form.get("password", "")
        return with_session(
            call,
            onward,
            invitations.register(call.repository, _account(call), password, call.address, secret),
        )

    host = accounts.display_name(call.repository.database, ticket.account)
    lead = f"{host} invites you, with the role {ticket.role}."
    values = {"heading": f"Join {space.title}", "lead": lead, "invitation": secret, "email": ticket.name}
    return form_page(call, "access/join.html", submit, values)
