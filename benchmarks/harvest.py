"""What harvesting costs as a dataset and a repository grow: python -m benchmarks.harvest [FILES] [RECORDS]"""

import json
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

from ldserver.formats.writers.table import FORMATS
from ldserver.model.iris import DCTERMS, ORE
from tests.support import Repo, spawned


def made_up_map(name: str, files: int) -> dict[str, object]:
    members = [{"@id": f"https://example.org/{name}/{number}.csv"} for number in range(files)]
    return {
        "@context": {},
        "@id": f"urn:example:{name}",
        DCTERMS + "title": name,
        ORE + "aggregates": members,
    }


def milliseconds(repo: Repo, url: str, times: int) -> float:
    def once() -> float:
        start = time.perf_counter()
        repo.web.get(url).raise_for_status()
        return (time.perf_counter() - start) * 1000

    return statistics.median(once() for _ in range(times))


def resident_mib(repo: Repo) -> float:
    status = Path(f"/proc/{repo.process.pid}/status").read_text()
    return int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024


def stream(repo: Repo, url: str) -> str:
    start, size = time.perf_counter(), 0
    before = peak = resident_mib(repo)
    with repo.web.stream("GET", url, headers={"Accept-Encoding": "identity"}) as response:
        for chunk in response.raise_for_status().iter_raw():
            size += len(chunk)
            peak = max(peak, resident_mib(repo))
    return (
        f"{time.perf_counter() - start:6.2f} s {size / 1e6:8.1f} MB, server memory +{peak - before:.0f} MiB"
    )


def deposit(repo: Repo, files: int) -> tuple[str, str, str]:
    """A small record, one with many files and one with a large file."""
    small, many = (repo.imported(json.dumps(made_up_map(f"d{count}", count))) for count in (20, files))
    large = repo.draft()
    repo.upload(large, "large.bin", (bytes(range(256)) * 4096 for _ in range(512)))
    repo.publish(large)
    repo.select("SELECT * { ?s ?p ?o } LIMIT 1")  # Lets the followers finish.
    return small, many, large


def exports(repo: Repo, small: str, many: str, large: str) -> None:
    for name, record in (("20 files", small), ("many files", many)):
        print(f"landing page, {name}: {milliseconds(repo, f'/records/{record}', 200):.1f} ms")
    print(f"{'zip of a 512 MiB file':<24}{stream(repo, f'/records/{large}.zip')}")
    for suffix in [*(item.suffix for item in FORMATS), "/linkset.json"]:
        print(f"{suffix:<24}{stream(repo, f'/records/{many}{suffix}')}")


def oai(repo: Repo, records: int) -> None:
    for first in range(0, records, 500):
        repo.send(json.dumps([made_up_map(f"r{first + n}", 1) for n in range(500)])).raise_for_status()
    repo.select("SELECT * { ?s ?p ?o } LIMIT 1")
    pages = ["/oai?verb=ListRecords&metadataPrefix=oai_dc"]
    start = time.perf_counter()
    while token := re.search(r">([\w-]+)</resumptionToken>", repo.web.get(pages[-1]).text):
        pages.append(f"/oai?verb=ListRecords&resumptionToken={token[1]}")
    print(f"OAI-PMH, {records:,} records in oai_dc: {time.perf_counter() - start:.1f} s")
    for name, url in (("first", pages[0]), ("last", pages[-1])):
        print(f"  {name} page of {len(pages)}: {milliseconds(repo, url, 15):.0f} ms")


def main(files: int = 100_000, records: int = 10_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        server = (Path(folder, "data"), "--base-url", "https://data.example.org")
        with spawned(*server) as repo:
            repo.space("lab")
            oai(repo, records)
            deposited = deposit(repo, files)
        with spawned(*server) as repo:  # Afresh, or the memory that importing took would hide any growth.
            exports(repo, *deposited)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
