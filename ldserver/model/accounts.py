"""Who is asking, and the spaces in which they hold roles."""

import re
from datetime import datetime
from enum import StrEnum
from typing import Literal, TypeAlias

from msgspec import Struct

from ldserver.model.errors import Invalid

GROUP = "group:"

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
    email: str | None = None
    password: str | None = None
    """An Argon2 hash."""
    identities: tuple[str, ...] = ()
    """Each is an OpenID Connect issuer and subject, with a space between."""
    disabled: bool = False


class Group(Struct, frozen=True, omit_defaults=True):
    id: str
    name: str
    members: dict[str, bool]
    """Each account, and whether it manages the group."""

    @property
    def principal(self) -> str:
        """Its name where roles are held, beside the ids of accounts."""
        return GROUP + self.id


TokenKind: TypeAlias = Literal["api", "session", "reset", "invitation", "review"]


class Token(Struct, frozen=True, omit_defaults=True):
    """A secret that was handed out. Only its SHA-256 is stored."""

    id: str
    kind: TokenKind
    account: str
    """Whose it is, or for an invitation or a review link who made it."""
    name: str = ""
    expires: datetime | None = None
    read_only: bool = False
    subject: str | None = None
    """The space of an invitation, or the record of a review link."""
    role: Role | None = None
    digest: str = ""
    created: datetime | None = None

    def is_current(self, now: datetime) -> bool:
        return self.expires is None or now < self.expires


class Job(Struct, frozen=True):
    """All that an extractor's token opens: one version of one file, on behalf of whoever uploaded it."""

    record: str
    member: str
    version: int
    account: str
    expires: datetime


class Caller(Struct, frozen=True):
    account: Account | None = None
    groups: tuple[str, ...] = ()
    """As principals."""
    read_only: bool = False
    job: Job | None = None

    @property
    def id(self) -> str:
        return self.account.id if self.account else self.job.account if self.job else "anonymous"

    @property
    def principals(self) -> tuple[str, ...]:
        return (self.account.id, *self.groups) if self.account else ()

    @property
    def is_administrator(self) -> bool:
        return self.account is not None and self.account.administrator


ANONYMOUS = Caller()
OPERATOR = Caller(Account("operator", "Operator", administrator=True))
"""Whoever runs the server: the holder of its administrator token, or of its data folder."""
