"""Listing published, withdrawn and erased records in the order of their last change, for harvesters."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from ldserver.formats.writing.export import Export
from ldserver.indexes.listings import ALL_SPACES, Datestamp
from ldserver.model.dates import now
from ldserver.model.paging import Page, Window
from ldserver.model.records import Record
from ldserver.model.spaces import Space
from ldserver.model.versions import Version
from ldserver.services import policy
from ldserver.services.repository import Repository
from ldserver.store.tables import ERASURES, RECORDS, SPACES, VERSIONS

START = Datestamp(datetime.min.replace(tzinfo=UTC))
END = datetime.max.replace(tzinfo=UTC)


class HarvestedRecord(NamedTuple):
    stamp: Datestamp
    spaces: tuple[str, ...]
    record: Record | None
    """None if it is withdrawn or erased, so that only a deleted header is left."""


def harvest_time(repository: Repository) -> datetime:
    """Return a time before which every change is readable, so a harvest from that time misses nothing."""
    moment = now()
    # Wait for running changes: a change is stamped with its start time, which may be long before it ends.
    repository.database.wait_until_durable()
    return moment


def changes(
    repository: Repository, slug: str, after: Datestamp, before: datetime, most: int
) -> list[HarvestedRecord]:
    """List the records changed after a stamp.

    A record that changes again moves to the end, so paging by stamp never skips one.
    """
    stamps = repository.indexes.listings.datestamps(slug, after, before, most)
    return [_harvested(repository, stamp) for stamp in stamps]


def _harvested(repository: Repository, stamp: Datestamp) -> HarvestedRecord:
    if record := repository.database.get(RECORDS, stamp.record):
        return HarvestedRecord(stamp, record.spaces, record if record.is_public else None)
    return HarvestedRecord(stamp, repository.database.need(ERASURES, stamp.record).spaces, None)


def count_changes(repository: Repository, slug: str) -> int:
    return repository.indexes.listings.count_datestamps(slug)


def earliest_change(repository: Repository) -> datetime | None:
    return next((item.stamp.time for item in changes(repository, ALL_SPACES, START, END, 1)), None)


def last_change(repository: Repository, record_id: str) -> HarvestedRecord | None:
    """Return the record with the stamp of its last change, or None if it was never published."""
    stamp = repository.indexes.listings.datestamp(record_id)
    return _harvested(repository, stamp) if stamp else None


def last_modified(repository: Repository, window: Window) -> Page[tuple[str, str]]:
    return repository.indexes.listings.last_modified(window)


def export_of(repository: Repository, version: Version) -> Export:
    return repository.site.export(repository.database, version)


def latest_export(repository: Repository, record: Record) -> Export:
    return export_of(repository, repository.database.need(VERSIONS, (record.id, record.version)))


def exports_of(repository: Repository, versions: list[Version]) -> Iterator[Export]:
    return (export_of(repository, version) for version in versions)


def every_space(repository: Repository) -> list[Space]:
    return sorted(repository.database.every(SPACES), key=lambda space: space.slug)


def space_path(repository: Repository, slug: str) -> list[str]:
    """Return the slugs of a space's ancestors and its own, outermost first, or [] if it does not exist."""
    space = repository.database.get(SPACES, slug)
    return [item.slug for item in policy.lineage(repository.database, space)][::-1] if space else []
