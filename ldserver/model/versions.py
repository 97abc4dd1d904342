"""Published versions. They are immutable, and hold only public values and the terms as then defined."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime

from msgspec import Struct
from msgspec.structs import replace

from ldserver.model.files import FileEntry, FileVersion
from ldserver.model.metadata.summary import Summary
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import rdf_form
from ldserver.model.profiles.terms import Term, fold_text
from ldserver.model.records import Entry
from ldserver.model.values import Node, Statement, Text, Value
from ldserver.model.xml_characters import NOT_XML


class Span(Struct, frozen=True, array_like=True):
    """A range of consecutive file numbers in a version."""

    first: int
    count: int


class PublishedFile(Struct, frozen=True, omit_defaults=True):
    """A file or folder in a published version.

    They are numbered so that each folder's contents are consecutive.
    """

    member: str
    path: str
    content: FileVersion | None = None
    file_version: int = 0
    statements: tuple[Statement, ...] = ()
    source: str | None = None
    restricted: bool = False
    embargo: date | None = None
    children: Span = Span(0, 0)

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


class Version(Struct, frozen=True, omit_defaults=True):
    record: str
    number: int
    """Counts from 1. A version under review has a negative number, and no URL."""
    published: datetime
    issued: str
    """The date of first publication, here or at its source: a year, month or day."""
    space: str
    space_title: str
    summary: Summary
    statements: tuple[Statement, ...]
    profile: Profile
    """The terms that it uses, without their choices."""
    identifier: str | None = None
    """Its DOI, handle or other identifier from elsewhere."""
    source: str | None = None
    top: Span = Span(0, 0)
    """The top-level files and folders."""
    items: int = 0
    files: int = 0
    size: int = 0


class Freezer:
    """Converts entries to their published form, leaving out private values, and notes the terms used."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._used: set[str] = set()

    def statements(self, entries: Iterable[Entry]) -> tuple[Statement, ...]:
        return self._freeze([statement for entry in entries if (statement := entry.unsealed)], None)

    def published_file(self, file_entry: FileEntry, entries: Iterable[Entry]) -> PublishedFile:
        latest = replace(file_entry.versions[-1], added_by=None) if file_entry.versions else None
        return PublishedFile(
            member=file_entry.id,
            path=file_entry.path,
            content=latest,
            file_version=len(file_entry.versions),
            statements=self.statements(entries),
            source=file_entry.source,
            restricted=file_entry.restricted,
            embargo=file_entry.embargo,
        )

    def used_profile(self) -> Profile:
        """Returns a profile with only the terms used so far, without their choices."""
        terms = tuple(replace(term, choices=()) for term in self._profile.terms if term.name in self._used)
        names = {term.block for term in terms}
        return Profile(
            self._profile.id, tuple(item for item in self._profile.blocks if item.name in names), terms
        )

    def _freeze(self, statements: Sequence[Statement], parent: Term | None) -> tuple[Statement, ...]:
        frozen = []
        for statement in statements:
            term = self._profile.term(statement.term, parent)
            if term is None:  # A part of its parent's type, such as a person's name.
                if parent:
                    frozen.append(Statement(statement.term, _printable(statement.value)))
            elif not term.private and (value := self._value(statement.value, term)):
                self._used.add(term.name)
                frozen.append(Statement(term.uri, value))
        return tuple(frozen)

    def _value(self, value: Value, term: Term) -> Value | None:
        value = rdf_form(value, term)
        if isinstance(value, Text):
            return _printable(value)
        node = replace(value, fields=self._freeze(value.fields, term))
        return node if node != Node() else None


def _printable(value: Value) -> Value:
    """Replaces the characters that XML forbids with spaces, so that every format exports the same text."""
    if isinstance(value, Text):
        return replace(value, text=NOT_XML.sub(" ", value.text))
    return replace(value, fields=tuple(Statement(item.term, _printable(item.value)) for item in value.fields))


def natural_sort_key(name: str) -> str:
    """A sort key that ignores case and puts `run2` before `run10`."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), name.casefold())


def matching_paths(paths: Iterable[str], text: str) -> list[str]:
    wanted = fold_text(text.strip())
    return sorted((path for path in paths if wanted in fold_text(path)), key=natural_sort_key)


def order_published_files(files: Iterable[PublishedFile]) -> tuple[Span, list[PublishedFile]]:
    """Orders a version's files and folders, and returns the top-level span and the ordered list.

    The order is breadth first, with folders before files, so that any page of any folder is a direct read.
    """
    inside = defaultdict(list)
    for file in sorted(
        files, key=lambda file: (file.content is not None, natural_sort_key(file.name), file.name)
    ):
        inside[file.path.rpartition("/")[0]].append(file)
    ordered = inside.pop("", [])
    top = Span(0, len(ordered))
    for number, file in enumerate(ordered):  # The list grows as each folder's contents are appended.
        if children := inside.pop(file.path, None):
            ordered[number] = replace(file, children=Span(len(ordered), len(children)))
            ordered.extend(children)
    return top, ordered
