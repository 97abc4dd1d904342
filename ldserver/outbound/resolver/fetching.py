"""The resolver's requests, with a clear error for each way that they fail."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import httpx
import msgspec

from ldserver.outbound.http import CallFailed, Http, HttpReply, StopAt, never
from ldserver.outbound.resolver.errors import NoReply, RateLimited, ResolveError, Tombstone, UnknownIdentifier

_ATTEMPTS = 3
_LONGEST_WAIT = 5


class _Problem(msgspec.Struct):
    detail: str


def fetch(http: Http, url: str, accept: str, stop_at: StopAt = never) -> HttpReply:
    """GET a URL and return the reply, whatever its status, except 429.

    After a 429 with a short `Retry-After`, wait and retry. Otherwise raise `RateLimited`.
    """
    for attempt in range(1, _ATTEMPTS + 1):
        with resolve_errors():
            reply = http.request("GET", url, {"Accept": accept}, stop_at=stop_at)
        if reply.status != 429:
            return reply
        wait = reply.retry_after
        if wait is None or wait > _LONGEST_WAIT or attempt == _ATTEMPTS:
            break
        time.sleep(wait)
    raise error_for_reply(reply)


@contextmanager
def resolve_errors() -> Iterator[None]:
    try:
        yield
    except CallFailed as error:
        raise NoReply(error.detail, error.url) from None


def error_for_reply(reply: HttpReply) -> ResolveError:
    """Return the error for a reply whose status is not 2xx."""
    if reply.status == 429:
        wait = reply.retry_after
        advice = "later" if wait is None else f"in {wait:.0f} seconds"
        return RateLimited(f"{reply.url} has had too many requests (429). Try again {advice}.", wait)
    said = ""
    with suppress(msgspec.DecodeError, UnicodeError):
        said = " " + msgspec.json.decode(reply.body, type=_Problem).detail[:1000]
    if reply.status == 410:
        return Tombstone(f"{reply.url} is a tombstone (410).{said or ' The publication was withdrawn.'}")
    kind = UnknownIdentifier if reply.status == 404 else ResolveError
    phrase = httpx.codes.get_reason_phrase(reply.status)
    return kind(f"{reply.url} answered {f'{reply.status} {phrase}'.strip()}.{said}")
