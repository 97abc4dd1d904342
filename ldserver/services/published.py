"""What anyone may read: published versions and their files."""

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
    """The tombstone. Its members are all that stays public of a withdrawn record."""


@dataclass(frozen=True)
class Published:
    record: Record
    export: Export
    previewed: Mapping[str, Item] | None = None
    """Set when it is only a preview, whose reader may open every file: its items by path."""

    @property
    def version(self) -> Version:
        return self.export.version


def read_published(repository: Repository, record_id: str, number: int | None = None) -> Published:
    """The latest version, or a fixed one."""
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
    """The latest version of each public record, newest first."""
    database = repository.database
    page = repository.catalog.listings.published(slug, window)
    records = [record for key in page.items if (record := database.get(RECORDS, key)) and record.is_public]
    return Page(
        [database.need(VERSIONS, (record.id, record.version)) for record in records], page.total, window
    )


def count_published(repository: Repository, slug: str = EVERYWHERE) -> int:
    return repository.catalog.listings.count_published(slug)


def list_versions(repository: Repository, published: Published, window: Window) -> Page[Version]:
    """Newest first."""
    record = published.record
    numbers = (record.version - position for position in window.positions(record.version))
    at_hand, database = published.version, repository.database
    versions = [at_hand if n == at_hand.number else database.need(VERSIONS, (record.id, n)) for n in numbers]
    return Page(versions, record.version, window)


def compare(repository: Repository, old: Version, new: Version, window: Window) -> Page[Difference]:
    items = item_differences(repository.database.items(old), repository.database.items(new))
    return window.of([*statement_differences(old.statements, new.statements), *items])


def present_terms(repository: Repository, published: Published) -> tuple[Space, Profile]:
    """The record's space and profile as they are today. A page takes from them only labels of terms it shows."""
    space = repository.database.need(SPACES, published.record.space)
    return space, profile_in_force(repository.database, space)


def find_item(repository: Repository, published: Published, path: str) -> Item:
    path = check_path(path)
    previewed = published.previewed
    item = repository.database.item(published.version, path) if previewed is None else previewed.get(path)
    if item is None:
        raise NotFound(f"Version {published.version.number} has no file or folder “{path}”.")
    return item


def list_items(
    repository: Repository, published: Published, folder: str, window: Window
) -> Page[tuple[Item, Member]]:
    """One page of a folder. Each item comes with its member, which has its present restrictions."""
    span = find_item(repository, published, folder).children if folder else published.version.top
    positions = window.positions(span.count)
    items = published.export.items(Span(span.first + positions.start, len(positions)))
    return Page([(item, member_of(repository, published, item)) for item in items], span.count, window)


def filter_items(
    repository: Repository, published: Published, text: str, window: Window
) -> Page[tuple[Item, Member]]:
    """The files and folders, at any depth, with the text in their path."""
    paths = published.previewed or repository.database.paths(published.record.id, published.version.number)
    page = window.of(matching_paths(paths, text))
    items = (find_item(repository, published, path) for path in page.items)
    return Page([(item, member_of(repository, published, item)) for item in items], page.total, window)


def file_history(
    repository: Repository, published: Published, item: Item, most: int
) -> list[tuple[Version, Item]]:
    """Each content that a path has had in the latest versions, with the first of them to have it. Newest first."""
    found: dict[tuple[str, int], tuple[Version, Item]] = {}
    for version in list_versions(repository, published, Window(1, most)).items:
        if (former := repository.database.item(version, item.path)) and former.content:
            found[former.member, former.file_version] = (version, former)
    return list(found.values())


def public_title(repository: Repository, record_id: str) -> str | None:
    record = repository.database.get(RECORDS, record_id)
    if record is None or not record.is_public:
        return None
    return repository.database.need(VERSIONS, (record.id, record.version)).summary.heading


def download_item(repository: Repository, caller: Caller, published: Published, item: Item) -> Download:
    if item.content is None:
        raise NotFound(f"“{item.path}” is a folder.")
    if (
        item.content.stored and published.previewed is None
    ):  # A link leads to a source that guards its own files.
        policy.require_download(
            repository.database, caller, published.record, member_of(repository, published, item)
        )
    return download_of(repository, item.name, item.content)


def member_of(repository: Repository, published: Published, item: Item) -> Member:
    return repository.database.need(MEMBERS, (published.record.id, item.member))
