"""Importing and editing."""

import json
import random
import statistics
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from benchmarks.measuring import Asked, in_turns, repeating, report, wrk
from benchmarks.records import METHOD, load, made_up
from benchmarks.servers import started
from tests.support import PASSWORD, TOKEN, Repo, ok, submit

_LARGE_IMPORT = 1_000
_IDLE_SECONDS = 15


def import_all(repo: Repo, count: int, seconds: float = float("inf")) -> tuple[list[str], float]:
    """Import realistic records. Return their ids, and how many a second were published and could be found."""
    start = time.perf_counter()
    ids = load(repo, count, seconds)
    assert ok(repo.web.get("/api/v1/search", params={"term": METHOD, "op": "exists"}))["total"] == len(ids)
    assert repo.select(f"SELECT * {{ ?s <{METHOD}> ?o }} LIMIT 1")
    return ids, len(ids) / (time.perf_counter() - start)


def edit(record: str, mark: int) -> Asked:
    body = {"content_ld": {"http://purl.org/dc/elements/1.1/subject": f"edit {mark}"}}
    return Asked(f"/api/v1/records/{record}/annotations", str(mark), "POST", json.dumps(body))


def send_edit(repo: Repo, record: str) -> None:
    asked = edit(record, time.time_ns())
    ok(repo.api.post(repo.url + asked.path, content=asked.body))


def against_release(old: Path, scratch: Path, count: int, seconds: int) -> list[str]:
    """Fill a repository of this code and one of an older release, and edit in both. Return the ids in ours."""
    sides = {scratch / "ours": {}, scratch / "theirs": {"PYTHONPATH": str(old.resolve())}}
    imports = []
    for data, environment in sides.items():
        with started(data, **environment) as repo:
            imports.append(import_all(repo, count))
    rates = (rate for _, rate in imports)
    report(f"Import of {count:,} until searchable; {old.name}", *rates, "/s", least=2)

    def edit_rate(data: Path, ids: Sequence[str]) -> float:
        """The time includes making the edits searchable. Each side runs alone, since both work in the background."""
        with started(data, **sides[data]) as repo:
            asked = [edit(record, time.time_ns()) for record in random.sample(ids, len(ids))]
            done = wrk(
                repo.web, asked, "edit (%d+)", seconds, 16, {"Authorization": f"Bearer {TOKEN}"}
            ).replies
            start = time.perf_counter()
            ok(repo.api.get("/search", params={"q": "edit"}))
            return done / (seconds + time.perf_counter() - start)

    edits = (partial(edit_rate, data, ids) for data, (ids, _) in zip(sides, imports, strict=True))
    report(f"Durable edits, 16 clients; {old.name}", *in_turns(*edits), "/s", least=3)
    return imports[0][0]


def beside_an_import(repo: Repo, ids: Sequence[str]) -> None:
    """One client edits, one signs in and one searches: idle, and from an import's first byte to its reply."""
    name = f"busy-{random.getrandbits(32)}"
    repo.space(name)
    repo.user(name)
    browser, searcher = repo.client(), repo.client()
    link = ok(repo.api.post(f"/accounts/{name}/reset"))["url"]
    assert submit(browser, urlsplit(link).path, password=PASSWORD).status_code == 303

    def sign_in() -> None:
        browser.cookies.clear()
        assert browser.post("/sign-in", data={"id": name, "password": PASSWORD}).status_code == 303

    actions = {
        "An edit": (lambda: send_edit(repo, random.choice(ids)), 0.4),
        "A sign-in": (sign_in, 3),
        "A search": (lambda: ok(searcher.get("/api/v1/search", params={"q": "pollen", "facets": "year"})), 3),
    }

    def p99_ms(meanwhile: Callable[[], object]) -> list[float]:
        times: list[list[float]] = [[] for _ in actions]
        with ExitStack() as stack:
            for (action, every), taken in zip(actions.values(), times, strict=True):
                stack.enter_context(repeating(partial(_timed, action, taken), every))
            meanwhile()
        return [statistics.quantiles(taken, n=100, method="inclusive")[-1] for taken in times]

    body = json.dumps([record.as_realistic_map() for record in made_up(_LARGE_IMPORT, 10**7)])
    for action, _ in [*actions.values()] * 5:  # The first of each kind loads code.
        action()
    idle = p99_ms(lambda: time.sleep(_IDLE_SECONDS))
    busy = p99_ms(lambda: ok(repo.send(body, name, publish=False)))
    for work, *figures in zip(actions, busy, idle, strict=True):
        report(f"{work} at p99 beside an import of {_LARGE_IMPORT:,}; idle", *figures, "ms", most=10)


def _timed(action: Callable[[], object], taken: list[float]) -> None:
    start = time.perf_counter()
    action()
    taken.append((time.perf_counter() - start) * 1000)
