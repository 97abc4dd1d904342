"""Reading published versions and their files, which anyone may do."""

from collections.abc import Mapping
from dataclasses import dataclass

from ldserver.catalog.listings import EVERYWHERE
from ldserver.formats.writers.citation import citation
from ldserver.formats.writers.export import Export
from ldserver.model.accounts import Caller
from ldserver.model.differences import Difference, item_differences, statement_differences
from ldserver.model.errors import Gone, NotFound
from ldserver.model.paging import Page, Window
from ldserver.model.profiles import Profile
from ldserver.model.records import Member, Record, check_path
from ldserver.model.spaces import Space
from ldserver.model.versions import Item, Span, Version, matching_paths
from ldserver.services import policy
from ldserver.services.files import Download, download_of
from ldserver.services.repository import Repository
from ldserver.store.profiles import profile_in_force
from ldserver.store.tables import MEMBERS, RECORDS, SPACES, VERSIONS


class Withdrawn(Gone):
    """Raised for a withdrawn record. Its fields are the tombstone: all that stays public of the record."""


@dataclass(frozen=True)
class Published:
    record: Record
    export: Export
    previewed: Mapping[str, Item] | None = None
    """For a preview only: the published files by path. The reader of a preview may open every file."""

    @property
    def version(self) -> Version:
        return self.export.version


def read_published(repository: Repository, record_id: str, number: int | None = None) -> Published:
    """Return the version with this number, or the latest. Raise Withdrawn for a withdrawn record."""
    database = repository.database
    record = policy.published_record(database, record_id)
    version = database.get(VERSIONS, (record.id, record.version if number is None else number))
    if version is None:
        raise NotFound(f"The record has no version {number}. Its latest is {record.version}.")
    export = repository.site.export(database, version, fixed=number is not None)
    if record.withdrawal:
        raise Withdrawn(
            f"This record was withdrawn: {record.withdrawal.reason}",
            name=version.summary.heading,
            identifier=export.identifier,
            citation=citation(export),
            reason=record.withdrawal.reason,
            withdrawn=record.withdrawal.time.date().isoformat(),
        )
    return Published(record, export)


def list_published(repository: Repository, window: Window, slug: str = EVERYWHERE) -> Page[Version]:
    """List the latest version of each public record, newest first."""
    database = repository.database
    page = repository.catalog.listings.published(slug, window)
    records = [record for key in page.items if (record := database.get(RECORDS, key)) and record.is_public]
    return Page(
        [database.need(VERSIONS, (record.id, record.version)) for record in records], page.total, window
    )


def count_published(repository: Repository, slug: str = EVERYWHERE) -> int:
    return repository.catalog.listings.count_published(slug)


def list_versions(repository: Repository, published: Published, window: Window) -> Page[Version]:
    """List the record's versions, newest first."""
    record = published.record
    numbers = (record.version - position for position in window.positions(record.version))
    loaded, database = published.version, repository.database
    versions = [loaded if n == loaded.number else database.need(VERSIONS, (record.id, n)) for n in numbers]
    return Page(versions, record.version, window)


def compare(repository: Repository, old: Version, new: Version, window: Window) -> Page[Difference]:
    published_files = item_differences(repository.database.items(old), repository.database.items(new))
    return window.of([*statement_differences(old.statements, new.statements), *published_files])


def present_terms(repository: Repository, published: Published) -> tuple[Space, Profile]:
    """Return the record's current space and profile. Pages use only the labels of the terms they show."""
    space = repository.database.need(SPACES, published.record.space)
    return space, profile_in_force(repository.database, space)


def find_item(repository: Repository, published: Published, path: str) -> Item:
    path = check_path(path)
    previewed = published.previewed
    published_file = (
        repository.database.item(published.version, path) if previewed is None else previewed.get(path)
    )
    if published_file is None:
        raise NotFound(f"Version {published.version.number} has no file or folder “{path}”.")
    return published_file


def list_items(
    repository: Repository, published: Published, folder: str, window: Window
) -> Page[tuple[Item, Member]]:
    """List one page of a folder. Each published file comes with its file entry, for current restrictions."""
    span = find_item(repository, published, folder).children if folder else published.version.top
    positions = window.positions(span.count)
    published_files = published.export.items(Span(span.first + positions.start, len(positions)))
    return Page(
        [
            (published_file, member_of(repository, published, published_file))
            for published_file in published_files
        ],
        span.count,
        window,
    )


def filter_items(
    repository: Repository, published: Published, text: str, window: Window
) -> Page[tuple[Item, Member]]:
    """List the files and folders, at any depth, whose path contains the text."""
    paths = published.previewed or repository.database.paths(published.record.id, published.version.number)
    page = window.of(matching_paths(paths, text))
    published_files = (find_item(repository, published, path) for path in page.items)
    return Page(
        [
            (published_file, member_of(repository, published, published_file))
            for published_file in published_files
        ],
        page.total,
        window,
    )


def file_history(
    repository: Repository, published: Published, published_file: Item, most: int
) -> list[tuple[Version, Item]]:
    """List the file versions that a path has had in the record's latest `most` versions, newest first.

    Each comes with the earliest of those versions that has it.
    """
    found: dict[tuple[str, int], tuple[Version, Item]] = {}
    for version in list_versions(repository, published, Window(1, most)).items:
        if (former := repository.database.item(version, published_file.path)) and former.content:
            found[former.member, former.file_version] = (version, former)
    return list(found.values())


def public_title(repository: Repository, record_id: str) -> str | None:
    record = repository.database.get(RECORDS, record_id)
    if record is None or not record.is_public:
        return None
    return repository.database.need(VERSIONS, (record.id, record.version)).summary.heading


def download_item(
    repository: Repository, caller: Caller, published: Published, published_file: Item
) -> Download:
    if published_file.content is None:
        raise NotFound(f"“{published_file.path}” is a folder.")
    # A linked file needs no check, because its source controls access to it.
    if published_file.content.stored and published.previewed is None:
        policy.require_download(
            repository.database, caller, published.record, member_of(repository, published, published_file)
        )
    return download_of(repository, published_file.name, published_file.content)


def member_of(repository: Repository, published: Published, published_file: Item) -> Member:
    return repository.database.need(MEMBERS, (published.record.id, published_file.member))
