"""The DOIs that this repository registers."""

from typing import Literal, TypeAlias

from msgspec import Struct

RegistrarState: TypeAlias = Literal["draft", "findable", "registered"]
"""DataCite's states.

A `draft` DOI does not resolve. A `registered` one resolves, but is left out of DataCite's search.
"""


class Registration(Struct, frozen=True):
    """The state of a record as sent to the registrar. Version 0 only reserves the DOI."""

    version: int
    withdrawn: bool
    url: str
    redactions: int = 0
    """How many the record had. A redaction changes the metadata without making a new version."""


class Doi(Struct, frozen=True, omit_defaults=True):
    name: str
    record: str
    state: RegistrarState | None = None
    """None until the registrar has answered."""
    sent: Registration | None = None
    """The last registration that the registrar accepted."""

    @property
    def resolves(self) -> bool:
        return self.state in ("findable", "registered")
