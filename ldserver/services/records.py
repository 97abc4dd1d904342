"""Creating records, and finding the working copies that a member may see."""

from typing import NamedTuple

from ldserver.model.accounts import Caller
from ldserver.model.paging import Page, Window
from ldserver.model.records import DATASET, Record
from ldserver.services import policy
from ldserver.services.annotations import Submission, add_submission, require_title
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.services.working_copy import WorkingCopy
from ldserver.store.tables import RECORDS


class Listed(NamedTuple):
    record: Record
    title: str


def create_record(
    repository: Repository, caller: Caller, slug: str, submission: Submission
) -> tuple[Record, list[str]]:
    """The new draft, and any warnings."""
    with repository.database.change(caller.id) as change:
        copy = WorkingCopy.create(change, policy.space_for(change, caller, Action.EDIT, slug))
        add_submission(repository, copy, DATASET, submission)
        require_title(copy)
        return copy.save(), copy.warnings


def list_records(repository: Repository, caller: Caller, slug: str, window: Window) -> Page[Listed]:
    database = repository.database
    page = repository.catalog.listings.working(
        policy.space_for(database, caller, Action.VIEW, slug).slug, window
    )
    found = [Listed(record, title) for key, title in page.items if (record := database.get(RECORDS, key))]
    return Page(found, page.total, window)
