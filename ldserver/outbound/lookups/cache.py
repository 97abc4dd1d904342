"""Caching the answers of look-up services, and using them while a service is down."""

import re
import time
import unicodedata
from dataclasses import replace
from typing import NamedTuple

from ldserver.model.errors import Problem
from ldserver.model.iris import is_web_url
from ldserver.model.lru_cache import LruCache
from ldserver.model.profiles.terms import Lookup, fold_text
from ldserver.outbound.http import Http
from ldserver.outbound.lookups import geonames, orcid, ror, skosmos
from ldserver.outbound.lookups.replies import MAX_HITS, LookupHit
from ldserver.settings import Settings

_FRESH_SECONDS = 24 * 3600
_PAUSE_SECONDS = 30
"""How long what has failed is not asked again, so that it does not delay every keystroke."""
_TIMEOUT_SECONDS = 4
_CACHE_SIZE = 5_000
_PLAIN_TEXT = "london"
"""A query that any working service answers, if only with no hits."""


class LookupResult(NamedTuple):
    hits: list[LookupHit]
    failure: str | None = None
    """Why the service did not answer. The hits are then from earlier answers."""


class _Query(NamedTuple):
    lookup: Lookup
    text: str
    language: str


class Lookups:
    def __init__(self, settings: Settings, guarded: Http, trusted: Http) -> None:
        self._settings = settings
        self._guarded = replace(guarded, seconds=_TIMEOUT_SECONDS)
        self._trusted = replace(trusted, seconds=_TIMEOUT_SECONDS)
        self._answers: LruCache[_Query, tuple[float, list[LookupHit]]] = LruCache(_CACHE_SIZE)
        self._pauses: LruCache[Lookup | _Query, tuple[float, str]] = LruCache(_CACHE_SIZE)

    def search(self, lookup: Lookup, text: str, language: str) -> LookupResult:
        # The language is from a request's header, and Skosmos writes it into SPARQL.
        language = language.lower() if re.fullmatch("[A-Za-z]{2,3}", language) else "en"
        query = _Query(lookup, unicodedata.normalize("NFC", text), language)
        # Accents stay in the key, because a service may answer differently without them.
        key = query._replace(text=query.text.lower())
        fresh_until, cached = self._answers.get(key) or (0, [])
        if time.monotonic() < fresh_until:
            return LookupResult(cached)
        failure = self._reason_for_pause(lookup) or self._reason_for_pause(key)
        if not failure:
            try:
                hits = [hit for hit in self._ask(query) if is_web_url(hit.iri)][:MAX_HITS]
            except Problem as problem:
                failure = problem.detail
                paused = key if self._is_working(lookup) else lookup
                self._pauses.put(paused, (time.monotonic() + _PAUSE_SECONDS, failure))
            else:
                self._answers.put(key, (time.monotonic() + _FRESH_SECONDS, hits))
                return LookupResult(hits)
        return LookupResult(cached or self._search_cache(lookup, fold_text(text)), failure)

    def _reason_for_pause(self, asked: Lookup | _Query) -> str | None:
        until, reason = self._pauses.get(asked) or (0, "")
        return reason if time.monotonic() < until else None

    def _is_working(self, lookup: Lookup) -> bool:
        """Whether the service answers a plain query, so that one user's text cannot pause it for everyone.

        The failure itself does not tell: ORCID answers a bad query with 500, and a costly one times out.
        """
        try:
            self._ask(_Query(lookup, _PLAIN_TEXT, "en"))
        except Problem:
            return False
        return True

    def _ask(self, query: _Query) -> list[LookupHit]:
        settings, (lookup, text, language) = self._settings, query
        match lookup.service:
            case "orcid":
                return orcid.search(self._trusted, settings.orcid_url, text)
            case "ror":
                return ror.search(self._trusted, settings.ror_url, text)
            case "geonames":
                return geonames.search(
                    self._trusted, settings.geonames_url, settings.geonames_user, text, language
                )
            case "skosmos":
                return skosmos.search(self._guarded, lookup, text, language)
        raise ValueError(f"A {lookup.service} is not searched.")

    def _search_cache(self, lookup: Lookup, wanted: str) -> list[LookupHit]:
        """Search the service's cached answers for labels that contain the text."""
        hits = [hit for key, (_, hits) in self._answers.items() if key.lookup == lookup for hit in hits]
        return list({hit.iri: hit for hit in hits if wanted in fold_text(hit.label)}.values())[:MAX_HITS]
