"""ResourceMaps and landing pages under load."""

import json
import random
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import httpx

from benchmarks.measuring import Asked, Load, in_turns, report, wrk
from benchmarks.peers import Peers
from benchmarks.records import DOI_PATTERN, made_up
from tests.support import Repo, ok, refused

KINDS = {"ResourceMap": (".jsonld", "application/ld+json"), "Landing page": ("", "text/html")}
RUNAWAY = "ASK { ?a ?b ?c FILTER EXISTS { ?d ?e ?f FILTER (STRLEN(STR(?c)) + STRLEN(STR(?f)) < 0) } }"


class Unserved:
    """Hands out records in random order. Each comes once for each suffix."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.all = random.Random(2).sample(list(enumerate(ids)), len(ids))
        self._used = dict.fromkeys(("", ".jsonld"), 0)

    def load(self, repo: Repo, suffix: str, seconds: int, connections: int = 8) -> Load:
        left = self.all[self._used[suffix] :]
        asked = [Asked(f"/records/{record}{suffix}", str(number)) for number, record in left]
        load = wrk(repo.web, asked, DOI_PATTERN, seconds, connections)
        self._used[suffix] += load.replies + connections + 1
        assert self._used[suffix] <= len(self.all), "The records ran out. Use more, or fewer seconds."
        return load


def first_time(repo: Repo, trifid: httpx.Client, unserved: Unserved, seconds: int) -> None:
    """Compare request rates. Trifid is asked for the aggregation, which it describes without its map."""

    def ours(suffix: str) -> float:
        return unserved.load(repo, suffix, seconds).rate

    def theirs(media_type: str) -> float:
        asked = [Asked(f"/id/{record}", str(number)) for number, record in random.sample(unserved.all, 1000)]
        return wrk(trifid, asked, DOI_PATTERN, seconds, headers={"Accept": media_type}).rate

    for name, (suffix, media_type) in KINDS.items():
        ours(suffix), theirs(media_type)  # Both have code to compile.
        rates = in_turns(partial(ours, suffix), partial(theirs, media_type))
        report(f"{name}, uncached; Trifid", *rates, "/s", least=20)


def again(repo: Repo, peers: Peers, unserved: Unserved, seconds: int) -> None:
    plain = {"Accept": "*/*", "Accept-Encoding": "identity"}

    def rate(client: httpx.Client, asked: Sequence[Asked]) -> float:
        return wrk(client, asked, DOI_PATTERN, seconds, headers=plain).rate

    for name, (suffix, _) in KINDS.items():
        asked = [Asked(f"/records/{record}{suffix}", str(number)) for number, record in unserved.all[:1000]]
        replies = [repo.web.get(item.path, headers=plain).raise_for_status() for item in asked]
        with peers.starlette(replies) as bare:
            rates = in_turns(partial(rate, repo.web, asked), partial(rate, bare, asked))
        report(f"{name}, 1,000 cached; bare Starlette", *rates, "/s", least=0.5)


def under_stress(repo: Repo, unserved: Unserved, seconds: int) -> None:
    """Measure the latency of one reader who asks for uncached pages."""
    batches = (
        json.dumps([record.as_map() for record in made_up(500, first)]) for first in range(10**7, 10**8, 500)
    )
    space = repo.space(f"stress-{random.getrandbits(32)}")["slug"]
    stresses = {
        "a runaway query": lambda: refused(repo.api.post(repo.url + "/sparql", data={"query": RUNAWAY}), 503),
        "a bulk import": lambda: ok(repo.send(next(batches), space)),
    }
    unserved.load(repo, "", 1, 1)  # The first page compiles its templates.
    idle = unserved.load(repo, "", seconds, 1)
    for name, stress in stresses.items():
        with _repeating(stress):
            busy = unserved.load(repo, "", seconds, 1)
        report(f"Page at p99 beside {name}; idle", busy.p99_ms, idle.p99_ms, "ms", most=5)


@contextmanager
def _repeating(action: Callable[[], object]) -> Iterator[None]:
    stop = threading.Event()

    def repeat() -> None:
        while not stop.is_set():
            action()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(repeat)
        try:
            yield
        finally:
            stop.set()
        running.result()
