"""A dataset of very many files, a very large file and a long harvest: python -m benchmarks.large [FILES] [GB]"""

import json
import re
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import httpx

from benchmarks.growth import started
from benchmarks.measuring import memory_mib, milliseconds, report
from benchmarks.writing import import_all
from ldserver.formats.registry import FORMATS
from ldserver.model.iris import DCTERMS, ORE
from tests.support import Repo, ok


def dataset(repo: Repo, files: int) -> str:
    links = [{"@id": f"https://example.org/{files}/{number}.csv"} for number in range(files)]
    described = {"@context": {}, "@id": f"urn:example:{files}", DCTERMS + "title": "Scans"}
    return repo.imported(json.dumps(described | {ORE + "aggregates": links}))


def page(repo: Repo, record: str) -> httpx.Response:
    return repo.web.get(f"/records/{record}?page=1")  # With a query string it is not cached.


def add_file(repo: Repo, record: str) -> httpx.Response:
    return repo.api.put(f"/records/{record}/files/{time.time_ns()}.txt", content=str(time.time_ns()))


def edit_title(repo: Repo, record: str) -> httpx.Response:
    (entry,) = [item["id"] for item in repo.entries(record) if item["name"] == "title"]
    return repo.api.put(f"/records/{record}/annotations/{entry}", json={"value": f"Scans {time.time_ns()}"})


def streamed(repo: Repo, name: str, transfer: Callable[[], int]) -> None:
    Path(f"/proc/{repo.process.pid}/clear_refs").write_text("5")  # It resets the peak.
    before, start = memory_mib(repo), time.perf_counter()
    size = transfer()
    grown = memory_mib(repo, "VmHWM") - before
    print(
        f"{name:<26}{time.perf_counter() - start:6.1f} s {size / 1e6:8,.0f} MB, server memory {grown:+.0f} MiB"
    )


def download(repo: Repo, url: str) -> int:
    with repo.web.stream("GET", url, headers={"Accept-Encoding": "identity"}) as response:
        return sum(map(len, response.raise_for_status().iter_raw()))


def large_file(repo: Repo, gigabytes: int) -> None:
    record, chunks = repo.draft(), (bytes(range(250)) * 4000 for _ in range(gigabytes * 1000))
    streamed(repo, "upload", lambda: repo.upload(record, "large.bin", chunks)["size"])
    for name, path in (("download", "/files/large.bin"), ("as a zip", ".zip")):
        streamed(repo, name, partial(download, repo, f"/records/{repo.publish(record)}{path}"))


def harvest(repo: Repo) -> None:
    pages = ["/oai?verb=ListRecords&metadataPrefix=oai_dc"]
    while token := re.search(r">([\w-]+)</resumptionToken>", repo.web.get(pages[-1]).text):
        pages.append(f"/oai?verb=ListRecords&resumptionToken={token[1]}")
    times = milliseconds(*(partial(repo.web.get, url) for url in (pages[-2], pages[0])))
    report(f"OAI-PMH, page {len(pages) - 1}; the first", *times, "ms", most=2)


def main(files: int = 100_000, gigabytes: int = 5) -> None:
    with tempfile.TemporaryDirectory() as folder:
        with started(Path(folder, "data")) as repo:
            import_all(repo, files // 10)
            repo.space("lab")
            repo.api.timeout = httpx.Timeout(3600)
            many, few = dataset(repo, files), dataset(repo, 10)
            ok(repo.web.get("/api/v1/search", params={"term": "dcterms:title", "value": "Scans"}))
        with started(Path(folder, "data")) as repo:  # Afresh, or what importing took would hide any growth.
            harvest(repo)
            for act in (page, add_file, edit_title):
                times = milliseconds(partial(act, repo, many), partial(act, repo, few), runs=40)
                report(f"{act.__name__}, {files:,} files; 10 files", *times, "ms", most=2)
            large_file(repo, gigabytes)
            for suffix in [*(item.suffix for item in FORMATS), "/linkset.json"]:
                streamed(repo, suffix, partial(download, repo, f"/records/{many}{suffix}"))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
