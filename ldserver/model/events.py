"""Change events, and the feed and webhooks that announce them."""

from datetime import datetime

from msgspec import Struct

from ldserver.model.history import EventKind


class ChangeEvent(Struct, frozen=True, omit_defaults=True):
    """A change to a record.

    It holds no metadata values: a listener fetches those with its own permissions.
    """

    id: str
    """Stays the same if the event is delivered twice."""
    kind: EventKind
    record: str
    uri: str
    space: str
    time: datetime
    agent: str | None = None
    path: str | None = None


class Feed(Struct, frozen=True):
    changes: list[ChangeEvent]
    cursor: int
    """The cursor with which to ask for the next changes."""
    more: bool


class Webhook(Struct, frozen=True):
    id: str
    space: str
    url: str
    secret: str
    owner: str
    """The account that made the webhook. Deliveries stop if it ceases to administer the space."""
    message_end: int = 0
    """The journal position at which its latest message ends. A retry ends there too, whatever came since."""
