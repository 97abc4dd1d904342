"""The DOIs that this repository registers."""

from typing import Literal, TypeAlias

from msgspec import Struct

RegistrarState: TypeAlias = Literal["draft", "findable", "registered"]
"""DataCite's words. A draft does not resolve, and one that is `registered` resolves but is not in its search."""


class Registration(Struct, frozen=True):
    """What the registrar is told about: a version or, with 0, only that the name is taken."""

    version: int
    withdrawn: bool
    url: str


class Doi(Struct, frozen=True, omit_defaults=True):
    name: str
    record: str
    state: RegistrarState | None = None
    """None until the registrar has answered."""
    sent: Registration | None = None
    """The last that the registrar accepted."""

    @property
    def resolves(self) -> bool:
        return self.state in ("findable", "registered")
