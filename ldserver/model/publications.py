"""A publication from elsewhere, as a reader hands it over."""

from dataclasses import dataclass, field
from datetime import date

from ldserver.model.adoption import Hint
from ldserver.model.records import Content
from ldserver.model.values import Statement


@dataclass
class IncomingMember:
    path: str
    content: Content | None
    """None for a folder."""
    statements: list[Statement] = field(default_factory=list)
    source: str | None = None
    restricted: bool = False
    embargo: date | None = None


@dataclass
class Publication:
    statements: list[Statement]
    members: list[IncomingMember] = field(default_factory=list)
    identifier: str | None = None
    """Its DOI, handle or other identifier, in any spelling."""
    iri: str | None = None
    """What the source calls the publication."""
    issued: str | None = None
    hints: dict[str, Hint] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
