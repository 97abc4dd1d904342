"""ResourceMaps and landing pages under load."""

import random
import time
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial

import httpx

from benchmarks.measuring import Asked, Load, in_turns, repeating, report, wrk
from benchmarks.peers import Peers
from benchmarks.records import DOI_PATTERN
from tests.support import Repo, refused

KINDS = {"ResourceMap": (".jsonld", "application/ld+json"), "Landing page": ("", "text/html")}
RUNAWAY = "ASK { ?a ?b ?c FILTER EXISTS { ?d ?e ?f FILTER (STRLEN(STR(?c)) + STRLEN(STR(?f)) < 0) } }"

_HARVESTER = {"Accept": "*/*", "Accept-Encoding": "identity", "User-Agent": "benchmark-bot"}
_WRITES_A_SECOND = 20
_WRITERS = 5
_TRIFID_SECONDS = 8


class Reader:
    """Asks for records in a random order, and goes on where it left off.

    A worker's memory holds a few hundred replies, so with many thousand records each one comes from disk.
    """

    def __init__(self, repo: Repo, records: Sequence[tuple[int, str]], seconds: int) -> None:
        """`records` are pairs of a number and an id."""
        self.repo = repo
        self.records = random.Random(2).sample(records, len(records))
        self.seconds = seconds
        self._next = dict.fromkeys(("", ".jsonld"), 0)

    def load(self, suffix: str, connections: int = 8) -> Load:
        start = self._next[suffix] % len(self.records)
        asked = _asked([*self.records[start:], *self.records[:start]], suffix)
        load = wrk(self.repo.web, asked, DOI_PATTERN, self.seconds, connections, _HARVESTER)
        self._next[suffix] += load.replies + connections
        return load

    def rate(self, suffix: str) -> float:
        return self.load(suffix).rate


def _asked(records: Sequence[tuple[int, str]], suffix: str) -> list[Asked]:
    return [Asked(f"/records/{record}{suffix}", str(number)) for number, record in records]


def first_time(reader: Reader, trifid: httpx.Client) -> None:
    """Compare request rates. Trifid is asked for the aggregation, which it describes without its map."""

    def theirs(media_type: str) -> float:
        asked = [
            Asked(f"/id/{record}", str(number)) for number, record in random.sample(reader.records, 1000)
        ]
        headers = {"Accept": media_type}
        rate = wrk(trifid, asked, DOI_PATTERN, _TRIFID_SECONDS, headers=headers).rate
        trifid.get(asked[-1].path, headers=headers)  # It first finishes the requests that wrk left.
        return rate

    for name, (suffix, media_type) in KINDS.items():
        theirs(media_type)  # It has code to compile, and its store has caches to fill.
        rates = in_turns(partial(reader.rate, suffix), partial(theirs, media_type))
        report(f"{name} from disk; Trifid", *rates, "/s", least=40)


def again(reader: Reader, peers: Peers) -> None:
    def rate(client: httpx.Client) -> float:
        return wrk(client, asked, DOI_PATTERN, reader.seconds, headers=_HARVESTER).rate

    asked = _asked(reader.records[:200], "")
    replies = [reader.repo.web.get(item.path, headers=_HARVESTER).raise_for_status() for item in asked]
    with peers.starlette(replies) as bare:
        rates = in_turns(partial(rate, reader.repo.web), partial(rate, bare))
    report("Landing page from memory; bare Starlette", *rates, "/s", least=0.5)


def beside_writes(reader: Reader) -> None:
    repo = reader.repo
    space = repo.space(f"drafts-{random.getrandbits(32)}")["slug"]

    drafts = [repo.draft(space=space)]  # The first loads code.

    def busy() -> float:
        with ExitStack() as writers:
            for _ in range(_WRITERS):
                writers.enter_context(
                    repeating(
                        lambda: drafts.append(repo.draft(space=space)), every=_WRITERS / _WRITES_A_SECOND
                    )
                )
            rate = reader.rate("")
        time.sleep(1)  # For the indexes.
        return rate

    rates = in_turns(busy, partial(reader.rate, ""))
    made = (len(drafts) - 1) / 3 / reader.seconds
    report(f"Landing pages beside {made:.0f} new drafts a second; idle", *rates, "/s", least=0.8)


def beside_a_runaway_query(reader: Reader) -> None:
    repo, idle = reader.repo, reader.load("", 1)
    with repeating(lambda: refused(repo.api.post(repo.url + "/sparql", data={"query": RUNAWAY}), 503)):
        busy = reader.load("", 1)
    report("Page at p99 beside a runaway query; idle", busy.p99_ms, idle.p99_ms, "ms", most=5)
