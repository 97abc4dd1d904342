"""Finding places with GeoNames' search service."""

import re

import msgspec
from msgspec import Struct

from ldserver.model.wkt import point
from ldserver.outbound.http import CallFailed, Http, HttpReply
from ldserver.outbound.lookups.replies import MAX_HITS, LookupHit, ask, read_json

_NO_RESULT = 15


class _Place(Struct, rename="camel"):
    geoname_id: int
    name: str
    lat: str | float = ""
    lng: str | float = ""
    admin_name1: str | None = None
    country_name: str | None = None


class _Reply(Struct):
    geonames: list[_Place] = []


class _Status(Struct):
    message: str
    value: int = 0


class _Refusal(Struct):
    status: _Status


def search(http: Http, root: str, user: str | None, text: str, language: str) -> list[LookupHit]:
    if not user:
        raise CallFailed("GeoNames needs an account. The operator names it in LDSERVER_GEONAMES_USER.")
    query = {"name_startsWith": text, "lang": language, "maxRows": MAX_HITS, "username": user}
    reply = ask(http, f"{root.rstrip('/')}/searchJSON", query)
    if status := _status(reply):
        if status.value == _NO_RESULT:
            return []
        # The account's name is all that it takes to spend its credits, and some messages hold it.
        message = re.sub(rf"(?<!\w){re.escape(user)}(?!\w)", "this site", status.message)
        raise CallFailed(f"GeoNames refused: {message[:300]}")
    return [
        LookupHit(
            f"https://sws.geonames.org/{place.geoname_id}/",
            place.name,
            ", ".join(filter(None, (place.admin_name1, place.country_name))),
            point(place.lng, place.lat),
        )
        for place in read_json(reply, _Reply).geonames
    ]


def _status(reply: HttpReply) -> _Status | None:
    """Return the error in a reply. GeoNames sends some with the HTTP status 200, and others with 401."""
    try:
        return msgspec.json.decode(reply.body, type=_Refusal, strict=False).status
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None
