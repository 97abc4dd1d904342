"""Previews of a record as it would be published, for members, review links and reviews."""

import dataclasses
from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.formats.writing.export import Export
from ldserver.model.accounts import Caller
from ldserver.model.records import Record
from ldserver.model.reviews import Review
from ldserver.model.versions import PublishedFile, Span
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.publishing import reviews
from ldserver.services.publishing.freezing import FrozenVersion, as_approved, freeze
from ldserver.services.publishing.published import PublishedRecord
from ldserver.services.publishing.review_links import record_for_review_link
from ldserver.services.records.working_copy import WorkingCopy
from ldserver.services.repository import Repository
from ldserver.store.tables import RECORDS


def preview_draft(repository: Repository, caller: Caller, record_id: str) -> PublishedRecord:
    return _working(repository, policy.record_for(repository.database, caller, Action.VIEW, record_id))


def preview_by_link(repository: Repository, secret: str) -> PublishedRecord:
    return _working(repository, record_for_review_link(repository, secret))


def preview_review(
    repository: Repository, caller: Caller, slug: str, review_id: str
) -> tuple[Review, PublishedRecord]:
    review, version = reviews.read_review(repository, caller, slug, review_id)
    frozen = as_approved(repository.database, version)
    return review, _as_published(repository, repository.database.need(RECORDS, review.record), frozen)


def export_under_review(repository: Repository, caller: Caller, slug: str, review_id: str) -> Export:
    review, preview = preview_review(repository, caller, slug, review_id)
    return dataclasses.replace(preview.export, version=replace(preview.version, number=review.version_number))


def _working(repository: Repository, record: Record) -> PublishedRecord:
    return _as_published(
        repository, record, freeze(WorkingCopy(repository.database.dry_run_change(), record))
    )


def _as_published(repository: Repository, record: Record, frozen: FrozenVersion) -> PublishedRecord:
    def files(span: Span | None) -> Iterator[PublishedFile]:
        return iter(frozen.files[span.first : span.first + span.count] if span else frozen.files)

    version = replace(frozen.version, number=record.version + 1)
    export = Export(version, files, repository.base, repository.site.name)
    return PublishedRecord(
        replace(record, space=version.space), export, {file.path: file for file in frozen.files}
    )
