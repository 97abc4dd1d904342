"""Search and SPARQL, one request at a time. Both sides must give the same answer."""

from functools import partial

import httpx

from benchmarks.measuring import in_turns, repeated_ms, report
from benchmarks.records import BASE_URL, METHOD, SAMPLES, WORDS
from tests.support import Repo, ok

SEARCH = "/api/v1/search"
TEXTS = {"common": WORDS[5], "middling": WORDS[300], "rare": WORDS[5000]}
CONDITIONS = {
    "choice and number": [("dcterms:subject", "eq", "Physics"), (SAMPLES, "gt", "500")],
    "choice and text": [("dcterms:subject", "eq", "Physics"), (METHOD, "eq", "survey")],
    "year and number": [("dcterms:issued", "ge", "2020"), (SAMPLES, "lt", "300")],
    "keyword and year": [("dc:subject", "eq", "glacier"), ("dcterms:issued", "ge", "2010")],
}
PROLOGUE = "PREFIX dcterms: <http://purl.org/dc/terms/> PREFIX dc: <http://purl.org/dc/elements/1.1/>"
QUERIES = {
    "point": "SELECT ?p ?o { <RECORD> ?p ?o }",
    "join": f'SELECT ?s ?title {{ ?s dc:subject "glacier" ; <{METHOD}> "survey" ; dcterms:title ?title }}',
    "aggregate": f"SELECT ?method (COUNT(*) AS ?n) {{ ?s <{METHOD}> ?method }} GROUP BY ?method",
}


def text(repo: Repo, datasette: httpx.Client, seconds: int) -> None:
    for name, word in TEXTS.items():
        ours = repo.web.get(SEARCH, params={"q": word, "facets": ["dcterms:subject", "year"]})
        asked = {"_search": word, "_facet": ["subject", "year"], "_size": 20, "_nosuggest": 1}
        theirs = datasette.get("/peer/records.json", params=asked)
        hits = ok(ours)["total"]
        assert len(ok(ours)["facets"]) == len(ok(theirs)["facet_results"]) == 2
        report(
            f"Text search, {name} word, {hits:,} hits; Datasette",
            *in_turns(
                partial(repeated_ms, ours, seconds, 'total":(%d+)', hits),
                partial(repeated_ms, theirs, seconds, 'filtered_table_rows_count": (%d+)', hits),
            ),
            "ms",
            most=0.2,
        )


def conditions(repo: Repo, seconds: int) -> None:
    for name, rows in CONDITIONS.items():
        asked = dict(zip(("term", "op", "value"), zip(*rows, strict=True), strict=True))
        search = repo.web.get(SEARCH, params=asked)
        bare = repo.web.get("/sparql", params={"query": ok(search)["sparql"]})
        assert ok(search)["total"] == len(_rows(bare))
        work = f"Conditions on {name}, {ok(search)['total']:,} hits; their bare SPARQL"
        report(
            work,
            *in_turns(partial(repeated_ms, search, seconds), partial(repeated_ms, bare, seconds)),
            "ms",
            most=1.5,
        )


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
