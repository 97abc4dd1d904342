"""Spaces, which own records, members and one profile, and the repository's branding."""

from msgspec import Struct

from ldserver.model.accounts import Role
from ldserver.model.files import FileVersion


class Space(Struct, frozen=True, omit_defaults=True):
    slug: str
    title: str
    profile: str
    description: str = ""
    parent: str | None = None
    """The slug of the space that this one is nested in."""
    members: dict[str, Role] = {}
    review: bool = False
    """Whether a publication waits for a curator's approval."""
    promoted: dict[str, str] = {}
    """Key paths in managed metadata that are published, each with the URI of its term."""


class Branding(Struct, frozen=True, omit_defaults=True):
    name: str | None = None
    """Overrides the `site_name` setting."""
    welcome: str = ""
    logo: FileVersion | None = None
