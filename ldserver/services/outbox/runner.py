"""The threads that perform the outbox's deliveries."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from msgspec.structs import replace

from ldserver.model.accounts import OUTBOX_AGENT
from ldserver.model.dates import now
from ldserver.model.errors import Problem
from ldserver.model.outbox import MAX_ATTEMPTS, Delivery, Pause, pause_length, retry_delay
from ldserver.services.outbox.queue import OutboxHandler, PauseRequested, PermanentFailure
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.tables import DELIVERIES, PAUSES

logger = logging.getLogger(__name__)

_IDLE_SECONDS = 3600
_SHARED_IDLE_SECONDS = 30
"""The poll interval with a remote store, where another node may have queued work while it was the writer."""
_SHUTDOWN_SECONDS = 2
_UNWRITABLE_SECONDS = 1


@contextmanager
def running_outbox(repository: Repository, handlers: Sequence[OutboxHandler]) -> Iterator[None]:
    runners = [_Runner(repository, handler) for handler in handlers]
    repository.database.triggers += [runner.notice for runner in runners]
    for runner in runners:
        runner.start()
    try:
        yield
    finally:
        for runner in runners:
            runner.stop()
        for runner in runners:
            # A thread that hangs is abandoned, and its delivery is retried after the restart.
            runner.join(_SHUTDOWN_SECONDS)


class _Runner(threading.Thread):
    def __init__(self, repository: Repository, handler: OutboxHandler) -> None:
        super().__init__(name=f"outbox {handler.kind}", daemon=True)
        self._repository = repository
        self._handler = handler
        self._wake = threading.Event()
        self._stopping = False

    def notice(self, change: Change) -> None:
        if any(
            changed_key.kind == "delivery" and changed_key.key == self._handler.kind
            for changed_key in change.changed_keys
        ):
            self._wake.set()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def run(self) -> None:
        while not self._stopping:
            self._wake.clear()
            try:
                seconds = self._round()
            except Problem:  # This is a read node, the disk is full, or the record store is unreachable.
                seconds = _UNWRITABLE_SECONDS
            except Exception:
                if self._stopping:
                    return
                logger.exception("The outbox could not record its work on %s.", self._handler.kind)
                seconds = self._repository.settings.retry_seconds
            self._wake.wait(seconds)

    def _round(self) -> float:
        """Attempt the deliveries that are due, and return the seconds to wait before the next round."""
        database = self._repository.database
        # A delivery that cannot be marked as done would be sent again and again.
        database.engine.require_writable()
        database.wait_until_durable()
        pause = database.get(PAUSES, self._handler.kind)
        if pause and (seconds := (pause.until - now()).total_seconds()) > 0:
            return seconds
        waiting = [item for item in database.find(DELIVERIES, self._handler.kind) if not item.given_up]
        for delivery in sorted(waiting, key=lambda item: item.due):
            if self._stopping or delivery.due > now():
                return max(0, (delivery.due - now()).total_seconds())
            try:
                self._attempt(delivery)
            except PauseRequested as request:
                self._pause(delivery, request)
                break
        return 0 if waiting else _IDLE_SECONDS if self._repository.node is None else _SHARED_IDLE_SECONDS

    def _pause(self, delivery: Delivery, request: PauseRequested) -> None:
        with self._repository.database.change(OUTBOX_AGENT) as change:
            former = change.get(PAUSES, delivery.kind)
            refusals = former.refusals + 1 if former else 1
            length = pause_length(refusals, self._repository.settings.retry_seconds, request.seconds)
            change.put(PAUSES, delivery.kind, Pause(change.time + length, request.detail, refusals))
            key = (delivery.kind, delivery.key)
            if change.get(DELIVERIES, key) == delivery:  # The list of deliveries shows the reason.
                change.put(DELIVERIES, key, replace(delivery, error=request.detail))

    def _attempt(self, delivery: Delivery) -> None:
        failure: Problem | None = None
        try:
            self._handler.deliver(self._repository, delivery)
        except PauseRequested:
            raise
        except Problem as problem:
            failure = problem
        except Exception:
            if self._stopping:
                return
            logger.exception("The delivery %s %s failed.", delivery.kind, delivery.key)
            failure = Problem("The server failed. Its log has the cause.")
        key = (delivery.kind, delivery.key)
        with self._repository.database.change(OUTBOX_AGENT) as change:
            if change.get(PAUSES, delivery.kind):
                change.delete(PAUSES, delivery.kind)
            if change.get(DELIVERIES, key) != delivery:  # It was requeued or cancelled in the meantime.
                return
            if failure is None:
                change.delete(DELIVERIES, key)
                return
            attempts = delivery.attempts + 1
            due = change.time + retry_delay(attempts, self._repository.settings.retry_seconds)
            given_up = isinstance(failure, PermanentFailure) or attempts >= MAX_ATTEMPTS
            change.put(
                DELIVERIES,
                key,
                replace(delivery, attempts=attempts, due=due, error=failure.detail, given_up=given_up),
            )
