"""The session cookie, flash messages and CSRF protection."""

import base64
import hmac
from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.responses import Response

from ldserver.model.errors import Forbidden
from ldserver.services.accounts.passwords import SESSION_LIFETIME
from ldserver.web.framework.context import SESSION_COOKIE, RequestContext
from ldserver.web.framework.responses import see_other

_MESSAGES_COOKIE = "ldserver_messages"


def set_cookie(ctx: RequestContext, response: Response, name: str, value: str, seconds: int) -> Response:
    base = urlsplit(ctx.repository.base.url)
    response.set_cookie(
        name,
        value,
        seconds,
        path=base.path or "/",
        secure=base.scheme == "https",
        httponly=True,
        samesite="lax",
    )
    return response


def with_session(ctx: RequestContext, response: Response, secret: str) -> Response:
    """Set the session cookie on a response. An empty secret clears it."""
    return set_cookie(
        ctx, response, SESSION_COOKIE, secret, int(SESSION_LIFETIME.total_seconds()) if secret else 0
    )


def set_flash_messages(ctx: RequestContext, response: Response, messages: Sequence[str]) -> Response:
    """Store flash messages for the next page to show once. They are truncated to fit in a cookie."""
    packed = base64.b16encode("\n".join(messages).encode()[:1500]).decode()
    return set_cookie(ctx, response, _MESSAGES_COOKIE, packed, 60 if messages else 0)


def read_flash_messages(ctx: RequestContext) -> list[str]:
    try:
        return (
            base64.b16decode(ctx.request.cookies.get(_MESSAGES_COOKIE, ""))
            .decode(errors="ignore")
            .splitlines()
        )
    except ValueError:
        return []


def redirect_locally(ctx: RequestContext, destination: str | None) -> Response:
    """Redirect to `destination` if it is a path on this site, and otherwise to the home page."""
    is_ours = destination and destination.startswith("/") and not destination.startswith(("//", "/\\"))
    return see_other(destination if destination and is_ours else ctx.root + "/")


def csrf_token(ctx: RequestContext) -> str:
    """Return the session's CSRF token, which only pages served to that session contain."""
    return hmac.new(ctx.session.encode(), b"csrf", "sha256").hexdigest() if ctx.session else ""


def check_csrf(ctx: RequestContext) -> None:
    """Refuse a write that another site may have forged.

    A write authorised by a cookie must carry the session's CSRF token. A write with no session, such as
    signing in, must not come from another site.
    """
    headers = ctx.request.headers
    if "authorization" in headers:
        return
    origin = headers.get("origin")
    is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if "sec-fetch-site" not in headers and origin:
        is_foreign = urlsplit(origin).netloc not in (
            headers.get("host"),
            urlsplit(ctx.repository.base.url).netloc,
        )
    if is_foreign:
        raise Forbidden("The request came from another site.")
    if ctx.session and ctx.caller.account:
        is_form = ctx.content_type in ("application/x-www-form-urlencoded", "multipart/form-data")
        given = headers.get("x-csrf-token") or (ctx.form.get("csrf", "") if is_form else "")
        if not hmac.compare_digest(given.encode(), csrf_token(ctx).encode()):
            raise Forbidden("The form is out of date. Go back, reload the page and send it again.")
