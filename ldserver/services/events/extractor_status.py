"""Reads extractors' status reports from the bus, and tells a file's uploader when an extractor gave up on it."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import msgspec
from msgspec import Struct

from ldserver.model.accounts import OPERATOR
from ldserver.model.errors import NotFound, Problem
from ldserver.model.iris import working_copy_iri
from ldserver.outbound import bus
from ldserver.services import policy
from ldserver.services.accounts.accounts import caller_for
from ldserver.services.accounts.notices import notify
from ldserver.services.policy import Action
from ldserver.services.records import clowder
from ldserver.services.repository import Repository

logger = logging.getLogger(__name__)

_FAILED = ("StatusMessage.error", "ERROR")
"""pyclowder sends the name of its enum's member. Clowder itself knows the value."""
_IDLE_SECONDS = 0.5
_RECONNECT_SECONDS = 30


class _Report(Struct):
    file_id: str
    extractor_id: str
    message_type: str = ""
    message: str | None = None


@contextmanager
def reading_status_reports(repository: Repository) -> Iterator[None]:
    """Read the status queue in the background until the block ends, if any extractor is set up."""
    settings, stop = repository.settings, threading.Event()
    if not (settings.amqp_url and settings.extractors):
        yield
        return
    thread = threading.Thread(
        target=_read, args=(repository, settings.amqp_url, stop), name="extractor status", daemon=True
    )
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(4 * _IDLE_SECONDS)


def _read(repository: Repository, amqp_url: str, stop: threading.Event) -> None:
    while not stop.is_set():
        # The outbox reports a broker or a store that is away. The reports wait in their queue meanwhile.
        with suppress(Problem):
            repository.database.engine.require_writable()
            with bus.connect(amqp_url) as channel:
                for body in channel.status_reports(_IDLE_SECONDS):
                    if stop.is_set():
                        return
                    if body:
                        _take(repository, body)
        stop.wait(_RECONNECT_SECONDS)


def _take(repository: Repository, body: bytes) -> None:
    try:
        report = msgspec.json.decode(body, type=_Report)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return
    if report.message_type not in _FAILED:
        return
    cause = " ".join((report.message or "It gave no reason.").split())[:500]
    logger.warning("The extractor %r failed on the file %r.", report.extractor_id[:200], report.file_id[:200])
    with suppress(NotFound), repository.database.change(OPERATOR.id) as change:
        target = clowder.find_target(change, OPERATOR, Action.VIEW, report.file_id)
        uploader = target.file_entry and target.file_entry.versions[-1].added_by
        if not (target.file_entry and uploader):
            return
        if policy.may_on_record(change, caller_for(change, uploader), Action.VIEW, target.record):
            text = f"The extractor {report.extractor_id[:200]} failed on “{target.file_entry.path}”: {cause}"
            notify(change, [uploader], text, working_copy_iri(target.record.id))
