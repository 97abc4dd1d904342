"""What the outside is told about changes."""

from datetime import datetime

from msgspec import Struct

from ldserver.model.history import EventKind


class Happening(Struct, frozen=True, omit_defaults=True):
    """Something that happened to a record. It holds no values: a listener reads those with its own rights."""

    id: str
    """The same if it is delivered twice."""
    kind: EventKind
    record: str
    uri: str
    space: str
    time: datetime
    agent: str | None = None
    path: str | None = None


class Feed(Struct, frozen=True):
    changes: list[Happening]
    cursor: int
    """Where to go on from."""
    more: bool


class Webhook(Struct, frozen=True):
    id: str
    space: str
    url: str
    secret: str
    owner: str
    """It stops if they no longer administer the space."""
