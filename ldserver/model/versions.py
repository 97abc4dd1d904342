"""Published versions: immutable, public values only, with the terms as they were defined that day."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime

from msgspec import Struct
from msgspec.structs import replace

from ldserver.model.profiles import Profile
from ldserver.model.records import Content, Entry, Member
from ldserver.model.summary import Summary
from ldserver.model.term_types import rdf_form
from ldserver.model.terms import Term, folded
from ldserver.model.values import Node, Statement, Text, Value

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Span(Struct, frozen=True, array_like=True):
    """A run of a version's items."""

    first: int
    count: int


class Item(Struct, frozen=True, omit_defaults=True):
    """A file or folder as one version has it. Items are numbered so that each folder's are consecutive."""

    member: str
    path: str
    content: Content | None = None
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
    """From 1. One that waits for review is negative, and has no address."""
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
    """The items that are in no folder."""
    items: int = 0
    files: int = 0
    size: int = 0


class Freezer:
    """Gives entries the form in which they are published, and notes the terms that this takes."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._used: set[str] = set()

    def statements(self, entries: Iterable[Entry]) -> tuple[Statement, ...]:
        return self._freeze([statement for entry in entries if (statement := entry.unsealed)], None)

    def item(self, member: Member, entries: Iterable[Entry]) -> Item:
        content = replace(member.versions[-1], added_by=None) if member.versions else None
        return Item(
            member.id,
            member.path,
            content,
            len(member.versions),
            self.statements(entries),
            member.source,
            member.restricted,
            member.embargo,
        )

    def used_profile(self) -> Profile:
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
    """XML cannot carry most control characters, and every format must say the same."""
    if isinstance(value, Text):
        return replace(value, text=_NOT_XML.sub(" ", value.text))
    return replace(value, fields=tuple(Statement(item.term, _printable(item.value)) for item in value.fields))


def name_order(name: str) -> str:
    """A sort key that ignores case and puts `run2` before `run10`."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), name.casefold())


def matching_paths(paths: Iterable[str], text: str) -> list[str]:
    wanted = folded(text.strip())
    return sorted((path for path in paths if wanted in folded(path)), key=name_order)


def arrange(items: Iterable[Item]) -> tuple[Span, list[Item]]:
    """Numbers items breadth first, folders before files, so any page of any folder is a direct read."""
    inside = defaultdict(list)
    for item in sorted(items, key=lambda item: (item.content is not None, name_order(item.name), item.name)):
        inside[item.path.rpartition("/")[0]].append(item)
    ordered = inside.pop("", [])
    top = Span(0, len(ordered))
    for number, item in enumerate(ordered):  # The list grows as each folder's items join it.
        if children := inside.pop(item.path, None):
            ordered[number] = replace(item, children=Span(len(ordered), len(children)))
            ordered.extend(children)
    return top, ordered
