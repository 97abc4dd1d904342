"""What should cost the same in a small repository and a large one."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import httpx

from benchmarks.measuring import in_turns, milliseconds, report
from benchmarks.servers import started
from benchmarks.writing import edit
from tests.support import Repo


def compare(folders: Sequence[Path], ids: Sequence[Sequence[str]]) -> None:
    """Compare the costs in two repositories. Pass the large one first."""
    sizes = " against ".join(f"{len(records):,}" for records in ids)
    restarts = in_turns(*(partial(_restart_ms, folder) for folder in folders))
    report(f"Restart, {sizes} records", *restarts, "ms", most=1.5)
    with started(folders[0]) as large, started(folders[1]) as small:
        for name, act in {"Page made on request": _page, "OAI-PMH page": _oai, "Edit": _edit}.items():
            times = milliseconds(act(large, iter(ids[0][::31])), act(small, iter(ids[1][::31])), runs=60)
            report(f"{name}, {sizes} records", *times, "ms", most=1.5)


def _restart_ms(data: Path) -> float:
    with started(data) as repo:
        return repo.seconds * 1000


def _page(repo: Repo, ids: Iterator[str]) -> Callable[[], httpx.Response]:
    return lambda: repo.web.get(f"/records/{next(ids)}?page=1")


def _oai(repo: Repo, ids: Iterator[str]) -> Callable[[], httpx.Response]:
    return lambda: repo.web.get("/oai?verb=ListRecords&metadataPrefix=oai_dc")


def _edit(repo: Repo, ids: Iterator[str]) -> Callable[[], httpx.Response]:
    def send() -> httpx.Response:
        asked = edit(next(ids), time.time_ns())
        return repo.api.post(repo.url + asked.path, content=asked.body)

    return send
