"""Builds Tantivy queries, and runs them on a snapshot of the text index."""

from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from typing import Any

import tantivy
from tantivy import FieldType, Occur, Order, Query

from ldserver.indexes.resources import MANAGED_NAMESPACE
from ldserver.indexes.search.documents import (
    FACET_VALUE_PREFIX,
    INDEX_SCHEMA,
    StoredHit,
    TermUsage,
    exact_keys,
    facet_column,
    read_stored_hit,
    stated_column,
)
from ldserver.indexes.search.facets import ACCESS, ACCESS_LABELS, CASELESS_FACETS
from ldserver.indexes.search.term_index import TermIndex
from ldserver.indexes.search.tokenizer import phrases
from ldserver.model import dates
from ldserver.model.lazy import lazy
from ldserver.model.lru_cache import LruCache
from ldserver.model.paging import Page, Window
from ldserver.model.search import Sort

_ORDERS = {
    "newest": ("by_date", Order.Desc),
    "oldest": ("by_date", Order.Asc),
    "title": ("by_title", Order.Asc),
}
TITLE_BOOST = 3
EXACT_SCORE = 1e6
_MOST_BUCKETS = 50_000
"""Tantivy refuses an aggregation with more than 65,000 values."""
_SPARE_HITS = 50
_SEGMENT_VALUES = 500
"""How many values of a facet each segment returns. With fewer, more searches would have to count twice."""
_FEW_TERMS = 2_000
"""Up to this many terms, looking each one up is faster than Tantivy's scan of its dictionary."""


def term_query(field: str, value: str) -> Query:
    return Query.term_query(INDEX_SCHEMA, field, value, "basic")


def one_of(field: str, values: Iterable[str]) -> Query:
    listed = list(values)
    if len(listed) > _FEW_TERMS:
        return Query.term_set_query(INDEX_SCHEMA, field, listed)
    return Query.const_score_query(or_query(*(term_query(field, value) for value in listed)), 1)


def and_query(*queries: Query) -> Query:
    return Query.boolean_query([(Occur.Must, query) for query in queries])


def or_query(*queries: Query) -> Query:
    return Query.boolean_query([(Occur.Should, query) for query in queries])


def without(query: Query, unwanted: Query) -> Query:
    return Query.boolean_query([(Occur.Must, query), (Occur.MustNot, unwanted)])


def unscored(query: Query) -> Query:
    return Query.const_score_query(query, 0)


PUBLIC = term_query("audience", "public")
PRIVATE = term_query("audience", "private")


def documents_of(record: str, file_id: str) -> Query:
    """Matches the documents of one file or folder, or of the dataset if the id is empty."""
    return term_query("owner", f"{record}/{file_id}")


def working_copies(spaces: Set[str], records: Set[str]) -> Query:
    """Matches the working copies of these spaces, and of these records."""
    of_spaces = one_of("audience", (f"working {slug}" for slug in spaces))
    if not records:
        return of_spaces
    return or_query(of_spaces, and_query(one_of("record", records), term_query("audience", "working")))


def visible_to(spaces: Set[str], records: Set[str]) -> Query:
    """Matches the working copies of these spaces and records, and the published versions of all others."""
    if not (spaces or records):
        return PUBLIC
    own = or_query(one_of("audience", (f"member {slug}" for slug in spaces)), one_of("record", records))
    return or_query(working_copies(spaces, records), without(PUBLIC, own))


def facet_filter(facet: str, value: str) -> Query:
    """Matches the documents that have this value of a facet."""
    value = value.lower() if facet in CASELESS_FACETS else value
    columns = dict.fromkeys((facet_column(facet), stated_column(facet)))
    stated = or_query(*(term_query(f"facet.{column}", FACET_VALUE_PREFIX + value) for column in columns))
    if facet != ACCESS:
        return stated
    return or_query(stated, _embargo_ended()) if value == "open" else without(stated, _embargo_ended())


def _embargo_ended() -> Query:
    """Matches the datasets that were indexed as under embargo and are open today. No write marks that day."""
    today = dates.now().date().toordinal()
    return Query.range_query(
        INDEX_SCHEMA, "embargo_end", FieldType.Unsigned, 0, today, use_inverted_index=True
    )


DATASETS = facet_filter("kind", "dataset")
FILES_AND_FOLDERS = or_query(facet_filter("kind", "file"), facet_filter("kind", "folder"))


def text_query(text: str, within: Query) -> Query:
    """Matches the text inside `within`, ranked by the text alone.

    A whole title or identifier ranks first, even if its separate words would not match.
    """
    within = unscored(within)
    if not text.strip():
        return within
    exact = Query.const_score_query(one_of("exact", exact_keys(text)), EXACT_SCORE)
    clauses = []
    for phrase in phrases(text):
        clauses.append((Occur.Must, phrase_query("text", phrase)))
        clauses.append((Occur.Should, Query.boost_query(phrase_query("title", phrase), TITLE_BOOST)))
    return and_query(or_query(exact, Query.boolean_query(clauses)), within)


def phrase_query(field: str, words: Sequence[str]) -> Query:
    if len(words) == 1:
        return Query.term_query(INDEX_SCHEMA, field, words[0], "freq")
    return Query.phrase_query(INDEX_SCHEMA, field, list(words))


class IndexSnapshot:
    """The text index at one moment."""

    def __init__(self, searcher: tantivy.Searcher) -> None:
        self.searcher = searcher
        self.term_indexes: LruCache[Hashable, TermIndex] = LruCache(32)
        """A cache, keyed by what the caller may see. Every change makes a new view, so it is never stale."""
        self.record_sets: LruCache[Hashable, Query] = LruCache(400_000, largest=200_000)
        """A cache of the records whose files have a word, so that paging and filtering look them up once."""
        self.distinct_values: LruCache[str, str] = LruCache(32)
        """A cache for `value_queries.py`."""

    @lazy
    def term_usages(self) -> list[TermUsage]:
        """Every usage of a term in the index.

        Usages in deleted documents remain until segments merge. That matters only when suggesting managed
        keys, so those are checked against live documents.
        """
        tokens = self.searcher.terms_with_prefix("shape", "")
        live = self.searcher.terms_with_prefix("shape", MANAGED_NAMESPACE, PRIVATE)
        kept = [token for token, _ in tokens if not token.startswith(MANAGED_NAMESPACE)]
        return [TermUsage.read(token) for token in (*kept, *(token for token, count in live if count))]

    def term_usages_in(self, records: Set[str]) -> list[TermUsage]:
        """The usages of terms in the working copies of these records."""
        if not records:
            return []
        tokens = self.searcher.terms_with_prefix("shape", "", working_copies(set(), records))
        return [TermUsage.read(token) for token, count in tokens if count]

    def count(self, query: Query) -> int:
        return self._search(query, 1)[1]

    def stored_hits(self, query: Query, most: int) -> list[StoredHit]:
        """Returns up to `most` hits, in no order."""
        return self._read(self.searcher.search(query, most, count=False).hits)

    def records(self, query: Query) -> dict[str, int]:
        """Returns how many documents of each record match, for the records that have any."""
        count = self.count(query)
        if count > _MOST_BUCKETS:
            return {record: n for record, n in self.searcher.terms_with_prefix("record", "", query) if n}
        if not count:
            return {}
        found = self._aggregate(query, {"records": {"field": "record", "size": count, "segment_size": count}})
        return {bucket["key"]: bucket["doc_count"] for bucket in found["records"]["buckets"]}

    def page(self, query: Query, sort: Sort, window: Window) -> Page[StoredHit]:
        hits, total = self._ordered(query, sort, window.offset + window.size)
        return Page(self._read(hits[window.offset : window.offset + window.size]), total, window)

    def all(self, query: Query, sort: Sort) -> Iterator[StoredHit]:
        hits, _ = self._ordered(query, sort, self.count(query))
        return (read_stored_hit(self.searcher, address) for _, address in hits)

    def iris(self, query: Query) -> Iterator[str]:
        """Yields the IRI of every hit, in the order stored, so that each block is decompressed once."""
        addresses = [address for _, address in self._search(query, self.count(query))[0]]
        for address in sorted(addresses, key=lambda item: (item.segment_ord, item.doc)):
            yield read_stored_hit(self.searcher, address).iri

    def facets(self, query: Query, facets: Iterable[str], most: int) -> dict[str, list[tuple[str, int]]]:
        """The commonest values of each facet, with their counts."""
        requests: dict[str, dict[str, Any]] = {
            facet: {
                "field": f"facet.{facet_column(facet)}",
                "size": max(most, len(ACCESS_LABELS)) if facet == ACCESS else most,
                "segment_size": max(most, _SEGMENT_VALUES),
            }
            for facet in facets
        }
        results = self._aggregate(query, requests)
        # A segment leaves out values that are rare in it, so count the top values again.
        doubtful = {
            facet: requests[facet] | {"include": [bucket["key"] for bucket in result["buckets"]]}
            for facet, result in results.items()
            if result.get("doc_count_error_upper_bound") and self.searcher.num_segments > 1
        }
        results |= self._aggregate(query, doubtful)
        counts = {
            facet: {
                item["key"].removeprefix(FACET_VALUE_PREFIX): item["doc_count"] for item in result["buckets"]
            }
            for facet, result in results.items()
        }
        if "embargoed" in (access := counts.get(ACCESS, {})):
            ended = self.count(and_query(query, _embargo_ended()))
            access |= {"open": access.get("open", 0) + ended, "embargoed": access["embargoed"] - ended}
        return {
            facet: sorted(
                (item for item in counts[facet].items() if item[1]), key=lambda item: (-item[1], item[0])
            )[:most]
            for facet in requests
        }

    def _aggregate(self, query: Query, requests: dict[str, dict[str, Any]]) -> dict[str, Any]:
        asked = {facet: {"terms": request} for facet, request in requests.items()}
        return self.searcher.aggregate(query, asked) if asked else {}

    def _ordered(self, query: Query, sort: Sort, wanted: int) -> tuple[list[Any], int]:
        """Returns at least the first `wanted` hits, and the total.

        Ties are broken, so that the order stays the same when segments merge.
        """
        if sort in _ORDERS:
            field, order = _ORDERS[sort]
            return self._search(query, wanted, order_by_field=field, order=order)
        limit = wanted + _SPARE_HITS
        hits, total = self._search(query, limit)
        while len(hits) < total and hits[-1][0] == hits[wanted - 1][0]:
            limit *= 16
            hits, total = self._search(query, limit)
        ties = self.searcher.fast_field_values("tie", [address for _, address in hits])
        order_of = sorted(range(len(hits)), key=lambda n: (-hits[n][0], ties[n]))
        return [hits[n] for n in order_of], total

    def _search(self, query: Query, limit: int, **order: Any) -> tuple[list[Any], int]:
        # Tantivy allocates memory for `limit` hits, and panics if it is 0.
        result: Any = self.searcher.search(query, max(1, min(limit, self.searcher.num_docs)), **order)
        return result.hits, result.count

    def _read(self, hits: Iterable[Any]) -> list[StoredHit]:
        return [read_stored_hit(self.searcher, address) for _, address in hits]
