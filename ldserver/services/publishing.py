"""Publishing a working copy as a numbered version, and withdrawing a record."""

from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.formats.bundled import crosswalk
from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, Invalid
from ldserver.model.history import Event, Touch
from ldserver.model.records import Record, Withdrawal
from ldserver.model.reviews import Review
from ldserver.model.summary import summarise
from ldserver.model.terms import CREATOR, TITLE
from ldserver.model.validation import Fault, faults
from ldserver.model.versions import Version
from ldserver.services import policy
from ldserver.services.freezing import Frozen, freeze, issue
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.services.reviews import close_review, request_review
from ldserver.services.working_copy import WorkingCopy, editing

_MOST_FAULTS = 100


def publish(repository: Repository, caller: Caller, record_id: str) -> tuple[Record, Review | None]:
    """Publish a record, or request a review if its space requires one.

    If nothing has changed it does nothing, so a retry is harmless.
    """
    review = None
    with editing(repository, caller, record_id, Action.PUBLISH) as copy:
        frozen = freeze(copy)
        if copy.record.changed or not frozen.is_published(copy):
            require_fit(copy)
            if copy.space.review:
                review = request_review(copy, frozen)
            else:
                release(copy, frozen)
    return copy.record, review


def check_record(repository: Repository, caller: Caller, record_id: str) -> list[Fault]:
    """Return every fault that blocks publishing, including those of files."""
    record = policy.record_for(repository.database, caller, Action.VIEW, record_id)
    return list(record_faults(WorkingCopy(repository.database.scratch(), record)))


def checklist(repository: Repository, caller: Caller, record_id: str) -> list[Fault]:
    """Return only the dataset's own faults, so that a page's cost does not grow with the number of files."""
    record = policy.record_for(repository.database, caller, Action.VIEW, record_id)
    return list(_dataset_faults(WorkingCopy(repository.database.scratch(), record)))


def withdraw(repository: Repository, caller: Caller, record_id: str, reason: str) -> Record:
    with editing(repository, caller, record_id, Action.WITHDRAW) as copy:
        if not reason.strip():
            raise Invalid("Withdrawing needs a reason, which the tombstone will show.")
        if not copy.record.version:
            raise Conflict("The record was never published, so there is nothing to withdraw.")
        close_review(copy, "superseded")
        copy.record = replace(copy.record, withdrawal=Withdrawal(reason.strip(), copy.change.time))
        copy.log(Event("withdraw", note=reason.strip()))
        copy.change.touch(Touch("publication", record_id))
    return copy.record


def _dataset_faults(copy: WorkingCopy) -> Iterator[Fault]:
    profile, statements = copy.profile, [entry.statement for entry in copy.entries()]
    summary = summarise(statements, crosswalk())
    # The title and creators are not missing if the crosswalk finds them under other terms.
    elsewhere = {TITLE: summary.title, CREATOR: summary.creators}
    yield from (
        item
        for item in faults(statements, profile)
        if not (item.kind == "missing" and elsewhere.get(item.term))
    )


def record_faults(copy: WorkingCopy) -> Iterator[Fault]:
    """Yield every fault of the dataset and its files that must be fixed before publishing."""
    yield from _dataset_faults(copy)
    profile = copy.profile
    for file_entry in copy.change.members(copy.record.id):
        statements = [entry.statement for entry in copy.entries(file_entry.resource())]
        for fault in faults(statements, profile, on_file=True):
            if not (file_entry.is_folder and fault.kind == "missing"):
                yield replace(fault, path=file_entry.path, message=f"{file_entry.path}: {fault.message}")


def require_fit(copy: WorkingCopy) -> None:
    if found := list(record_faults(copy)):
        listed = " ".join(fault.message for fault in found[:10])
        if len(found) > 10:
            listed += f" And {len(found) - 10} more."
        raise Invalid(f"The record cannot be published yet. {listed}", faults=found[:_MOST_FAULTS])


def release(copy: WorkingCopy, frozen: Frozen | None = None) -> Version:
    """Publish the working copy as the record's next version, without checking it for faults."""
    close_review(copy, "superseded")
    return issue(copy, frozen or freeze(copy))
