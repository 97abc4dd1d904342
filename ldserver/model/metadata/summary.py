"""The summary that data format 1 stored in each version. Nothing reads it, and new versions have none.

It is still decoded, so that a version which is stored again loses no field.
"""

from msgspec import Struct


class Creator(Struct, frozen=True, omit_defaults=True):
    name: str
    affiliation: str | None = None
    url: str | None = None


class Summary(Struct, frozen=True, omit_defaults=True):
    title: str | None = None
    creators: tuple[Creator, ...] = ()
    descriptions: tuple[str, ...] = ()
    subjects: tuple[str, ...] = ()
    keywords: tuple[str, ...] = ()
    license: str | None = None
    publisher: str | None = None
