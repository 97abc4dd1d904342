"""Counts views and downloads in memory, by section 10 of the COUNTER Code of Practice for Research Data.

After a few seconds a visitor is remembered only as a hash, in memory, and for at most an hour.
"""

import logging
import re
import sqlite3
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from counter_robots import is_machine, is_robot

from ldserver.model.errors import Unavailable
from ldserver.model.usage import WHOLE_RECORD, UsageCounts, UsageRow, Use
from ldserver.store.usage_ledger import UsageLedger

logger = logging.getLogger(__name__)

_DOUBLE_CLICK_SECONDS = 30
_HOUR = 3600
_MOST_REMEMBERED = 200_000
"""Of clicks, and of visits. A flood beyond this makes the meter forget early, and so bounds its memory."""
_LONGEST_AGENT = 400
_BATCH = 64
"""The rules are applied to this many requests at once, which is quicker than to each as it comes."""

_CRAWLER = re.compile(r"(?<!cu)bot\b|crawl|spider|scrap|externalagent", re.IGNORECASE)
"""These are robots even if they also name a script's library. Cubot is a make of phone."""

Agent: TypeAlias = Literal["person", "machine", "robot"]


@lru_cache(maxsize=4096)
def _agent(user_agent: bytes) -> Agent:
    text = user_agent.decode("latin-1")
    if _CRAWLER.search(text):
        return "robot"
    # The lists heed letter case, though most of their patterns are in lower case. "bot" is dealt with above.
    spellings = (text, text.lower().replace("bot", ""))
    if any(map(is_machine, spellings)):  # The list of robots has curl and Python too.
        return "machine"
    if any(map(is_robot, spellings)):
        return "robot"
    return "person" if text.startswith(("Mozilla/", "Opera/")) else "machine"


Request: TypeAlias = tuple[Use, str, Hashable, bytes, float]
"""The arguments of `UsageMeter.count`, and the time."""


class _Click(NamedTuple):
    use: Use
    hour: int
    agent: Agent
    begins_visit: bool
    is_first_download: bool


class UsageMeter:
    def __init__(self, ledger: UsageLedger) -> None:
        self.ledger = ledger
        self.clock = time.time
        self.relays: list[Callable[[], list[Request]]] = []
        """Each takes what one worker process has been asked for since the last call."""
        self.listeners: list[Callable[[list[str]], None]] = []
        """Called with the records whose counts have just been saved."""
        self._lock, self._saving = threading.Lock(), threading.Lock()
        self._requests: deque[Request] = deque()
        self._unsaved: Counter[tuple[Use, int, Agent, bool, bool]] = Counter()
        """By the fields of `_Click`. A plain tuple is quicker to make."""
        self._clicks: dict[int, float] = {}
        """When each visitor last asked for each link."""
        self._older_clicks: dict[int, float] = {}
        self._clicks_since = 0.0
        self._visits: dict[int, bool] = {}
        """For each visitor and record in this hour, whether there was a download."""
        self._hour = 0

    def count(self, use: Use, link: str, who: Hashable, user_agent: bytes) -> None:
        """Count a successful request, unless it is a robot's or a double click. It never waits for the disk.

        `who` is the visitor's credential if they have one, and otherwise their address.
        """
        self._requests.append((use, link, who, user_agent, self.clock()))
        if len(self._requests) >= _BATCH:
            with self._lock:
                self._apply_rules()

    def add(self, requests: list[Request]) -> None:
        """Take in requests that a worker process has answered."""
        self._requests += requests

    def save(self) -> None:
        """Write what has been counted to the ledger. If that fails, keep it for the next time."""
        with self._saving:
            for take in self.relays:
                with suppress(Unavailable):  # The worker is being replaced.
                    self.add(take())
            with self._lock:
                self._apply_rules()
                self._forget_old(self.clock())
                clicks, self._unsaved = self._unsaved, Counter()
            if not clicks:
                return
            sums: defaultdict[tuple[str, str, str], UsageCounts] = defaultdict(UsageCounts)
            for click, times in clicks.items():
                for key, counts in _counts(_Click(*click), times):
                    sums[key] += counts
            try:
                self.ledger.add(UsageRow(*key, self.ledger.id, counts) for key, counts in sums.items())
            except sqlite3.Error as error:
                logger.error("The usage counts could not be saved: %s", str(error))
                with self._lock:
                    self._unsaved.update(clicks)
        for listener in self.listeners:
            listener(list({record for record, _, _ in sums}))

    def close(self) -> None:
        self.save()
        self.ledger.close()

    def _apply_rules(self) -> None:
        while self._requests:
            use, link, who, user_agent, now = self._requests.popleft()
            agent = _agent(user_agent[:_LONGEST_AGENT])
            if agent == "robot":
                continue
            self._forget_old(now)
            visit = hash((who, user_agent, use.record))  # Python salts its hashes anew in each process.
            click = hash((visit, link))
            last = self._clicks.get(click) or self._older_clicks.get(click)
            self._clicks[click] = now
            if last and abs(now - last) <= _DOUBLE_CLICK_SECONDS:
                continue
            had_download = self._visits.get(visit)
            is_first_download = use.kind == "download" and not had_download
            self._visits[visit] = had_download or is_first_download
            self._unsaved[use, self._hour, agent, had_download is None, is_first_download] += 1

    def _forget_old(self, now: float) -> None:
        if abs(now - self._clicks_since) > _DOUBLE_CLICK_SECONDS or len(self._clicks) > _MOST_REMEMBERED:
            self._clicks, self._older_clicks, self._clicks_since = {}, self._clicks, now
        if (hour := int(now // _HOUR)) != self._hour or len(self._visits) > _MOST_REMEMBERED:
            self._visits, self._hour = {}, hour


class UsageRelay(UsageMeter):
    """A worker process's meter. It only collects, since a visitor's next click may reach another process."""

    def __init__(self, ledger: UsageLedger, meter: UsageMeter) -> None:
        super().__init__(ledger)
        self._meter = meter
        self._requests = deque(maxlen=_MOST_REMEMBERED)

    def count(self, use: Use, link: str, who: Hashable, user_agent: bytes) -> None:
        if _agent(user_agent := user_agent[:_LONGEST_AGENT]) != "robot":
            self._requests.append((use, link, who, user_agent, self.clock()))

    def take(self) -> list[Request]:
        with self._lock:
            return [self._requests.popleft() for _ in range(len(self._requests))]

    def save(self) -> None:
        self._meter.add(self.take())


def _counts(click: _Click, times: int) -> Iterator[tuple[tuple[str, str, str], UsageCounts]]:
    """Yield what equal clicks add to their record and to their file, by record, file and month."""
    use, month = click.use, _month(click.hour)
    views, downloads = (times, 0) if use.kind == "view" else (0, times)
    by_machine = (views, downloads) if click.agent == "machine" else (0, 0)
    visits = (times if click.begins_visit else 0, times if click.is_first_download else 0)
    yield (use.record, WHOLE_RECORD, month), UsageCounts(views, downloads, *by_machine, *visits)
    if use.file != WHOLE_RECORD:
        yield (use.record, use.file, month), UsageCounts(views, downloads, *by_machine)


@lru_cache(maxsize=2)
def _month(hour: int) -> str:
    return time.strftime("%Y-%m", time.gmtime(hour * _HOUR))
