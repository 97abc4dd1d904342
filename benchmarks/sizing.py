"""What one record costs, for docs/scaling.md: python -m benchmarks.sizing [RECORDS] [RECORDS_ON_REMOTE_STORE]

Times are of the processor, for ldserver alone, and include each command's start.
"""

import gzip
import resource
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.records import BASE_URL, load
from tests.support import command, spawned
from tests.support.remote_store import Oxigraph


@contextmanager
def timed(work: str, count: int) -> Iterator[None]:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    yield
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    print(f"{work}: {seconds / count * 1000:.2f} ms a record", flush=True)


def weigh(folder: Path, count: int) -> None:
    size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    print(f"{folder.name}: {size / count / 1000:.2f} kB a record", flush=True)


def run(work: str, count: int, *arguments: object, **environment: str) -> None:
    with timed(work, count):
        command(*arguments, **environment).check_returncode()


def fill(work: str, data: Path, count: int, **environment: str) -> None:
    with timed(f"import and publish, {work}", count), spawned(data, **environment) as repo:
        load(repo, count)
    run(f"reindex, {work}", count, "reindex", "--data", data, **environment)


def main(count: int = 5_000, remote_count: int = 500) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data, backup = folder / "data", folder / "backup"
        fill("embedded", data, count, LDSERVER_BASE_URL=BASE_URL)
        run("backup", count, "backup", backup, "--data", data)
        run("restore", count, "restore", backup, "--data", folder / "restored")
        for part in (data / "store", data / "catalog", backup):
            weigh(part, count)
        with gzip.open(backup / "store.nq.gz") as dump:
            print(f"record store: {sum(1 for _ in dump) / count:.1f} quads a record")
        with Oxigraph(folder / "oxigraph") as store:
            fill(
                "remote",
                folder / "node",
                remote_count,
                LDSERVER_BASE_URL=BASE_URL,
                LDSERVER_STORE_URL=store.url,
            )
        with spawned(folder / "few") as repo:
            load(repo, remote_count)
        run("check", remote_count, "check", "--data", folder / "few")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
