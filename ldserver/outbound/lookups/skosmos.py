"""Finding concepts with the REST API of a Skosmos server."""

import re

from msgspec import Struct

from ldserver.model.profiles.terms import Lookup
from ldserver.outbound.http import Http
from ldserver.outbound.lookups.replies import MAX_HITS, LookupHit, ask, read_json


class _Concept(Struct, rename="camel"):
    uri: str
    pref_label: str | None = None
    alt_label: str | None = None
    matched_pref_label: str | None = None
    """The label that matched, if it is in another language than `pref_label`."""


class _Reply(Struct):
    results: list[_Concept]


def search(http: Http, lookup: Lookup, text: str, language: str) -> list[LookupHit]:
    """Find labels that begin with the text: those in the reader's language first, then those in any."""
    start = text.replace("*", "").strip()  # Skosmos takes an asterisk for a wildcard, and has no escape.
    if not start:
        return []
    url = re.sub(r"(/rest/v1)?/*$", "", lookup.url or "", count=1) + "/rest/v1/search"
    query = {"query": start + "*", "maxhits": MAX_HITS, "unique": "true"}
    query |= {"vocab": lookup.vocabulary} if lookup.vocabulary else {}
    hits: dict[str, LookupHit] = {}
    # `lang` limits the labels that are searched. `labellang` only chooses the label that is shown.
    for parameter in ("lang", "labellang"):
        for item in read_json(ask(http, url, query | {parameter: language}), _Reply).results:
            if item.pref_label:
                detail = item.alt_label or item.matched_pref_label or ""
                hits.setdefault(item.uri, LookupHit(item.uri, item.pref_label, detail))
        if len(hits) >= MAX_HITS:
            break
    return list(hits.values())
