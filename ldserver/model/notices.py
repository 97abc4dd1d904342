"""A message in someone's inbox."""

from datetime import datetime

from msgspec import Struct


class Notice(Struct, frozen=True, omit_defaults=True):
    id: str
    account: str
    time: datetime
    text: str
    link: str
    """The minted IRI of the page that the notice is about."""
    read: bool = False
