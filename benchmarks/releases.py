"""The processor time of this code against an older release's: python -m benchmarks.releases OLD [OTHER] [--files N]

OLD and OTHER are folders that hold ldserver's source. All servers run at once and take turns, so that other load
slows them alike. A write's time includes making it searchable. Each runs as one process, with no pages made ahead.
"""

import argparse
import json
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import httpx

from benchmarks import large
from benchmarks.measuring import memory_mib, milliseconds
from benchmarks.records import BASE_URL, TERMS, MadeUp, made_up
from ldserver.model.iris import DCTERMS, ORE, SCHEMA
from tests.support import Repo, ok, spawned

ROUNDS = 5
RECORDS = 100
"""The records that each round imports, edits or shows."""


@dataclass
class Server:
    repo: Repo
    ids: list[str] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        """The processor time that it has used, in all its threads."""
        user, system = (
            Path(f"/proc/{self.repo.process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        )
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def catch_up(self) -> None:
        """Waits for the text index, the listings and the public dataset."""
        ok(self.repo.api.get("/search", params={"q": "nothing"}))
        ok(self.repo.api.get("/spaces/lab/records", params={"size": 1}))
        self.repo.select("SELECT * { <urn:nothing> ?p ?o }")

    def settle(self) -> None:
        """Waits until RocksDB has finished compacting after a large write."""
        before = -1.0
        while (now := self.seconds) - before > 0.05:
            before = now
            time.sleep(6)  # Longer than an indexer waits before it saves.

    def batch(self, turn: int) -> list[str]:
        return self.ids[-RECORDS * ROUNDS :][turn * RECORDS : (turn + 1) * RECORDS]


def rich_map(record: MadeUp) -> dict[str, object]:
    """A map of about 100 triples, with compound values and files, as a Dataverse export has."""
    people = [
        {TERMS + "name": name, TERMS + "affiliation": f"{name} Institute", TERMS + "role": "Collector"}
        for name in (*record.creators, *record.keywords)
    ]
    files = [
        {
            "@id": f"{record.doi}/{number}",
            SCHEMA + "name": f"{number}.csv",
            SCHEMA + "contentSize": 1000 + record.number,
            SCHEMA + "encodingFormat": "text/csv",
            DCTERMS + "description": f"Part {number} of {record.title}",
        }
        for number in range(4)
    ]
    notes = {f"{TERMS}note{number}": word for number, word in enumerate(record.description.split()[:20])}
    plain = record.as_map()
    assert isinstance(plain["describes"], dict)
    return plain | {
        "describes": plain["describes"] | notes | {TERMS + "team": people, ORE + "aggregates": files}
    }


def import_records(as_map: Callable[[MadeUp], object], server: Server, turn: int) -> None:
    body = json.dumps([as_map(record) for record in made_up(RECORDS, len(server.ids))])
    server.ids += [record["id"] for record in ok(server.repo.send(body))["records"]]


def edit(server: Server, turn: int) -> None:
    for record in server.batch(turn):
        body = {"content_ld": {"http://purl.org/dc/elements/1.1/subject": f"edit {turn}"}}
        ok(server.repo.api.post(f"/records/{record}/annotations", json=body))


def show(suffix: str, server: Server, turn: int) -> None:
    for record in server.batch(turn):
        server.repo.web.get(f"/records/{record}{suffix}").raise_for_status()


def compare(
    work: str,
    servers: Sequence[Server],
    act: Callable[[Server, int], object],
    count: int,
    rounds: int = ROUNDS,
) -> None:
    """Prints the milliseconds for each of the `count` things that `act` does, and ours over each of the others."""
    totals = [0.0] * len(servers)
    for turn in range(rounds):
        for number, server in enumerate(servers):
            server.catch_up()
            before = server.seconds
            act(server, turn)
            server.catch_up()
            totals[number] += (server.seconds - before) * 1000 / rounds / count
    _row(work, totals, "ms")


def _row(work: str, figures: Sequence[float], unit: str) -> None:
    cells = [f"{figure:.3g} {unit}" for figure in figures] + [
        f"{figures[0] / other:.2f}" for other in figures[1:]
    ]
    print(f"| {work} | {' | '.join(cells)} |", flush=True)


def started(stack: ExitStack, scratch: Path, sources: Sequence[Path]) -> Iterator[Server]:
    for number, source in enumerate(sources):
        data = scratch / f"data-{number}"
        environment = {"PYTHONPATH": str(source.resolve()), "LDSERVER_WORKERS": "0"}
        repo = stack.enter_context(spawned(data, "--base-url", BASE_URL, **environment))
        repo.api.timeout = repo.web.timeout = httpx.Timeout(3600)
        yield Server(repo)


def ordinary_records(scratch: Path, sources: Sequence[Path]) -> None:
    with ExitStack() as stack:
        servers = list(started(stack, scratch, sources))
        for server in servers:
            server.repo.space("lab")
            import_records(rich_map, server, 0)
        for name, as_map in (("30", MadeUp.as_map), ("100", rich_map)):
            compare(f"Import and publish, {name} triples", servers, partial(import_records, as_map), RECORDS)
            compare(f"Edit, {name} triples", servers, edit, RECORDS)
        ids = [server.ids for server in servers]
    with ExitStack() as stack:  # Afresh, so that nothing is cached.
        servers = [
            Server(new.repo, old) for new, old in zip(started(stack, scratch, sources), ids, strict=True)
        ]
        compare("First page, 100 triples", servers, partial(show, ""), RECORDS)
        compare("The same page, not from the reply cache", servers, partial(show, "?page=1"), RECORDS)


def many_files(scratch: Path, sources: Sequence[Path], files: int) -> None:
    with ExitStack() as stack:
        servers = list(started(stack, scratch, sources))
        for server in servers:
            server.repo.space("lab")
        work = f"Import and publish {files:,} files, a file"
        compare(
            work, servers, lambda server, _: server.ids.append(large.dataset(server.repo, files)), files, 1
        )
        _row("Peak memory of that", [memory_mib(server.repo, "VmHWM") / 1024 for server in servers], "GiB")
        for server in servers:
            server.settle()
        for act in (large.page, large.add_file, large.edit_title):
            actions = (partial(act, server.repo, server.ids[0]) for server in servers)
            _row(f"{act.__name__}, {files:,} files, until the reply", milliseconds(*actions, runs=101), "ms")
        compare(
            "Their map, a file",
            servers,
            lambda server, _: large.download(server.repo, f"/records/{server.ids[0]}.jsonld"),
            files,
            1,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("others", type=Path, nargs="+")
    parser.add_argument("--files", type=int, help="measure one dataset of this many files instead")
    arguments = parser.parse_args()
    sources = [Path(__file__).parents[1], *arguments.others]
    names = [source.name for source in arguments.others]
    print(f"| Work | This code | {' | '.join([*names, *(f'Ratio to {name}' for name in names)])} |")
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.files:
            many_files(Path(scratch), sources, arguments.files)
        else:
            ordinary_records(Path(scratch), sources)


if __name__ == "__main__":
    main()
