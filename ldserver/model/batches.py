"""Batches: edits to many resources that are applied, and undone, as one step."""

from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

BatchKind: TypeAlias = Literal["edit", "sheet", "undo"]

MAX_BATCH_SIZE = 200_000
"""The most resources in one batch."""

PART_SIZE = 500
"""A batch's lines and spans are stored in parts of this many, so that a page of its report is one read."""


class Counts(Struct):
    selected: int = 0
    """`selected`, `changed` and `skipped` count resources. The other fields count entries."""
    changed: int = 0
    skipped: int = 0
    added: int = 0
    edited: int = 0
    removed: int = 0


class ReportLine(Struct, omit_defaults=True):
    """What a batch did to one resource, or why it skipped something."""

    record: str
    path: str | None = None
    added: int = 0
    edited: int = 0
    removed: int = 0
    notes: list[str] = []
    found: dict[str, list[str]] = {}
    """The values that a scan found in the resource's name, by term."""
    pending: bool = False
    """In an undo: the caller may not edit the record, so it is left for another undo."""

    @property
    def is_change(self) -> bool:
        return bool(self.added or self.edited or self.removed)


class EventSpan(Struct, frozen=True, array_like=True):
    """The events that a batch wrote in one record's history. They hold all that an undo needs."""

    record: str
    first: int
    last: int


class Batch(Struct, frozen=True, omit_defaults=True):
    id: str
    kind: BatchKind
    account: str
    created: datetime
    tally: Counts
    state: Literal["waiting", "done", "failed"] = "waiting"
    error: str | None = None
    warnings: tuple[str, ...] = ()
    lines: int = 0
    records: int = 0
    """The number of records changed, each of which has one `EventSpan`."""
    undoes: str | None = None
    undone_by: str | None = None
    partly_undone_by: str | None = None
    """The latest undo that left records pending. The next undo takes only those."""
