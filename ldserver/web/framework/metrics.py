"""Metrics in Prometheus's text format."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from ldserver.services.admin.health import NodeMetrics

_BUCKET_BOUNDS = (0.005, 0.025, 0.1, 0.25, 1.0, 5.0, 30.0)


class RequestMetrics:
    """Request counts and durations.

    Only the event loop updates them, so they need none of the locks that prometheus_client's counters take.
    """

    def __init__(self) -> None:
        self.running = 0
        self._answers: Counter[tuple[str, str, int]] = Counter()
        self._buckets: defaultdict[str, list[int]] = defaultdict(lambda: [0] * (len(_BUCKET_BOUNDS) + 1))
        self._seconds: defaultdict[str, float] = defaultdict(float)

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self._answers[method, route, status] += 1
        self._seconds[route] += seconds
        self._buckets[route][bisect_left(_BUCKET_BOUNDS, seconds)] += 1

    def families(self) -> Iterator[Metric]:
        answers = CounterMetricFamily(
            "ldserver_requests", "Requests answered.", labels=["method", "route", "status"]
        )
        for (method, route, status), count in list(self._answers.items()):
            answers.add_metric([method, route, str(status)], count)
        times = HistogramMetricFamily("ldserver_request_seconds", "Time to the last byte.", labels=["route"])
        for route, counts in list(self._buckets.items()):
            buckets = zip([*map(str, _BUCKET_BOUNDS), "+Inf"], accumulate(counts), strict=True)
            times.add_metric([route], list(buckets), self._seconds[route])
        yield from (answers, times)
        yield GaugeMetricFamily("ldserver_requests_running", "Requests being answered.", self.running)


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
        ):
            if value is not None:
                yield GaugeMetricFamily(f"ldserver_{name}", help_text, value)
        lag = GaugeMetricFamily("ldserver_follower_lag", "Changes yet to be indexed.", labels=["follower"])
        for index, entries in condition.behind.items():
            lag.add_metric([index], entries)
        yield lag


def render_metrics(requests: RequestMetrics, figures: NodeMetrics) -> bytes:
    return generate_latest(_Scrape(requests, figures))
