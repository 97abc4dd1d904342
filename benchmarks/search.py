"""Search and SPARQL, one request at a time. Both sides must give the same answer."""

import random
import statistics
from functools import partial

import httpx

from benchmarks.measuring import in_turns, repeated_ms, report
from benchmarks.records import BASE_URL, METHOD, SAMPLES, SUBJECTS, WORDS
from tests.support import Repo, ok

SEARCH = "/api/v1/search"
TEXTS = {"common": WORDS[5], "middling": WORDS[600], "rare": WORDS[5000]}
_FACETS = {"facets": ["dcterms:subject", "year"]}
_THEIR_FACETS = {"_facet": ["subject", "year"], "_size": 20, "_nosuggest": 1}
_OUR_TOTAL, _THEIR_TOTAL = 'total":(%d+)', 'filtered_table_rows_count": (%d+)'
_THEIR_OPERATORS = {"eq": "exact", "ge": "gte", "lt": "lt"}
_TERMS = {"subject": "dcterms:subject", "issued": "dcterms:issued", "samples": SAMPLES}
PROLOGUE = "PREFIX dcterms: <http://purl.org/dc/terms/> PREFIX dc: <http://purl.org/dc/elements/1.1/>"
QUERIES = {
    "point": "SELECT ?p ?o { <RECORD> ?p ?o }",
    "join": f'SELECT ?s ?title {{ ?s dc:subject "glacier" ; <{METHOD}> "survey" ; dcterms:title ?title }}',
    "aggregate": f"SELECT ?method (COUNT(*) AS ?n) {{ ?s <{METHOD}> ?method }} GROUP BY ?method",
}


def text(repo: Repo, datasette: httpx.Client, seconds: int) -> None:
    for name, word in TEXTS.items():
        ours = repo.web.get(SEARCH, params={"q": word, **_FACETS})
        theirs = datasette.get("/peer/records.json", params={"_search": word, **_THEIR_FACETS})
        hits = ok(ours)["total"]
        assert len(ok(ours)["facets"]) == len(ok(theirs)["facet_results"]) == 2
        times = in_turns(
            partial(repeated_ms, ours, seconds, _OUR_TOTAL, hits),
            partial(repeated_ms, theirs, seconds, _THEIR_TOTAL, hits),
        )
        report(f"Text search, {name} word, {hits:,} hits; Datasette", *times, "ms", most=0.2)


def conditions(repo: Repo, datasette: httpx.Client) -> None:
    """Each search has other values than the last, so that no result can be reused."""
    chance = random.Random(3)
    kinds = {
        "two ranges": lambda: ("issued", "ge", f"{chance.randint(2019, 2020)}-{chance.randint(1, 12):02}-01"),
        "a choice and a range": lambda: ("subject", "eq", chance.choice(SUBJECTS)),
    }
    for name, first_row in kinds.items():
        times, totals = [], []
        for _ in range(40):
            rows = [first_row(), ("samples", "lt", chance.randint(250, 350))]
            columns, operators, values = zip(*rows, strict=True)
            asked = {"term": [_TERMS[column] for column in columns], "op": operators, "value": values}
            filters = {f"{column}__{_THEIR_OPERATORS[op]}": value for column, op, value in rows}
            ours = repo.web.get(SEARCH, params=asked | _FACETS)
            theirs = datasette.get("/peer/records.json", params=filters | _THEIR_FACETS)
            assert ok(ours)["total"] == ok(theirs)["filtered_table_rows_count"]
            totals.append(ok(ours)["total"])
            times.append([reply.elapsed.total_seconds() * 1000 for reply in (ours, theirs)])
        work = f"Conditions, {name}, about {statistics.median_low(totals):,} hits; Datasette"
        report(work, *map(statistics.median, zip(*times, strict=True)), "ms", most=1)


def sparql(repo: Repo, oxigraph: httpx.Client, record: str, seconds: int) -> None:
    for name, query in QUERIES.items():
        asked = {
            "params": {"query": f"{PROLOGUE} {query}".replace("RECORD", f"{BASE_URL}/id/{record}")},
            "headers": {"Accept": "application/sparql-results+json"},
        }
        replies = repo.web.get("/sparql", **asked), oxigraph.get("/query", **asked)
        assert _rows(replies[0]) == _rows(replies[1]) != []
        ours, theirs = in_turns(*(partial(repeated_ms, reply, seconds) for reply in replies))
        report(f"`/sparql`, {name}; `oxigraph serve`", ours, theirs, "ms", most=1.3 + 2 / theirs)


def _rows(response: httpx.Response) -> list[str]:
    return sorted(str(sorted(row.items())) for row in ok(response)["results"]["bindings"])
