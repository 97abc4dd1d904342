"""Starting ldserver for a measurement."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from benchmarks.records import BASE_URL
from tests.support import Repo, ok, spawned
from tests.support.processes import children, metrics


@contextmanager
def started(data: Path, **environment: str) -> Iterator[Repo]:
    """Start a server, and set `repo.seconds` to the time until it answered a search."""
    start = time.perf_counter()
    with spawned(data, "--base-url", BASE_URL, **environment) as repo:
        repo.api.timeout = repo.web.timeout = httpx.Timeout(3600)
        ok(repo.web.get("/api/v1/search", params={"q": "data"}))
        repo.seconds = time.perf_counter() - start
        yield repo


@contextmanager
def pages_made(repo: Repo, most_due: int) -> Iterator[None]:
    """Wait until at most so many records lack their pages, and make no more during the block."""
    while metrics(repo)["ldserver_pages_due",] > most_due:
        time.sleep(2)
    (maker,) = children(repo, "pages")
    os.kill(maker, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(maker, signal.SIGCONT)
