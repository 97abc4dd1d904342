"""Signing in and out, and forgotten passwords."""

import base64
import hmac

import msgspec
from msgspec import Struct
from starlette.responses import Response

from ldserver.model.errors import Forbidden
from ldserver.outbound.oidc import SignInAttempt
from ldserver.services.accounts import oidc, passwords
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.forms import FORM_ERRORS, form_page
from ldserver.web.framework.rendering import render
from ldserver.web.framework.responses import see_other
from ldserver.web.framework.routing import Routes
from ldserver.web.framework.sessions import redirect_locally, set_cookie, with_session

routes = Routes()

_ATTEMPT_COOKIE = "ldserver_sign_in"


class SignInQuery(Struct, frozen=True):
    next: str | None = None
    invitation: str | None = None


class OidcCallback(Struct):
    state: str = ""
    code: str = ""
    error: str = "no code"


@routes.form("/sign-in")
def sign_in(ctx: RequestContext, query: SignInQuery) -> Response:
    def submit() -> Response:
        secret = passwords.sign_in(
            ctx.repository, ctx.form.get("id", ""), ctx.form.get("password", ""), ctx.address
        )
        return with_session(ctx, redirect_locally(ctx, query.next), secret)

    return form_page(ctx, "accounts/sign-in.html", submit, mendable=(*FORM_ERRORS, Forbidden))


@routes.add("POST", "/sign-out")
def sign_out(ctx: RequestContext) -> Response:
    passwords.sign_out(ctx.repository, ctx.session)
    return with_session(ctx, redirect_locally(ctx, None), "")


@routes.form("/reset")
def forgotten_password(ctx: RequestContext) -> Response:
    def submit() -> Response:
        passwords.request_reset(ctx.repository, ctx.form.get("id", ""), ctx.address)
        return render(ctx, "accounts/forgotten.html", sent=True)

    return form_page(ctx, "accounts/forgotten.html", submit, {"sent": False})


@routes.form("/reset/{secret}")
def reset(ctx: RequestContext, secret: str) -> Response:
    ticket = passwords.read_reset_token(ctx.repository, secret)

    def submit() -> Response:
        return with_session(
            ctx,
            redirect_locally(ctx, None),
            passwords.reset_password(ctx.repository, secret, ctx.form.get("password", "")),
        )

    return form_page(ctx, "accounts/reset.html", submit, {"account": ticket.account})


@routes.add("GET", "/sign-in/{provider}")
def leave_for_provider(ctx: RequestContext, provider: str, query: SignInQuery) -> Response:
    attempt = SignInAttempt()
    cookie = base64.b32encode(msgspec.json.encode((provider, attempt, query))).decode().rstrip("=")
    return set_cookie(
        ctx, see_other(oidc.begin_sign_in(ctx.repository, provider, attempt)), _ATTEMPT_COOKIE, cookie, 900
    )


@routes.add("GET", "/sign-in/{provider}/callback")
def return_from_provider(ctx: RequestContext, provider: str, query: OidcCallback) -> Response:
    cookie = ctx.request.cookies.get(_ATTEMPT_COOKIE, "")
    stale = Forbidden("This sign-in was not started in this browser, or took too long. Start it again.")
    try:
        first_provider, attempt, onward = msgspec.json.decode(
            base64.b32decode(cookie + "=" * (-len(cookie) % 8)), type=tuple[str, SignInAttempt, SignInQuery]
        )
    except (ValueError, msgspec.DecodeError):
        raise stale from None
    if first_provider != provider or not hmac.compare_digest(attempt.state.encode(), query.state.encode()):
        raise stale
    if not query.code:
        raise Forbidden(f"The other site did not sign you in: {query.error}.")
    secret = oidc.finish_sign_in(ctx.repository, ctx.caller, provider, attempt, query.code, onward.invitation)
    return with_session(
        ctx, set_cookie(ctx, redirect_locally(ctx, onward.next), _ATTEMPT_COOKIE, "", 0), secret
    )
