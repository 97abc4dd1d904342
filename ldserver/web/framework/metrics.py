"""Metrics in Prometheus's text format."""

import threading
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate
from typing import Any, TypeAlias

from prometheus_client import ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from ldserver.model.errors import Unavailable
from ldserver.services.admin.health import NodeMetrics

_BUCKET_BOUNDS = (0.005, 0.025, 0.1, 0.25, 1.0, 5.0, 30.0)


RequestCounts: TypeAlias = dict[tuple[Any, ...], float]


class RequestMetrics:
    """Request counts and durations.

    Only the event loop updates them, so they need none of the locks that prometheus_client's counters take.
    """

    def __init__(self) -> None:
        self.running = 0
        self.workers: list[Callable[[], RequestCounts]] = []
        """Each takes what one worker process has counted since the last call."""
        self._counts, self._of_workers = _new_counts(), _new_counts()
        self._collecting = threading.Lock()

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self._counts["answers", method, route, status] += 1
        self._counts["seconds", route] += seconds
        self._counts["bucket", route, bisect_left(_BUCKET_BOUNDS, seconds)] += 1

    def take(self) -> RequestCounts:
        counts, self._counts = self._counts, _new_counts()
        return dict(counts)

    def families(self) -> Iterator[Metric]:
        counts = self._with_workers()
        answers = CounterMetricFamily(
            "ldserver_requests", "Requests answered.", labels=["method", "route", "status"]
        )
        times = HistogramMetricFamily("ldserver_request_seconds", "Time to the last byte.", labels=["route"])
        for (kind, *labels), value in counts.items():
            if kind == "answers":
                answers.add_metric(list(map(str, labels)), value)
            elif kind == "seconds":
                bounds = [*map(str, _BUCKET_BOUNDS), "+Inf"]
                sizes = (counts.get(("bucket", *labels, number), 0) for number in range(len(bounds)))
                times.add_metric(labels, list(zip(bounds, accumulate(sizes), strict=True)), value)
        yield from (answers, times)
        yield GaugeMetricFamily(
            "ldserver_requests_running", "Requests that the main process is answering.", self.running
        )

    def _with_workers(self) -> RequestCounts:
        with self._collecting:
            for take in self.workers:
                with suppress(Unavailable):  # The worker is being replaced.
                    for key, value in take().items():
                        self._of_workers[key] += value
            own = dict(self._counts)
            return {key: own.get(key, 0) + self._of_workers.get(key, 0) for key in own | self._of_workers}


def _new_counts() -> RequestCounts:
    return defaultdict(float)


class _Scrape(Collector):
    def __init__(self, requests: RequestMetrics, figures: NodeMetrics) -> None:
        self._requests = requests
        self._figures = figures

    def collect(self) -> Iterator[Metric]:
        figures = self._figures
        condition = figures.condition
        yield from ProcessCollector(registry=None).collect()
        yield from self._requests.families()
        for name, help_text, value in (
            ("ready", "Whether it should be sent requests.", condition.ready),
            ("writer", "Whether this node is the writer.", condition.role == "writer"),
            ("writable", "Whether this node would take a write now.", condition.writable),
            ("writer_held_seconds", "How long the change in progress has run.", figures.held_seconds),
            ("files_damaged", "Stored files found missing or damaged.", figures.damaged_files),
            ("journal_entries", "Changes so far.", figures.journal),
            ("disk_free_bytes", "Room on the disk of the data folder.", figures.free_bytes),
            ("deliveries_waiting", "Work in the outbox.", figures.waiting),
            ("deliveries_given_up", "Work in the outbox that waits for an administrator.", figures.given_up),
            ("erasures_unpurged", "Erasures that wait for a restart to leave the disk.", figures.unpurged),
            ("pages_due", "Records whose pages wait to be made ahead.", figures.pages_due),
        ):
            if value is not None:
                yield GaugeMetricFamily(f"ldserver_{name}", help_text, value)
        lag = GaugeMetricFamily("ldserver_follower_lag", "Changes yet to be indexed.", labels=["follower"])
        for index, entries in condition.behind.items():
            lag.add_metric([index], entries)
        yield lag


def render_metrics(requests: RequestMetrics, figures: NodeMetrics) -> bytes:
    return generate_latest(_Scrape(requests, figures))
