"""Previews of a record as it would be published, for members, review links and reviews."""

from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.formats.writers.export import Export
from ldserver.model.accounts import Caller
from ldserver.model.records import Record
from ldserver.model.reviews import Review
from ldserver.model.versions import Item, Span
from ldserver.services import policy, reviews
from ldserver.services.access.review_links import follow_link
from ldserver.services.freezing import Frozen, freeze
from ldserver.services.policy import Action
from ldserver.services.published import Published
from ldserver.services.repository import Repository
from ldserver.services.working_copy import WorkingCopy
from ldserver.store.tables import RECORDS


def preview_draft(repository: Repository, caller: Caller, record_id: str) -> Published:
    return _working(repository, policy.record_for(repository.database, caller, Action.VIEW, record_id))


def preview_by_link(repository: Repository, secret: str) -> Published:
    return _working(repository, follow_link(repository, secret))


def preview_staged(
    repository: Repository, caller: Caller, slug: str, review_id: str
) -> tuple[Review, Published]:
    review, version = reviews.read_staged(repository, caller, slug, review_id)
    frozen = Frozen(version, list(repository.database.items(version)))
    return review, _as_published(repository, repository.database.need(RECORDS, review.record), frozen)


def _working(repository: Repository, record: Record) -> Published:
    return _as_published(repository, record, freeze(WorkingCopy(repository.database.scratch(), record)))


def _as_published(repository: Repository, record: Record, frozen: Frozen) -> Published:
    def files(span: Span | None) -> Iterator[Item]:
        return iter(frozen.items[span.first : span.first + span.count] if span else frozen.items)

    version = replace(frozen.version, number=record.version + 1)
    export = Export(version, files, repository.base, repository.site.name)
    return Published(replace(record, space=version.space), export, {file.path: file for file in frozen.items})
