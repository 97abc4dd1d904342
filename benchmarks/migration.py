"""Whether the memory of `ldserver migrate` grows with its source: python -m benchmarks.migration [COUNT ...]

The source is the tests' imitation of Dataverse, with one version and one small file in each dataset. The command
and the server that it fills are separate processes, so that each has its own peak. The server is one process.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import memory_mib
from tests.support import spawned
from tests.support.imitations.dataverse import dataverse
from tests.support.installations import with_small_datasets


def peak_mib(process: subprocess.Popen[str]) -> float:
    """Watch a process to its end. The peak that `wait4` gives would include this process's, from before `exec`."""
    peak = 0.0
    while process.poll() is None:
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                peak = int(line.split()[1]) / 1024
        time.sleep(0.1)
    return peak


def measure(count: int) -> None:
    with tempfile.TemporaryDirectory() as scratch, dataverse(with_small_datasets(count)) as source:
        source.on_request = lambda request: source.requests.clear()
        data = Path(scratch) / "data"
        with spawned(data, "--workers", "0") as repo:
            start = time.perf_counter()
            line = [sys.executable, "-m", "ldserver", "migrate", source.url, "--data", str(data)]
            with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as command:
                peak = peak_mib(command)
                report = command.communicate()[0]
            assert command.returncode == 0 and f"{count:,} records agree" in report, report
            seconds = time.perf_counter() - start
            print(
                f"| {count:,} | {peak:.0f} MiB | {memory_mib(repo, 'VmHWM'):.0f} MiB | {seconds:.0f} s |",
                flush=True,
            )


if __name__ == "__main__":
    print("| Datasets | The command's peak | The server's peak | Time |\n|--:|--:|--:|--:|")
    for count in map(int, sys.argv[1:] or (1_000, 10_000)):
        measure(count)
