"""A space owns records, members and one profile."""

from msgspec import Struct

from ldserver.model.accounts import Role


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
