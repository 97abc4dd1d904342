"""ldserver beside its peers, on the same records in one run. `benchmarks/run` installs them and calls this."""

import argparse
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks import growth, pages, search, writing
from benchmarks.measuring import memory_samples, noting_steal, report
from benchmarks.peers import Peers
from benchmarks.servers import pages_made, started

PARTS = ("pages", "search", "sparql", "busy", "release")
_SPARE_PAGES = 1_000
"""Two clients import at once, so the last records to be stored are not quite the last in the list."""


def filled(folder: Path, options: argparse.Namespace) -> list[str]:
    """Return the ids of the records in the folder's repository, which is filled unless that was done before."""
    listed = folder / "ids.txt"
    if not listed.exists():
        with started(folder / "data") as repo, memory_samples(repo) as memory:
            ids, rate = writing.import_all(repo, options.records, options.import_seconds)
        listed.write_text("\n".join(ids))
        print(f"Imported {len(ids):,} records at {rate:.0f} a second, in at most {max(memory):,.0f} MB.")
    for part in (folder / "data/store", *sorted((folder / "data/catalog").iterdir())):
        print(f"{part.name}: {sum(path.stat().st_size for path in part.rglob('*')) / 1e9:.2f} GB")
    return listed.read_text().split()


def serving(data: Path, ids: list[str], peers: Peers, options: argparse.Namespace) -> None:
    parts, seconds = options.parts, options.seconds
    ahead = min(options.ahead or len(ids), len(ids)) if "pages" in parts else 0
    most_due = max(0, len(ids) - ahead - _SPARE_PAGES) if ahead else sys.maxsize
    peers.copy_store(data / "catalog/public/store")
    with started(data) as repo, pages_made(repo, most_due):
        with memory_samples(repo) as memory:
            with peers.oxigraph() as oxigraph:
                if "pages" in parts:
                    reader = pages.Reader(repo, list(enumerate(ids))[-ahead:], seconds)
                    with peers.trifid(oxigraph) as trifid:
                        pages.first_time(reader, trifid)
                    pages.again(reader, peers)
                    pages.beside_writes(reader)
                    pages.beside_a_runaway_query(reader)
                if "sparql" in parts:
                    search.sparql(repo, oxigraph, ids[0], seconds)
            if "search" in parts:
                with peers.datasette(len(ids)) as datasette:
                    search.text(repo, datasette, seconds)
                    search.conditions(repo, datasette)
        report("Peak memory during the rows above; the budget", max(memory), 800, "MB", most=1)
        if "busy" in parts:
            with memory_samples(repo) as memory:
                writing.beside_an_import(repo, ids[: len(ids) // 2])
            report("Peak memory during that import; the budget", max(memory), 800, "MB", most=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--peers", type=Path, required=True, help="where they are installed")
    parser.add_argument("--old", type=Path, help="a folder with an older release's source")
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--import-seconds", type=float, default=3600, help="after which no more are imported")
    parser.add_argument("--few", type=int, default=4_000, help="the records for `release`")
    parser.add_argument(
        "--ahead", type=int, help="wait for the pages of only so many records, and read those"
    )
    parser.add_argument("--keep", type=Path, help="a folder that keeps the repository for the next run")
    parser.add_argument("--seconds", type=int, default=3, help="of each run of wrk")
    options = parser.parse_args()
    if "release" in options.parts and not options.old:
        parser.error("The part `release` needs --old.")
    sys.stdout.reconfigure(line_buffering=True)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(noting_steal())
        (folder := options.keep or scratch).mkdir(exist_ok=True)
        ids = filled(folder, options)
        print(
            "\n| Work; compared with | ldserver | The other | Ratio | Target | |\n|---|--:|--:|--:|--:|---|"
        )
        if {"pages", "search", "sparql", "busy"} & set(options.parts):
            serving(folder / "data", ids, Peers(options.peers, scratch), options)
        if "release" in options.parts:
            few = writing.against_release(options.old, scratch, options.few, options.seconds * 2)
            growth.compare((folder / "data", scratch / "ours"), (ids, few))


if __name__ == "__main__":
    main()
