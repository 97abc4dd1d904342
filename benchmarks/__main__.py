"""ldserver beside its peers, on the same records in one run. `benchmarks/run` installs them and calls this."""

import argparse
import gzip
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks import growth, pages, search, writing
from benchmarks.measuring import memory_mib, noting_steal, report, warm
from benchmarks.peers import Peers
from tests.support import Repo


def save_public_dataset(repo: Repo, path: Path) -> None:
    with tempfile.TemporaryFile(dir=path.parent) as packed:
        with repo.web.stream("GET", "/dump.nq.gz") as response:
            packed.writelines(response.raise_for_status().iter_raw())
        packed.seek(0)
        with gzip.open(packed) as source, path.open("wb") as target:
            shutil.copyfileobj(source, target)


def run(peers: Peers, scratch: Path, count: int, seconds: int) -> None:
    print("| Work; compared with | ldserver | The other | Ratio | Target | |\n|---|--:|--:|--:|--:|---|")
    large, small, quads = scratch / "large", scratch / "small", scratch / "public.nq"
    with growth.started(small) as repo:
        few, _ = writing.import_all(repo, count // 10)
    with growth.started(large) as repo:
        ids, taken = writing.import_all(repo, count)
        importing_mib = memory_mib(repo, "VmHWM")
        save_public_dataset(repo, quads)
    work = "Import, published and searchable; Oxigraph's bulk load"
    report(work, taken, peers.load_oxigraph(quads), "s", most=6)

    with growth.started(large) as repo:
        unserved = pages.Unserved(ids)
        with peers.oxigraph() as oxigraph:
            warm(scratch)
            search.sparql(repo, oxigraph, ids[0], seconds)
            with peers.trifid(oxigraph) as trifid:
                pages.first_time(repo, trifid, unserved, seconds)
        pages.again(repo, peers, unserved, seconds)
        with peers.datasette(count) as datasette:
            search.text(repo, datasette, seconds)
        search.conditions(repo, seconds)
        warm(large)
        writing.edits(repo, ids, seconds * 3, scratch)
        report(
            "Peak memory, without query workers; the memory budget",
            memory_mib(repo, "VmHWM") * 1.048576,
            500,
            "MB",
            most=1,
        )
    warm(scratch)
    growth.compare((large, small), (ids, few))
    disk = sum(path.stat().st_size for path in large.rglob("*") if path.is_file())
    with growth.started(large) as repo:
        warm(large)
        pages.under_stress(repo, pages.Unserved(ids), seconds * 3)
    print(f"\nPeak memory while importing: {importing_mib:,.0f} MiB. Data folder: {disk / 1e9:.1f} GB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", type=Path, required=True, help="where they are installed")
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--seconds", type=int, default=4, help="of each run of wrk")
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as scratch, noting_steal():
        run(Peers(options.peers, Path(scratch)), Path(scratch), options.records, options.seconds)


if __name__ == "__main__":
    main()
