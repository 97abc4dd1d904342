"""Who is asking, and the spaces in which they hold roles."""

import re
from datetime import datetime
from enum import StrEnum

from msgspec import Struct

from ldserver.model.errors import Invalid

_HANDLE = re.compile(r"[a-z0-9]([a-z0-9_-]{0,62}[a-z0-9])?")


def check_handle(text: str, what: str) -> str:
    """Slugs and user names are part of URLs and never change, so they are kept plain."""
    if not _HANDLE.fullmatch(text):
        raise Invalid(
            f"The {what} “{text[:80]}” must be 1 to 64 lower-case letters, digits and inner hyphens."
        )
    return text


class Role(StrEnum):
    """Each role can do all that the ones before it can."""

    VIEWER = "viewer"
    EDITOR = "editor"
    CURATOR = "curator"
    ADMINISTRATOR = "administrator"

    @property
    def rank(self) -> int:
        return list(Role).index(self)


class Account(Struct, frozen=True, omit_defaults=True):
    id: str
    name: str
    administrator: bool = False


class Token(Struct, frozen=True, omit_defaults=True):
    """An API token. Only its SHA-256 is stored, as its key."""

    id: str
    account: str
    name: str
    created: datetime


class Job(Struct, frozen=True):
    """All that an extractor's token opens: one version of one file, on behalf of whoever uploaded it."""

    record: str
    member: str
    version: int
    account: str


class Caller(Struct, frozen=True):
    account: Account | None = None
    read_only: bool = False
    job: Job | None = None

    @property
    def id(self) -> str:
        return self.account.id if self.account else self.job.account if self.job else "anonymous"

    @property
    def is_administrator(self) -> bool:
        return self.account is not None and self.account.administrator


ANONYMOUS = Caller()
OPERATOR = Caller(Account("operator", "Operator", administrator=True))
"""Whoever runs the server: the holder of its administrator token, or of its data folder."""
