"""Finding organisations with ROR's API, version 2."""

import re

from msgspec import Struct

from ldserver.outbound.http import Http
from ldserver.outbound.lookups.lucene import word_clauses
from ldserver.outbound.lookups.replies import LookupHit, ask, read_json

_ROR_ID = re.compile(r"(?:(?:https?://)?(?:www\.)?ror\.org/)?(0[a-z0-9]{6}[0-9]{2})/?")


class _Name(Struct):
    value: str
    types: list[str] = []


class _Place(Struct):
    country_name: str | None = None


class _Location(Struct):
    geonames_details: _Place


class _Organisation(Struct):
    id: str
    names: list[_Name]
    locations: list[_Location] = []


class _Reply(Struct):
    items: list[_Organisation]


def search(http: Http, root: str, text: str) -> list[LookupHit]:
    """Search by ROR ID, or for names with all the words. If there are none, any of the words will do."""
    url = f"{root.rstrip('/')}/v2/organizations"
    if given := _ROR_ID.fullmatch(text.lower()):
        return _hits(http, url, given[1])
    clauses = word_clauses(text)
    hits = _hits(http, url, " AND ".join(clauses)) if clauses else []
    if not hits and len(clauses) > 1:
        return _hits(http, url, " OR ".join(clauses))
    return hits


def _hits(http: Http, url: str, query: str) -> list[LookupHit]:
    return [
        LookupHit(
            item.id,
            min(item.names, key=lambda name: "ror_display" not in name.types).value,
            "; ".join(filter(None, (place.geonames_details.country_name for place in item.locations))),
        )
        for item in read_json(ask(http, url, {"query": query}), _Reply).items
        if item.names
    ]
