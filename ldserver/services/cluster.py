"""This process's role among the nodes that share a remote record store."""

import logging
import threading
from contextlib import suppress

from ldserver.model.errors import Problem, Unavailable
from ldserver.settings import Settings
from ldserver.store.backends import take_over, take_role
from ldserver.store.database import Database
from ldserver.store.remote import RemoteEngine, WriterClaim

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.5


class ClusterNode:
    """Polls the remote store for whether it answers, which node writes, and (on a read node) new changes."""

    def __init__(
        self, database: Database, engine: RemoteEngine, settings: Settings, itself: WriterClaim
    ) -> None:
        self._database = database
        self._engine = engine
        self._itself = itself
        with database.taking_over():
            self.writer = take_role(engine, settings, itself)
        if self.writer is None:
            raise Unavailable("The record store has never had a writer. Start that node first.")
        self.fault: str | None = None
        """Why the last attempt to reach the store failed, or None if it succeeded."""
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="node", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def promote(self, base_url: str) -> None:
        former = self._engine.writer()
        if not self._engine.is_writer:
            claimant = WriterClaim(self._itself.node, self._itself.address, base_url)
            with self._database.taking_over():
                take_over(self._engine, claimant, former)
            self.writer = claimant
            logger.warning("This node is now the writer.")

    def poll(self) -> None:
        try:
            self.writer = self._engine.writer()
            self._database.refresh()
        except Problem as problem:
            if self.fault is None:
                logger.error("%s", problem.detail)
            self.fault = problem.detail
        else:
            if self.fault is not None:
                logger.warning("The record store answers again.")
            self.fault = None

    def catch_up(self) -> None:
        """Read the journal's latest position. If the store is unreachable, keep serving from the indexes."""
        with suppress(Unavailable):
            self._database.refresh()

    def close(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()

    def _watch(self) -> None:
        while not self._stop.wait(_POLL_SECONDS):
            self.poll()
