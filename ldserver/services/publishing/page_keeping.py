"""Tells what a page or export was made from, and has it kept for as long as that stays as it is."""

import hashlib
import logging
import threading
from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from msgspec.structs import asdict

from ldserver.formats.bundled import code_digest
from ldserver.indexes.kept_pages import KeptPage
from ldserver.model import dates
from ldserver.model.background import in_background
from ldserver.model.errors import OutOfSpace
from ldserver.services.publishing.published import read_published
from ldserver.services.repository import Repository
from ldserver.store.disk_reserve import DiskReserve
from ldserver.store.scopes import ReadLog, logging_reads, scope_numbers, scope_of
from ldserver.store.tables import BRANDING

logger = logging.getLogger(__name__)

_ON_NO_PAGE = ("data", "host", "port", "workers", "admin_token", "log_level", "log_format")
"""Settings that often differ between two starts. A change of any other has all pages made again."""
_KEEP_SECONDS = 0.5
_MOST_WAITING = 200


class Sources:
    """What one reply is made from."""

    def __init__(self, repository: Repository) -> None:
        self.entry = repository.database.head
        self._repository = repository
        self._reads = ReadLog()
        self._reads.scopes.add(scope_of(BRANDING.address("site")))  # Every export states the site's name.
        self._started = dates.now()
        self.expires = float("inf")

    @contextmanager
    def noting(self) -> Iterator[None]:
        with logging_reads(self._reads):
            yield

    def note_embargoes(self, record: str, number: int | None) -> None:
        if end := read_published(self._repository, record, number).export.next_embargo_end(self._started):
            self.expires = end.timestamp()

    @property
    def scopes(self) -> tuple[int, ...]:
        return scope_numbers(self._reads.scopes)

    @property
    def is_settled(self) -> bool:
        """False if the reply lacks a preview or rests on a look-up, so that no scope tells when it is stale."""
        return not self._reads.lookups


class PageKeeper:
    def __init__(self, repository: Repository) -> None:
        self._repository = repository
        settings = [item for item in asdict(repository.settings).items() if item[0] not in _ON_NO_PAGE]
        self._recipe = hashlib.sha256(
            repr((code_digest(), repository.base.url, settings)).encode()
        ).hexdigest()[:16]
        self._reserve = DiskReserve(repository.folder.path, repository.settings.disk_reserve_mib)
        self._waiting: deque[tuple[str, str, KeptPage]] = deque(maxlen=_MOST_WAITING)

    @property
    def edition(self) -> str:
        return self._recipe + self._repository.site.name

    @property
    def latest_state(self) -> Hashable:
        """Differs after any write, and whenever a preview has been made."""
        return self._repository.database.written, self._repository.previews.counts.made

    def find(self, path: str) -> KeptPage | None:
        # A node cannot tell what was withdrawn while it is cut off from the record store.
        page = None if self._repository.node else self._repository.indexes.page_reader.find(path)
        return page if page and self.is_current(page) else None

    def is_current(self, page: KeptPage) -> bool:
        return (
            self._repository.database.state.is_unchanged(page.scopes, page.entry)
            and page.edition == self.edition
            and dates.now().timestamp() < page.expires
        )

    def has_room(self) -> bool:
        """Pages can be made again, so they take nothing of the disk's reserve."""
        try:
            self._reserve.require()
        except OutOfSpace:
            return False
        return True

    def keep_soon(self, record: str, path: str, page: KeptPage) -> None:
        if not self._repository.node:
            self._waiting.append((record, path, page))

    @contextmanager
    def keeping(self) -> Iterator[None]:
        """Write to disk, in the background, the pages that were made on request."""

        def run(stop: threading.Event) -> None:
            while not stop.wait(_KEEP_SECONDS):
                try:
                    while self._waiting and self.has_room():
                        record, path, page = self._waiting.popleft()
                        self._repository.indexes.pages.keep(record, {path: page})
                except Exception as error:
                    self._waiting.clear()
                    logger.warning("Pages could not be kept on disk: %s", str(error))

        with in_background("pages", run):
            yield


def recount(repository: Repository, records: list[str]) -> None:
    """Tell the kept pages that these records have been viewed or downloaded."""
    try:
        repository.indexes.pages.recount(records)
    except Exception as error:  # The next view tells them again.
        logger.warning("Kept pages may show old counts: %s", str(error))
