"""A request to publish, in a space that reviews its publications."""

from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

ReviewState: TypeAlias = Literal["waiting", "approved", "returned", "superseded"]


class Review(Struct, frozen=True, omit_defaults=True):
    id: str
    record: str
    space: str
    """The staging area that it waits in, wherever the record goes."""
    title: str
    event: int
    """The length of the record's history when it was frozen."""
    requested_by: str
    requested: datetime
    state: ReviewState = "waiting"
    comment: str | None = None
    decided_by: str | None = None

    @property
    def staged(self) -> int:
        """The number under which its frozen version is kept."""
        return -self.event
