"""Deliveries: work for outside services that waits in the outbox."""

from datetime import datetime, timedelta

from msgspec import Struct

MAX_ATTEMPTS = 30
"""About a day of retries. After that, a delivery waits for an administrator."""


class Delivery(Struct, frozen=True, omit_defaults=True):
    kind: str
    key: str
    """Identifies the subject of the delivery. Queuing the same kind and key again replaces it."""
    id: str
    due: datetime
    payload: str = ""
    attempts: int = 0
    error: str | None = None
    """Why the last attempt failed."""
    given_up: bool = False


class Pause(Struct, frozen=True):
    """A wait that an outside service asked for. It holds back every delivery of one kind."""

    until: datetime
    reason: str
    refusals: int
    """How many times in a row the service has asked us to wait."""


def pause_length(refusals: int, first_seconds: float, asked_seconds: float | None) -> timedelta:
    """The usual back-off, or the wait that the service asked for if that is longer, up to a day."""
    asked = timedelta(seconds=min(asked_seconds or 0, 24 * 3600))
    return max(asked, retry_delay(min(refusals, MAX_ATTEMPTS), first_seconds))


def retry_delay(attempts: int, first_seconds: float) -> timedelta:
    """The delay before the next attempt. It doubles each time, up to an hour."""
    return timedelta(seconds=min(first_seconds * 2 ** (attempts - 1), 3600))
