"""Signing in and out, and forgotten passwords."""

import base64
import hmac

import msgspec
from msgspec import Struct
from starlette.responses import Response

from ldserver.model.errors import Forbidden
from ldserver.outbound.oidc import Attempt
from ldserver.services.access import federation, passwords
from ldserver.web.call import Call
from ldserver.web.forms import MENDABLE, form_page
from ldserver.web.rendering import render
from ldserver.web.responses import see_other
from ldserver.web.routing import Routes
from ldserver.web.sessions import go_on, set_cookie, with_session

routes = Routes()

_ATTEMPT_COOKIE = "ldserver_sign_in"


class Onward(Struct, frozen=True):
    next: str | None = None
    invitation: str | None = None


class Answer(Struct):
    state: str = ""
    code: str = ""
    error: str = "no code"


@routes.form("/sign-in")
def sign_in(call: Call, query: Onward) -> Response:
    def submit() -> Response:
        secret = passwords.sign_in(
            call.repository, call.form.get("id", ""), call.form.get("password", ""), call.address
        )
        return with_session(call, go_on(call, query.next), secret)

    return form_page(call, "access/sign-in.html", submit, mendable=(*MENDABLE, Forbidden))


@routes.add("POST", "/sign-out")
def sign_out(call: Call) -> Response:
    passwords.sign_out(call.repository, call.session)
    return with_session(call, go_on(call, None), "")


@routes.form("/reset")
def forgotten(call: Call) -> Response:
    def submit() -> Response:
        passwords.request_reset(call.repository, call.form.get("id", ""), call.address)
        return render(call, "access/forgotten.html", sent=True)

    return form_page(call, "access/forgotten.html", submit, {"sent": False})


@routes.form("/reset/{secret}")
def reset(call: Call, secret: str) -> Response:
    ticket = passwords.check_reset(call.repository.database, secret)

    def submit() -> Response:
        return with_session(
            call,
            go_on(call, None),
            passwords.reset_password(call.repository, secret, call.form.get("password", "")),
        )

    return form_page(call, "access/reset.html", submit, {"account": ticket.account})


@routes.add("GET", "/sign-in/{provider}")
def leave_for_provider(call: Call, provider: str, query: Onward) -> Response:
    attempt = Attempt()
    cookie = base64.b32encode(msgspec.json.encode((provider, attempt, query))).decode().rstrip("=")
    return set_cookie(
        call, see_other(federation.begin(call.repository, provider, attempt)), _ATTEMPT_COOKIE, cookie, 900
    )


@routes.add("GET", "/sign-in/{provider}/callback")
def return_from_provider(call: Call, provider: str, query: Answer) -> Response:
    cookie = call.request.cookies.get(_ATTEMPT_COOKIE, "")
    stale = Forbidden("This sign-in was not started in this browser, or took too long. Start it again.")
    try:
        first_provider, attempt, onward = msgspec.json.decode(
            base64.b32decode(cookie + "=" * (-len(cookie) % 8)), type=tuple[str, Attempt, Onward]
        )
    except (ValueError, msgspec.DecodeError):
        raise stale from None
    if first_provider != provider or not hmac.compare_digest(attempt.state.encode(), query.state.encode()):
        raise stale
    if not query.code:
        raise Forbidden(f"The other site did not sign you in: {query.error}.")
    secret = federation.finish(call.repository, call.caller, provider, attempt, query.code, onward.invitation)
    return with_session(call, set_cookie(call, go_on(call, onward.next), _ATTEMPT_COOKIE, "", 0), secret)
