"""Importing and editing."""

import json
import time
from collections.abc import Sequence
from pathlib import Path

import httpx
from pyoxigraph import Literal, NamedNode, Quad, Store

from benchmarks.measuring import Asked, report, wrk
from benchmarks.records import BASE_URL, METHOD, load
from tests.support import TOKEN, Repo, ok


def import_all(repo: Repo, count: int) -> tuple[list[str], float]:
    """Import the records. Return their ids, and the seconds until every record is published and can be found."""
    start = time.perf_counter()
    ids = load(repo, count)
    repo.web.timeout = httpx.Timeout(3600)
    assert ok(repo.web.get("/api/v1/search", params={"term": METHOD, "op": "exists"}))["total"] == count
    return ids, time.perf_counter() - start


def edit(record: str, mark: int) -> Asked:
    body = {"content_ld": {"http://purl.org/dc/elements/1.1/subject": f"edit {mark}"}}
    return Asked(f"/api/v1/records/{record}/annotations", str(mark), "POST", json.dumps(body))


def edits(repo: Repo, ids: Sequence[str], seconds: int, scratch: Path) -> None:
    """The time includes making the edits searchable. The other side is bare Oxigraph, with no server."""
    asked = [edit(record, time.time_ns()) for record in ids[::7]]
    load = wrk(repo.web, asked, "edit (%d+)", seconds, 16, {"Authorization": f"Bearer {TOKEN}"})
    start = time.perf_counter()
    ok(repo.api.get("/search", params={"q": "edit"}))
    ours = load.replies / (seconds + time.perf_counter() - start)
    report(
        "Durable edits, 16 clients; one flush for each edit",
        ours,
        _flush_rate(scratch, seconds),
        "/s",
        least=8,
    )


def _flush_rate(scratch: Path, seconds: int) -> float:
    store, node = Store(scratch / "flushing"), NamedNode(BASE_URL)
    count, end = 0, time.perf_counter() + seconds
    while time.perf_counter() < end:
        count += 1
        store.add(Quad(node, node, Literal(f"edit {count}"), node))
        store.flush()
    return count / seconds
