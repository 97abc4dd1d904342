"""The numbers by which Dataverse's API names spaces, records, files and versions, and their former names.

As in Dataverse, spaces, records and files share one series of numbers, and versions have another. Each upload of
a file has its own number. A number is one triple in its record's graph, so it goes when the record does.
"""

import secrets
from typing import NamedTuple
from urllib.parse import unquote

from msgspec import Struct

from ldserver.model.files import FileEntry
from ldserver.model.identifiers import parse_identifier
from ldserver.model.records import DATASET, Record
from ldserver.store.change import Change
from ldserver.store.database import Database
from ldserver.store.reader import Reader
from ldserver.store.table import Table
from ldserver.store.tables import FILE_ENTRIES, RECORDS, SPACES

_OWN_NUMBERS = range(1_000_000_001, 2_000_000_000, 1_000)
"""Where a repository's own series may start: above any Dataverse's numbers, and within 32 bits.

The start is random, so that one ldserver can also keep the numbers of another.
"""
_RECORDS_PER_UPDATE = 200
_FORMER = "~"


class Series(Struct, frozen=True):
    next: int
    is_complete: bool = True
    """False while data from before there were numbers is being numbered."""


class FormerIdentifier(Struct, frozen=True):
    identifier: str
    record: str
    resource: str


SERIES = Table("number-series", Series, "spaces", "numbers/{0}")
HAS_KEPT_OWN_NUMBERS = Table("numbers-kept", bool, "spaces", "numbers/{0}")
"""Whether a migration kept a number that the series could reach. Until then, a new number needs no look-up."""

SPACE_NUMBERS = Table("space-number", int, "spaces", "spaces/{0}/numbers/{1}")
RESOURCE_NUMBERS = Table("resource-number", int, "records/{0}", "records/{0}/numbers/{1}")
"""By record and resource key."""
VERSION_NUMBERS = Table("version-number", int, "records/{0}", "records/{0}/version-numbers/{1}")
"""By record and version. The working copy has that of the next version, and keeps it when it is published."""

ALIASES = Table(
    "space-alias", tuple[str, str], "spaces", "spaces/{0}/alias", lambda key, item: [item[1].lower()]
)
"""A slug and the alias that its space had in Dataverse, by slug. Found by the alias in lower case."""

FORMER_IDENTIFIERS = Table(
    "former-identifier",
    FormerIdentifier,
    "records/{0}",
    "records/{0}/identifiers/{1}",
    lambda key, item: [parse_identifier(item.identifier).key],
)
"""A file's DOI, by record and resource key, or a record's further one. Found by the identifier's key."""


class Numbered(NamedTuple):
    """Something that has a number. Make one with `space`, `dataset`, `file` or `version`."""

    table: Table[int]
    owner: str
    """A slug or a record's id."""
    part: str


def space(slug: str) -> Numbered:
    return Numbered(SPACE_NUMBERS, slug, "space")


def dataset(record: str) -> Numbered:
    return Numbered(RESOURCE_NUMBERS, record, DATASET)


def file(record: str, resource: str) -> Numbered:
    """`resource` names one upload, as `FileEntry.resource` gives it."""
    return Numbered(RESOURCE_NUMBERS, record, resource)


def version(record: str, number: int) -> Numbered:
    return Numbered(VERSION_NUMBERS, record, str(number))


def number_of(reader: Reader, thing: Numbered) -> int:
    return reader.need(thing.table, (thing.owner, thing.part))


def holder_of(reader: Reader, table: Table[int], number: int) -> Numbered | None:
    for at in reader.addresses(table.state, str(number)):
        _, owner, _, part = map(unquote, at.subject.split("/"))
        return Numbered(table, owner, part.partition(_FORMER)[0])
    return None


def keep_number(change: Change, thing: Numbered, number: int) -> bool:
    """Give something the number that it had at its source. Call this in the change that creates it.

    If something else has that number, it keeps it, since links to it may exist. The result is then False, and
    the newcomer gets a number of this repository. A number that it had before goes on leading to it.
    """
    if holder := _holder_in_series(change, thing.table, number):
        return holder == thing
    if (former := change.get(thing.table, (thing.owner, thing.part))) is not None:
        change.put(thing.table, (thing.owner, f"{thing.part}{_FORMER}{former}"), former)
    change.put(thing.table, (thing.owner, thing.part), number)
    if number >= _OWN_NUMBERS.start:
        change.put(HAS_KEPT_OWN_NUMBERS, "kept", True)
    return True


def keep_alias(change: Change, slug: str, alias: str) -> bool:
    """Let a space answer to its alias in Dataverse. The result is False if that names another space."""
    if slug_for(change, alias) not in (None, slug):
        return False
    change.put(ALIASES, slug, (slug, alias))
    return True


def alias_of(reader: Reader, slug: str) -> str:
    return (reader.get(ALIASES, slug) or (slug, slug))[1]


def slug_for(reader: Reader, alias: str) -> str | None:
    """The space with this alias or slug, in either letter case."""
    for slug, _ in reader.find(ALIASES, alias.lower()):
        return slug
    return alias.lower() if reader.get(SPACES, alias.lower()) else None


def keep_identifier(change: Change, record: str, identifier: str, resource: str = DATASET) -> None:
    """Let a file's DOI or handle, or a dataset's `alternativePersistentId`, lead to it."""
    change.put(FORMER_IDENTIFIERS, (record, resource), FormerIdentifier(identifier, record, resource))


def number_new_things(change: Change) -> None:
    """Number whatever a change has created."""
    if not change.is_numbered:
        _give_numbers(change, _new_things(change), is_complete=True)


def number_ahead(database: Database, change: Change) -> None:
    """Number what a long change has created, from a range that is set aside for it.

    If it moved the series on itself, every new draft would overtake it.
    """
    things = _unnumbered(change, _new_things(change))
    while things:
        with database.change(change.agent) as own:
            first = _next_number(own)
            own.put(SERIES, "own", Series(first + len(things)))
        may_be_taken = change.get(HAS_KEPT_OWN_NUMBERS, "kept")
        for number, thing in enumerate(things, first):
            if not (may_be_taken and _holder_in_series(change, thing.table, number)):
                change.put(thing.table, (thing.owner, thing.part), number)
        things = _unnumbered(change, things) if may_be_taken else []
    change.is_numbered = True


def _new_things(change: Change) -> list[Numbered]:
    things: list[Numbered] = []
    for changed in change.changed_keys:
        if changed.kind == "space":
            things.append(space(changed.key))
        elif changed.kind == "record" and (record := change.get(RECORDS, changed.key)):
            before = change.stored().get(RECORDS, record.id)
            if before is None or before.last_version != record.last_version:
                things += _dataset_and_versions(record)
        elif changed.kind == "member" and (
            file_entry := change.get(FILE_ENTRIES, (changed.key, changed.member or ""))
        ):
            things += _uploads(changed.key, file_entry)
    return things


def number_older_data(database: Database) -> None:
    """Number all that an older release stored. It is safe to stop, and does nothing once it has finished."""
    series = database.get(SERIES, "own")
    if not database.is_writer or (series and series.is_complete):
        return
    slugs = [item.slug for item in database.every(SPACES)]
    if not slugs:
        return
    change = Change(database.engine, "operator")
    for count, record in enumerate(database.every(RECORDS), 1):
        things = _dataset_and_versions(record)
        for file_entry in database.every(FILE_ENTRIES, beside=(record.id, "")):
            things += _uploads(record.id, file_entry)
        _give_numbers(change, things, is_complete=False)
        if count % _RECORDS_PER_UPDATE == 0:
            change.apply()
            change = Change(database.engine, "operator")
    _give_numbers(change, [space(slug) for slug in slugs], is_complete=False)
    change.put(SERIES, "own", Series(_next_number(change)))
    change.apply()
    database.engine.flush()


def _dataset_and_versions(record: Record) -> list[Numbered]:
    return [dataset(record.id), *(version(record.id, n) for n in range(1, record.last_version + 2))]


def _uploads(record: str, file_entry: FileEntry) -> list[Numbered]:
    return [] if file_entry.is_folder else [file(record, resource) for resource in file_entry.resources]


def _unnumbered(change: Change, things: list[Numbered]) -> list[Numbered]:
    return [thing for thing in things if change.get(thing.table, (thing.owner, thing.part)) is None]


def _give_numbers(change: Change, things: list[Numbered], *, is_complete: bool) -> None:
    if not (things := _unnumbered(change, things)):
        return
    number = _next_number(change)
    may_be_taken = change.get(HAS_KEPT_OWN_NUMBERS, "kept")
    for thing in things:
        while may_be_taken and _holder_in_series(change, thing.table, number):
            number += 1
        change.put(thing.table, (thing.owner, thing.part), number)
        number += 1
    change.put(SERIES, "own", Series(number, is_complete))


def _next_number(reader: Reader) -> int:
    """The series has not begun while everything has the number that it had at its source."""
    series = reader.get(SERIES, "own")
    return series.next if series else secrets.choice(_OWN_NUMBERS)


def _holder_in_series(reader: Reader, table: Table[int], number: int) -> Numbered | None:
    tables = [table] if table is VERSION_NUMBERS else [RESOURCE_NUMBERS, SPACE_NUMBERS]
    return next(filter(None, (holder_of(reader, item, number) for item in tables)), None)
