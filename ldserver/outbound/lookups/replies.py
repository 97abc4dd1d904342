"""Asking a look-up service, and reading its reply."""

from typing import NamedTuple, TypeVar

import msgspec

from ldserver.outbound.http import CallFailed, Http, HttpReply

T = TypeVar("T")

MAX_HITS = 20


class LookupHit(NamedTuple):
    iri: str
    label: str
    detail: str = ""
    wkt: str | None = None


def ask(http: Http, url: str, query: object) -> HttpReply:
    return http.request("GET", url, {"Accept": "application/json"}, params=query)


def read_json(reply: HttpReply, kind: type[T]) -> T:
    url = reply.url.partition("?")[0]  # The query may name the operator's account.
    if not reply.ok:
        raise CallFailed(f"{url} answered {reply.status}.")
    try:
        return msgspec.json.decode(reply.body, type=kind, strict=False)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise CallFailed(f"The answer of {url} could not be read: {error}") from None
