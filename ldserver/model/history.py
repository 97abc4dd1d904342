"""A record's history, which its members can read, and the journal, which tells indexers what changed."""

from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

from ldserver.model.records import DATASET, Entry

EventKind: TypeAlias = Literal[
    "add", "edit", "delete", "reorder",
    "create", "import", "move", "share", "publish", "withdraw", "request", "return",
    "upload", "rename", "remove", "access", "terms", "extract", "redact",
]  # fmt: skip


EVENTS_PER_ACTIVITY = 100
"""A change with more events is stored as several activities, so that reading one event stays cheap."""


class Event(Struct, frozen=True, omit_defaults=True):
    """One step in a record's history.

    Replaying each `before` and `after` in order gives a resource's current entries.
    """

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
        """Whether the event would make a new version differ from the last."""
        return self.kind not in (
            "terms",
            "publish",
            "withdraw",
            "request",
            "return",
            "share",
            "extract",
            "redact",
        )


class Activity(Struct, frozen=True, omit_defaults=True):
    """Events that one person caused at one moment: a `prov:Activity`."""

    first: int
    """The number of its first event in the record's history, from 1."""
    agent: str
    time: datetime
    events: tuple[Event, ...]


class ChangedKey(Struct, frozen=True, array_like=True, omit_defaults=True):
    """Names something that a change affected. Indexers read its current state from the record store."""

    kind: Literal[
        "record", "publication", "member", "space", "profile", "adoption", "history", "notice", "delivery",
        "depositor",
    ]  # fmt: skip
    """What changed.

    `record` is a working copy with the dataset's entries. `member` is one of its files or folders, with its
    entries. `publication` is the record's public state. `adoption` is a profile that only gained view-only
    terms. `history` is a stored activity, named by its record and first event. `depositor` is a record whose
    creation was attributed to another account.
    """
    key: str
    member: str | None = None

    @property
    def record(self) -> str | None:
        """The id of the record that it is about, if it is about one."""
        return self.key if self.kind in ("record", "publication", "member", "history", "depositor") else None


LONG_ENTRY_RECORDS = 20
"""An entry that names more records than this is long. The indexes apply later, short ones ahead of it."""


class JournalEntry(Struct, frozen=True):
    number: int
    id: str
    """Random, so that an indexer can tell this journal from another of the same length."""
    agent: str
    time: datetime
    touches: tuple[ChangedKey, ...]
    scopes: tuple[int, ...] = ()
    """The numbers of all the scopes that it wrote to, which tell what it made stale. See `store/scopes.py`."""

    @property
    def is_long(self) -> bool:
        return len({key.record for key in self.touches} - {None}) > LONG_ENTRY_RECORDS


class Erasure(Struct, frozen=True):
    kind: Literal["record", "account", "file"]
    key: str
    """The record's id, or the placeholder name that replaces the account's."""
    agent: str
    time: datetime
    purged: bool = False
    """Whether the data has been removed from the writer's disks and from the file store."""
    spaces: tuple[str, ...] = ()
    """For a record that had been published, its spaces. Harvesters of those sets are told that it is deleted."""
    oai_identifier: str | None = None
    oai_sets: tuple[str, ...] = ()
    """For a migrated record, the identifier and sets under which harvesters know it."""
