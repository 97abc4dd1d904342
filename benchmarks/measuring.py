"""Ways to measure, and the lines that report it."""

import re
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import httpx

from tests.support import Repo
from tests.support.processes import children


class Asked(NamedTuple):
    path: str
    mark: str
    """The text that shows a reply to be the right one."""
    method: str = "GET"
    body: str = ""


class Load(NamedTuple):
    replies: int
    rate: float
    p99_ms: float


def wrk(
    client: httpx.Client,
    requests: Sequence[Asked],
    pattern: str,
    seconds: int,
    connections: int = 8,
    headers: Mapping[str, str] = {},
) -> Load:
    """Fails unless every reply is right. `pattern` is Lua's, begins with a word, and captures the mark."""
    with tempfile.NamedTemporaryFile("w") as file:
        file.writelines(f"{item.method}\t{item.path}\t{item.body}\t{item.mark}\n" for item in requests)
        file.flush()
        line = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "60s"]
        line += [part for pair in headers.items() for part in ("-H", ": ".join(pair))]
        line += [
            "-s",
            str(Path(__file__).with_name("wrk.lua")),
            str(client.base_url),
            "--",
            file.name,
            pattern,
        ]
        output = subprocess.run(line, check=True, capture_output=True, text=True).stdout
    right, wrong, microseconds, p99 = map(float, output.splitlines()[-1].split())
    assert right and not wrong, (
        f"{wrong:.0f} replies were wrong, and {right:.0f} right, from {requests[0].path}"
    )
    return Load(int(right), right / microseconds * 1e6, p99 / 1000)


def repeated_ms(response: httpx.Response, seconds: int, pattern: str = "", mark: object = None) -> float:
    """The mean time of a GET that is sent again and again. With no pattern, each reply must be of the same length."""
    request = response.raise_for_status().request
    asked = Asked(request.url.raw_path.decode(), str(mark if pattern else len(response.content)))
    with httpx.Client(base_url=request.url.join("/"), trust_env=False) as client:
        return 1000 / wrk(client, [asked], pattern, seconds, 1, {"Accept": request.headers["accept"]}).rate


def in_turns(*measures: Callable[[], float], runs: int = 3) -> list[float]:
    """Return the median time of each action. They take turns, so that other load slows them alike."""
    results = [[measure() for measure in measures] for _ in range(runs)]
    return [statistics.median(column) for column in zip(*results, strict=True)]


def milliseconds(*actions: Callable[[], httpx.Response], runs: int = 15) -> list[float]:
    def timed(action: Callable[[], httpx.Response]) -> float:
        start = time.perf_counter()
        action().raise_for_status()
        return (time.perf_counter() - start) * 1000

    return in_turns(*(partial(timed, action) for action in actions), runs=runs)


def warm(folder: Path) -> None:
    """Reads files into the system's cache, so that neither side is measured waiting for the disk."""
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError, IsADirectoryError), path.open("rb") as file:
            while file.read(1 << 20):
                pass


@contextmanager
def noting_steal() -> Iterator[None]:
    """Report how much processor time the host took from this machine while the block ran."""

    def ticks() -> tuple[int, int]:
        user, nice, system, _, _, irq, soft, steal = map(int, Path("/proc/stat").read_text().split()[1:9])
        return user + nice + system + irq + soft + steal, steal

    before = ticks()
    yield
    wanted, stolen = (now - then for now, then in zip(ticks(), before, strict=True))
    print(f"The host withheld {stolen / wanted:.0%} of the processor time that was asked for.")


def memory_mib(repo: Repo, kind: str = "VmRSS") -> float:
    """Return a memory figure of the writer's process. `VmHWM` is its peak."""
    status = Path(f"/proc/{repo.process.pid}/status").read_text()
    return int(re.findall(rf"{kind}:\s*(\d+)", status)[0]) / 1024


def shared_memory_mb(repo: Repo) -> float:
    """Return the memory of all the server's processes but query and preview workers, with shared pages counted once."""
    pids = [
        repo.process.pid,
        *(pid for role in ("worker", "indexer", "pages") for pid in children(repo, role)),
    ]
    rollups = (Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids)
    return sum(int(re.findall(r"^Pss:\s*(\d+)", rollup, re.M)[0]) for rollup in rollups) * 1.024 / 1000


@contextmanager
def repeating(action: Callable[[], object], every: float = 0) -> Iterator[None]:
    """Repeat an action in the background during the block, starting once in `every` seconds."""
    stop = threading.Event()

    def repeat() -> None:
        due = time.monotonic()
        while not stop.wait(max(0, due - time.monotonic())):
            action()
            due += every

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(repeat)
        try:
            yield
        finally:
            stop.set()
        running.result()


@contextmanager
def memory_samples(repo: Repo) -> Iterator[list[float]]:
    """Yield a list that gains `shared_memory_mb` every two seconds."""
    samples: list[float] = []
    with repeating(lambda: samples.append(shared_memory_mb(repo)), every=2):
        yield samples


def report(
    work: str, ours: float, other: float, unit: str, *, least: float | None = None, most: float | None = None
) -> None:
    """A row of the table in docs/performance.md. The ratio is ours to the other's."""
    ratio = ours / other
    is_met = ratio >= least if least else most is not None and ratio <= most
    target = f"≥ {least:g}" if least else f"≤ {most:.3g}"
    ours_shown, other_shown = (f"{value:,.{int(value < 100)}f} {unit}" for value in (ours, other))
    print(
        f"| {work} | {ours_shown} | {other_shown} | {ratio:.2f} | {target} | {'yes' if is_met else '**no**'} |"
    )
