"""Look-up services: Skosmos, GeoNames, ORCID and ROR.

Answers are cached, and the cache is used while a service is down.
"""

import re
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import msgspec
from msgspec import Struct

from ldserver.model.errors import Problem
from ldserver.model.identifiers import orcid_url
from ldserver.model.iris import is_web_url
from ldserver.model.lru_cache import LruCache
from ldserver.model.profiles.terms import Lookup, fold_text
from ldserver.model.wkt import point
from ldserver.outbound.http import CallFailed, Http
from ldserver.settings import Settings

T = TypeVar("T")

MAX_HITS = 20
_FRESH_SECONDS = 24 * 3600
_BACKOFF_SECONDS = 30
"""How long a service is skipped after a failure, so that it does not delay every keystroke."""
_TIMEOUT_SECONDS = 4
_CACHE_SIZE = 5_000


class LookupHit(NamedTuple):
    iri: str
    label: str
    detail: str = ""
    wkt: str | None = None


class LookupResult(NamedTuple):
    hits: list[LookupHit]
    failure: str | None = None
    """Why the service did not answer. The hits are then from earlier answers."""


class Lookups:
    def __init__(self, settings: Settings, guarded: Http, trusted: Http) -> None:
        self._settings = settings
        self._guarded = replace(guarded, seconds=_TIMEOUT_SECONDS)
        self._trusted = replace(trusted, seconds=_TIMEOUT_SECONDS)
        self._answers: LruCache[tuple[Lookup, str, str], tuple[float, list[LookupHit]]] = LruCache(
            _CACHE_SIZE
        )
        self._failures: LruCache[Lookup, tuple[float, str]] = LruCache(_CACHE_SIZE)
        self._services: dict[str, Callable[[Lookup, str, str], list[LookupHit]]] = {
            "skosmos": self._skosmos,
            "geonames": self._geonames,
            "orcid": self._orcid,
            "ror": self._ror,
        }

    def search(self, lookup: Lookup, text: str, language: str) -> LookupResult:
        key, now = (lookup, language, fold_text(text)), time.monotonic()
        until, cached = self._answers.get(key) or (0, [])
        if now < until:
            return LookupResult(cached)
        until, failure = self._failures.get(lookup) or (0, "")
        if now >= until:
            try:
                hits = [
                    hit
                    for hit in self._services[lookup.service](lookup, text, language)
                    if is_web_url(hit.iri)
                ]
            except Problem as problem:
                failure = problem.detail
                self._failures.put(lookup, (time.monotonic() + _BACKOFF_SECONDS, failure))
            else:
                self._answers.put(key, (now + _FRESH_SECONDS, hits[:MAX_HITS]))
                return LookupResult(hits[:MAX_HITS])
        return LookupResult(cached or self._search_cache(lookup, fold_text(text)), failure)

    def _search_cache(self, lookup: Lookup, wanted: str) -> list[LookupHit]:
        """Search the service's cached answers for labels that contain the text."""
        hits = [hit for key, (_, hits) in self._answers.items() if key[0] == lookup for hit in hits]
        return list({hit.iri: hit for hit in hits if wanted in fold_text(hit.label)}.values())[:MAX_HITS]

    def _skosmos(self, lookup: Lookup, text: str, language: str) -> list[LookupHit]:
        root = re.sub(r"(/rest/v1)?/*$", "", lookup.url or "", count=1)
        query = {"query": text + "*", "lang": language, "maxhits": MAX_HITS, "unique": "true"}
        query |= {"vocab": lookup.vocabulary} if lookup.vocabulary else {}
        reply = _get_json(self._guarded, f"{root}/rest/v1/search", query, _Skosmos)
        return [
            LookupHit(item.uri, item.pref_label, item.alt_label) for item in reply.results if item.pref_label
        ]

    def _geonames(self, lookup: Lookup, text: str, language: str) -> list[LookupHit]:
        settings = self._settings
        if not settings.geonames_user:
            raise CallFailed("GeoNames needs an account. The operator names it in LDSERVER_GEONAMES_USER.")
        query = {
            "name_startsWith": text,
            "lang": language,
            "maxRows": MAX_HITS,
            "username": settings.geonames_user,
        }
        reply = _get_json(self._trusted, f"{settings.geonames_url.rstrip('/')}/searchJSON", query, _GeoNames)
        if reply.status:  # It reports errors with the status 200.
            raise CallFailed(f"GeoNames refused: {reply.status.get('message')}")
        return [
            LookupHit(
                f"https://sws.geonames.org/{place.geoname_id}/",
                place.name,
                ", ".join(filter(None, (place.admin_name1, place.country_name))),
                point(place.lng, place.lat),
            )
            for place in reply.geonames
        ]

    def _orcid(self, lookup: Lookup, text: str, language: str) -> list[LookupHit]:
        """Search ORCID by iD or by name. Only words are sent, since ORCID parses the query as Solr syntax."""
        words = " AND ".join(re.findall(r"\w+", text.lower()))
        given = orcid_url(text)
        if not words:
            return []
        query = f"orcid:{given.rpartition('/')[2]}" if given else f"given-and-family-names:({words}*)"
        url = f"{self._settings.orcid_url.rstrip('/')}/v3.0/expanded-search/"
        reply = _get_json(self._trusted, url, {"q": query, "rows": MAX_HITS}, _Orcid)
        return [
            LookupHit(
                orcid_url(person.orcid_id) or "",
                ", ".join(filter(None, (person.family_names, person.given_names))) or person.orcid_id,
                "; ".join((person.institution_name or [])[:3]),
            )
            for person in reply.expanded_result or []
        ]

    def _ror(self, lookup: Lookup, text: str, language: str) -> list[LookupHit]:
        query = {"query": " ".join(re.findall(r"\w+", text))}
        reply = _get_json(
            self._trusted, f"{self._settings.ror_url.rstrip('/')}/v2/organizations", query, _Ror
        )
        return [
            LookupHit(
                item.id,
                min(item.names, key=lambda name: "ror_display" not in name.types).value,
                "; ".join(place.geonames_details.country_name for place in item.locations),
            )
            for item in reply.items
            if item.names
        ]


def _get_json(http: Http, url: str, query: object, kind: type[T]) -> T:
    reply = http.request("GET", url, {"Accept": "application/json"}, params=query)
    if not reply.ok:
        raise CallFailed(f"{url} answered {reply.status}.")
    try:
        return msgspec.json.decode(reply.body, type=kind, strict=False)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise CallFailed(f"The answer of {url} could not be read: {error}") from None


class _Concept(Struct, rename="camel"):
    uri: str
    pref_label: str = ""
    alt_label: str = ""


class _Skosmos(Struct):
    results: list[_Concept]


class _Place(Struct, rename="camel"):
    geoname_id: int
    name: str
    lat: str | float = ""
    lng: str | float = ""
    admin_name1: str = ""
    country_name: str = ""


class _GeoNames(Struct):
    geonames: list[_Place] = []
    status: dict[str, object] = {}


class _Person(Struct, rename="kebab"):
    orcid_id: str
    given_names: str | None = None
    family_names: str | None = None
    institution_name: list[str] | None = None


class _Orcid(Struct, rename="kebab"):
    expanded_result: list[_Person] | None = None


class _Name(Struct):
    value: str
    types: list[str] = []


class _Country(Struct):
    country_name: str = ""


class _Location(Struct):
    geonames_details: _Country


class _Organisation(Struct):
    id: str
    names: list[_Name]
    locations: list[_Location] = []


class _Ror(Struct):
    items: list[_Organisation]
