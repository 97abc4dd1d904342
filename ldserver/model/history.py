"""What happened to a record, for its members, and the journal that tells followers where to look."""

from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

from ldserver.model.records import DATASET, Entry

EventKind: TypeAlias = Literal[
    "add", "edit", "delete", "reorder",
    "create", "import", "move", "share", "publish", "withdraw", "request", "return",
    "upload", "rename", "remove", "access", "extract",
]  # fmt: skip


EVENTS_PER_ACTIVITY = 100
"""A larger change is stored in parts, so that reading one event stays cheap."""


class Event(Struct, frozen=True, omit_defaults=True):
    """One step. For an entry, replaying `before` and `after` in order gives its resource's current values."""

    kind: EventKind
    resource: str = DATASET
    before: Entry | None = None
    after: Entry | None = None
    note: str | None = None
    reverts: int | None = None
    """The number of the event that this one undoes."""
    by: str | None = None
    at: datetime | None = None
    """Who made an imported annotation in its own system, and when."""

    @property
    def alters_content(self) -> bool:
        """Whether a new version would differ because of it."""
        return self.kind not in ("publish", "withdraw", "request", "return", "share", "extract")


class Activity(Struct, frozen=True, omit_defaults=True):
    """Events that one person caused at one moment: a `prov:Activity`."""

    first: int
    """The number of its first event in the record's history, from 1."""
    agent: str
    time: datetime
    events: tuple[Event, ...]


class Touch(Struct, frozen=True, array_like=True, omit_defaults=True):
    """Something that a change affected. Followers read its present state from the record store."""

    kind: Literal[
        "record", "publication", "member", "space", "profile", "adoption", "history", "notice", "delivery"
    ]
    """`record` is a working copy and its own entries, `member` one of its files or folders with theirs, and
    `publication` what the public sees of it. `adoption` is a profile that only gained view-only terms.
    `history` names a stored activity, by its record and first event."""
    key: str
    member: str | None = None


class JournalEntry(Struct, frozen=True):
    number: int
    id: str
    """Random, so a follower can tell this journal from another of the same length."""
    agent: str
    time: datetime
    touches: tuple[Touch, ...]
