"""A publication to import, as a format's reader returns it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from ldserver.model.files import Access, FileVersion
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.terms import TITLE
from ldserver.model.values import Statement, Text


class Credit(NamedTuple):
    """Who made an annotation in its own system, and when."""

    by: str | None = None
    at: datetime | None = None


class SourceExtraction(NamedTuple):
    extractor: str
    content: Any
    context: Any
    agent: Any
    time: datetime | None


@dataclass
class SourceFile:
    path: str
    content: FileVersion | None
    """None for a folder."""
    statements: list[Statement] = field(default_factory=list)
    source: str | None = None
    restricted: bool = False
    """Whether the source flags this file as restricted."""
    conditions: Access = field(default_factory=Access)
    """What the file's embargo and access right add to that flag."""


@dataclass
class SourceRecord:
    statements: list[Statement]
    files: list[SourceFile] = field(default_factory=list)
    identifier: str | None = None
    """Its DOI, handle or other identifier, in any spelling."""
    iri: str | None = None
    """The publication's IRI at its source."""
    issued: str | None = None
    hints: dict[str, TermHint] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    key: str | None = None
    """Identifies it at its source, when it has no citable identifier."""
    credits: dict[Statement, Credit] = field(default_factory=dict)
    extractions: list[SourceExtraction] = field(default_factory=list)
    access: Access = field(default_factory=Access)
    """The embargo and access right of the whole dataset."""
    unpublished_state: str | None = None
    """Its state at its source, such as `DRAFT`, if it is not published there."""

    former: "SourceRecord | None" = None
    """Its source as data format 1 read it, if that found no identifier. A record of that time is keyed by its hash."""

    def access_to(self, file: SourceFile) -> Access:
        return self.access.strictest(file.conditions).strictest(Access(file.restricted))

    def title_from_file_name(self, file_name: str) -> None:
        """Uses the file's name as the title, if annotations or extractions were imported without one."""
        if (self.credits or self.extractions) and all(item.term != TITLE for item in self.statements):
            self.statements.insert(0, Statement(TITLE, Text(file_name.rpartition(".")[0] or file_name)))
