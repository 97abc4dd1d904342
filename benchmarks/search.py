"""Search beside Datasette and beside its own SPARQL: `python -m benchmarks.search --datasette PATH`.

Times are medians over HTTP on loopback. Datasette counts two facets, and ldserver all that it has.
"""

import argparse
import json
import re
import sqlite3
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import httpx

from benchmarks.records import METHOD, SAMPLES, SPACES, WORDS, load, made_up
from tests.support import Repo, ok, spawned

SEARCH = "/api/v1/search"
CONDITIONS = {
    "subject and number": [("dcterms:subject", "eq", "Physics"), (SAMPLES, "gt", "500")],
    "subject and method": [("dcterms:subject", "eq", "Physics"), (METHOD, "eq", "survey")],
    "year and number": [("dcterms:issued", "ge", "2020"), (SAMPLES, "lt", "300")],
    "keyword and year": [("dc:subject", "eq", "glacier"), ("dcterms:issued", "ge", "2010")],
}


def milliseconds(*actions: Callable[[], httpx.Response], runs: int = 15) -> list[float]:
    """The actions take turns, so that whatever else the machine does slows them alike."""
    times: list[list[float]] = [[] for _ in actions]
    for _ in range(runs + 1):
        for action, taken in zip(actions, times, strict=True):
            start = time.perf_counter()
            action().raise_for_status()
            taken.append((time.perf_counter() - start) * 1000)
    return [statistics.median(taken[1:]) for taken in times]


@contextmanager
def datasette(program: str, folder: Path, count: int) -> Iterator[httpx.Client]:
    path = folder / "peer.db"
    path.unlink(missing_ok=True)
    with closing(sqlite3.connect(path)) as database, database:
        columns = "title, description, creators, keywords"
        database.execute(f"CREATE TABLE records (id INTEGER PRIMARY KEY, {columns}, subject, year)")
        rows = (
            (
                r.number,
                r.title,
                r.description,
                "; ".join(r.creators),
                "; ".join(r.keywords),
                r.subject,
                r.issued[:4],
            )
            for r in made_up(count)
        )
        database.executemany("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
        database.executescript(f"""
            CREATE INDEX by_subject ON records (subject);
            CREATE INDEX by_year ON records (year);
            CREATE VIRTUAL TABLE records_fts USING FTS5 ({columns}, content="records");
            INSERT INTO records_fts (records_fts) VALUES ('rebuild');
        """)
    line = [program, "serve", "-i", str(path), "--host", "127.0.0.1", "--port", "0"]
    for setting in ("facet_time_limit_ms", "sql_time_limit_ms"):
        line += ["--setting", setting, "30000"]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = next(filter(None, (re.search(r"http://[\d.:]+", text) for text in process.stderr)))[0]
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
                yield client
        finally:
            process.terminate()


def compare_text(repo: Repo, peer: httpx.Client) -> None:
    for text in (WORDS[5], WORDS[40], WORDS[300], f"{WORDS[8]} {WORDS[9]}", WORDS[5000]):
        ours = partial(repo.web.get, SEARCH, params={"q": text})
        asked = {"_search": text, "_facet": ["subject", "year"], "_size": 20, "_nosuggest": 1}
        theirs = partial(peer.get, "/peer/records.json", params=asked)
        hits = ok(ours())["total"], ok(theirs())["filtered_table_rows_count"]
        here, there = milliseconds(ours, theirs)
        times = f"{here:.1f} ms, Datasette {there:.1f} ms ({there / here:.1f}x)"
        print(f"text {text!r}, {hits[0]:,} / {hits[1]:,} hits: {times}")


def compare_conditions(repo: Repo) -> None:
    for name, conditions in CONDITIONS.items():
        asked = dict(zip(("term", "op", "value"), zip(*conditions, strict=True), strict=True))
        search = partial(repo.web.get, SEARCH, params=asked)
        reply = ok(search())
        whole, bare = milliseconds(search, partial(repo.web.post, "/sparql", data={"query": reply["sparql"]}))
        print(
            f"{name}, {reply['total']:,} hits: {whole:.1f} ms, bare SPARQL {bare:.1f} ms ({whole / bare:.2f}x)"
        )


def time_members(repo: Repo) -> None:
    (browse,) = milliseconds(partial(repo.web.get, "/search"))
    (member,) = milliseconds(partial(repo.api.get, "/search", params={"q": WORDS[40]}))
    print(f"page of everything: {browse:.1f} ms; text as a member of every space: {member:.1f} ms")
    for turn in ("first", "next"):
        start = time.perf_counter()
        ok(repo.api.get(f"{repo.url}/spaces/{SPACES[1]}/sparql", params={"query": "ASK { ?s ?p ?o }"}))
        print(f"{turn} query of a space: {time.perf_counter() - start:.2f} s")


def time_large_dataset(repo: Repo, files: int) -> None:
    """An edit should cost the same however many files its dataset has."""
    for count in (10, files):
        described = next(made_up(1)).as_map()
        members = [{"@id": f"urn:example:{n}", "dcterms:title": f"scan-{n}.tif"} for n in range(count)]
        described["describes"] |= {"@id": f"urn:example:dataset:{count}", "aggregates": members}
        record = repo.imported(json.dumps(described), SPACES[0])

        def edit_and_search(record: str = record) -> httpx.Response:
            repo.annotate(record, {"keyword": "glacier"}, SPACES[0])
            repo.upload(record, f"new-{time.monotonic_ns()}.csv")
            return repo.api.get("/search", params={"term": "dc:subject", "value": "glacier"})

        (taken,) = milliseconds(edit_and_search, runs=5)
        print(f"an edit, an upload and a search, in a dataset of {count:,} files: {taken:.0f} ms")


def peak_memory(repo: Repo) -> str:
    status = Path(f"/proc/{repo.process.pid}/status").read_text()
    return f"{int(re.search(r'VmHWM:.*?([0-9]+)', status)[1]) / 1024:.0f} MiB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--files", type=int, default=10_000)
    parser.add_argument("--datasette", help="its executable; without it, the comparison of text is left out")
    parser.add_argument("--data", type=Path, help="a data folder to keep, and to use again if it exists")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        data = options.data or Path(scratch) / "data"
        is_new = not data.exists()
        with spawned(data, "--base-url", "https://data.example.org") as repo:
            start = time.perf_counter()
            if is_new:
                load(repo, options.records)
            loaded = time.perf_counter()
            repo.web.timeout = httpx.Timeout(3600)
            total = ok(repo.web.get(SEARCH, params={"term": METHOD, "op": "exists"}))["total"]
            lag = time.perf_counter() - loaded
            print(f"{total:,} records: loaded in {loaded - start:.0f} s, searchable {lag:.0f} s later")
            print(f"server's peak memory after loading: {peak_memory(repo)}")
            if options.datasette:
                with datasette(options.datasette, Path(scratch), options.records) as peer:
                    compare_text(repo, peer)
            compare_conditions(repo)
            time_members(repo)
            print(f"server's peak memory: {peak_memory(repo)}")
            time_large_dataset(repo, options.files)


if __name__ == "__main__":
    main()
