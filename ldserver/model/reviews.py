"""A review: a request to publish a record, and the decision on it."""

from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

ReviewState: TypeAlias = Literal["waiting", "approved", "returned", "superseded"]


class Review(Struct, frozen=True, omit_defaults=True):
    id: str
    record: str
    space: str
    """The space that reviews it. This stays the same if the record moves."""
    title: str
    event: int
    """The length of the record's history when the version under review was frozen."""
    requested_by: str
    requested: datetime
    state: ReviewState = "waiting"
    comment: str | None = None
    decided_by: str | None = None

    @property
    def version_number(self) -> int:
        """The version number, always negative, under which the version under review is stored."""
        return -self.event
