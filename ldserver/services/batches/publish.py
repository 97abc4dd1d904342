"""Publishing the datasets of a selection, after a preview of what would be published and what cannot be.

Unlike a batch edit, this is not one change: other writers get their turn between its parts, a fault holds back only
its own dataset, and an interrupted run can be repeated.
"""

import hashlib
from collections import defaultdict
from functools import partial
from typing import Literal, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from ldserver.formats.describe import describe
from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, Forbidden, Invalid, NotFound, TooLarge
from ldserver.model.records import Record
from ldserver.model.reviews import Review
from ldserver.services import policy
from ldserver.services.batches.selection import Selection, select_resources
from ldserver.services.locks import locks_on
from ldserver.services.policy import Action
from ldserver.services.publishing.freezing import freeze
from ldserver.services.publishing.publishing import publish_working_copy
from ldserver.services.publishing.reviews import announce_reviews, is_edited_since
from ldserver.services.records.status import record_status
from ldserver.services.records.validation import record_faults
from ldserver.services.records.working_copy import WorkingCopy, open_working_copy, working_title
from ldserver.services.repository import Repository
from ldserver.store.change import Change

MAX_PUBLISHED_AT_ONCE = 10_000
_PER_CHANGE = 100
_REASONS_LISTED = 5

Outcome: TypeAlias = Literal["publish", "submit", "unchanged", "in_review", "blocked"]


class Candidate(Struct, frozen=True):
    """A selected dataset, and what publishing the selection does with it."""

    record: str
    title: str
    outcome: Outcome
    reasons: tuple[str, ...] = ()
    """Why it is blocked."""
    version: int | None = None
    """The number of the new version. This and the keys after it are given for `publish` and `submit`."""
    files: int | None = None
    closed_files: int | None = None
    """How many of the files are restricted or under embargo."""
    licences: tuple[str, ...] = ()

    @property
    def is_ready(self) -> bool:
        return self.outcome in ("publish", "submit")


class PublishingPlan(Struct, frozen=True):
    candidates: list[Candidate]
    seen: dict[str, int]
    """The length of each ready record's history, which every edit increases."""

    @property
    def digest(self) -> str:
        """Differs between two plans unless they publish the same datasets in the same state."""
        ready = sorted((item.record, item.outcome, self.seen[item.record]) for item in self.ready)
        return hashlib.sha256(repr(ready).encode()).hexdigest()[:32]

    @property
    def ready(self) -> list[Candidate]:
        return [item for item in self.candidates if item.is_ready]

    def having(self, outcome: Outcome) -> list[Candidate]:
        return [item for item in self.candidates if item.outcome == outcome]


def preview_publishing(repository: Repository, caller: Caller, selection: Selection) -> PublishingPlan:
    """Say what publishing a selection would do with each dataset, and change nothing."""
    datasets = replace(selection, of=selection.of or "datasets")
    resources = select_resources(repository, caller, datasets, Action.PUBLISH)
    if datasets.of != "datasets" or any(resource.path for resource in resources):
        raise Invalid("Files are published with their dataset. Select only datasets.")
    if len(resources) > MAX_PUBLISHED_AT_ONCE:
        raise TooLarge(
            f"{len(resources):,} datasets are selected, more than the limit of {MAX_PUBLISHED_AT_ONCE:,} "
            "for publishing at once. Narrow the selection with a search."
        )
    records = [
        policy.record_for(repository.database, caller, Action.PUBLISH, resource.record)
        for resource in resources
    ]
    return PublishingPlan(
        [_examine(repository, caller, record) for record in records],
        {record.id: record.history_length for record in records},
    )


def publish_selection(
    repository: Repository, caller: Caller, selection: Selection, previewed: str | None = None
) -> PublishingPlan:
    """Publish or submit each dataset that is ready, and return what was done.

    With `previewed`, the digest of a preview, do nothing unless that preview still holds.
    """
    plan = preview_publishing(repository, caller, selection)
    if previewed is not None and previewed != plan.digest:
        raise Conflict("The datasets have changed since the preview, so nothing was published. Check again.")
    ready = plan.ready
    refusals: dict[str, Candidate] = {}
    submitted: defaultdict[str, list[Review]] = defaultdict(list)
    try:
        for start in range(0, len(ready), _PER_CHANGE):
            work = partial(_publish_part, repository, caller, ready[start : start + _PER_CHANGE], plan.seen)
            reviews, refused = repository.long_change(caller.id, work)
            refusals.update(refused)
            for review in reviews:
                submitted[review.space].append(review)
    finally:
        with repository.database.change(caller.id) as change:
            for reviews in submitted.values():
                announce_reviews(change, reviews)
    return replace(plan, candidates=[refusals.get(item.record, item) for item in plan.candidates])


def _publish_part(
    repository: Repository, caller: Caller, part: list[Candidate], seen: dict[str, int], change: Change
) -> tuple[list[Review], dict[str, Candidate]]:
    """Publish some datasets in one change. Return the requests for review, and what was refused by record."""
    reviews, refused = [], {}
    for item in part:
        try:  # Each of these refusals comes before anything is written.
            copy = open_working_copy(change, caller, item.record, Action.PUBLISH)
            is_edited = copy.record.history_length != seen[item.record]
            if is_edited or copy.space.review != (item.outcome == "submit"):
                raise Conflict("It was changed while the selection was being published.")
            if locked := _lock_reasons(repository, caller, copy.record):
                raise Conflict(locked[0])
            review = publish_working_copy(copy, announce=False)
        except (Conflict, Forbidden, Invalid, NotFound) as problem:
            refused[item.record] = Candidate(item.record, item.title, "blocked", (problem.detail,))
        else:
            copy.save()
            reviews += [review] if review else []
    return reviews, refused


def _lock_reasons(repository: Repository, caller: Caller, record: Record) -> list[str]:
    return [
        f"{lock.holder_name} is editing {lock.description} until {lock.until:%H:%M} UTC."
        for lock in locks_on(repository, caller, record)
    ]


def _examine(repository: Repository, caller: Caller, record: Record) -> Candidate:
    copy = WorkingCopy(repository.database.dry_run_change(), record)
    status, title = record_status(repository, record), working_title(copy.change, record.id)

    def blocked(*reasons: str) -> Candidate:
        more = len(reasons) - _REASONS_LISTED
        listed = (*reasons[:_REASONS_LISTED], *([f"And {more:,} more."] if more > 0 else []))
        return Candidate(record.id, title, "blocked", listed)

    if status.stage == "withdrawn":
        return blocked("It was withdrawn.")
    if status.review and copy.space.review and not is_edited_since(copy, status.review):
        if status.stage == "in_review":
            return Candidate(record.id, title, "in_review")
        return blocked(f"A curator returned it, and it has not been edited since: {status.review.comment}")
    frozen = freeze(copy)
    if not record.changed and frozen.matches_latest_version(copy):
        return Candidate(record.id, title, "unchanged")
    reasons = [fault.message for fault in record_faults(copy)]
    reasons += _lock_reasons(repository, caller, record)
    if reasons:
        return blocked(*reasons)
    today, licences = copy.change.time.date(), describe(frozen.version.statements).licences
    return Candidate(
        record=record.id,
        title=title,
        outcome="submit" if copy.space.review else "publish",
        version=record.last_version + 1,
        files=frozen.version.files,
        closed_files=sum(bool(file.content) and not file.access.is_open(today) for file in frozen.files),
        licences=tuple(item.spdx_id or item.text or item.uri or "" for item in licences),
    )
