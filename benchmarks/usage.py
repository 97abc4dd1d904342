"""What counting costs a cached landing page: python -m benchmarks.usage

One server is measured with counting and without, in turns. The figure is its processor time for each request,
which other load on the machine disturbs less than it does a rate. Every request is from a new visitor, so that
none is dropped as a double click, and the time includes saving the counts.
"""

import itertools
import signal
import socket
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from benchmarks.measuring import report
from tests.support import ok, spawned

RECORDS, CONNECTIONS = 48, 8
REQUESTS_PER_TURN, TURNS, ROUNDS = 96, 40, 5
"""Turns are short, so that both sides meet the same load."""

_REQUEST = (
    "GET {path} HTTP/1.1\r\nHost: localhost\r\nAccept: text/html\r\nAccept-Encoding: gzip\r\n"
    "User-Agent: Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0\r\n"
    "X-Forwarded-For: {address}\r\n\r\n"
)


def serve() -> None:
    """Run the server. SIGUSR1 takes counting out of the reply cache, and SIGUSR2 puts it back."""
    from ldserver.cli.main import app
    from ldserver.web.framework import reply_cache

    count = reply_cache.count
    signal.signal(signal.SIGUSR1, lambda *_: setattr(reply_cache, "count", lambda *_: None))
    signal.signal(signal.SIGUSR2, lambda *_: setattr(reply_cache, "count", count))
    app()


def processor_seconds(pid: int) -> float:
    return time.clock_gettime(~pid << 3 | 2)  # The id that Linux gives the process's clock.


def new_visitors(paths: Sequence[str]) -> Iterator[bytes]:
    for number, path in enumerate(itertools.cycle(paths)):
        address = ".".join(map(str, (10, *number.to_bytes(3))))
        yield _REQUEST.format(path=path, address=address).encode()


def send(connections: Sequence[BinaryIO], requests: Iterator[bytes]) -> None:
    """Send one turn's requests, with one in flight on each connection. It is far lighter than httpx."""
    for _ in range(REQUESTS_PER_TURN // len(connections)):
        for connection in connections:
            connection.write(next(requests))
            connection.flush()
        for connection in connections:
            status, *headers = iter(connection.readline, b"\r\n")
            assert b" 200 " in status, status
            connection.read(next(int(line[15:]) for line in headers if line.startswith(b"content-length:")))


def main(scratch: Path) -> None:
    program = (sys.executable, "-m", "benchmarks.usage")
    with spawned(scratch / "data", program=program, LDSERVER_WORKERS="0") as repo, ExitStack() as stack:
        repo.space("lab")
        paths = [f"/records/{repo.published(f'Made-up record {number}')}" for number in range(RECORDS)]
        requests, pid, url = new_visitors(paths), repo.process.pid, repo.web.base_url

        def views() -> int:
            return ok(repo.web.get("/api/v1/spaces/lab/usage"))["views"]  # Asking saves the counts.

        def turn(*, is_counting: bool) -> float:
            repo.process.send_signal(signal.SIGUSR2 if is_counting else signal.SIGUSR1)
            start = processor_seconds(pid)
            send(connections, requests)
            return processor_seconds(pid) - start

        def one_round() -> list[float]:
            """Return the microseconds for a request with counting, and without."""
            before = views()
            turns = [(turn(is_counting=True), turn(is_counting=False)) for _ in range(TURNS)]
            with_counting, without = map(sum, zip(*turns, strict=True))
            start, sent = processor_seconds(pid), TURNS * REQUESTS_PER_TURN
            assert views() - before == sent
            saving = processor_seconds(pid) - start
            return [seconds / sent * 1e6 for seconds in (with_counting + saving, without)]

        views()  # Wait for the indexes.
        sockets = (
            stack.enter_context(socket.create_connection((url.host, url.port))) for _ in range(CONNECTIONS)
        )
        connections = [stack.enter_context(item.makefile("rwb")) for item in sockets]
        turn(is_counting=True)  # Fill the cache.
        rounds = [one_round() for _ in range(ROUNDS)]
    with_counting, without = map(statistics.mean, zip(*rounds, strict=True))
    # A tenth off the rate is a ninth more time.
    report("Processor time for a cached page; without counting", with_counting, without, "µs", most=1 / 0.9)
    print("The ratio in each round:", *(f"{counting / plain:.3f}" for counting, plain in rounds))


if __name__ == "__main__":
    if "serve" in sys.argv:
        serve()
    else:
        with tempfile.TemporaryDirectory() as folder:
            main(Path(folder))
