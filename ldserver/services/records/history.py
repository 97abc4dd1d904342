"""Reading a record's history, and reverting one step of it."""

from dataclasses import dataclass
from datetime import datetime

from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, Invalid, NotFound
from ldserver.model.history import Activity, Event
from ldserver.model.paging import Page, Window
from ldserver.model.privacy import PrivacyRule
from ldserver.model.records import DATASET, Entry, Record, entry_events
from ldserver.model.values import Statement
from ldserver.services import policy
from ldserver.services.accounts.accounts import display_name
from ldserver.services.policy import Action
from ldserver.services.records.annotations import (
    Annotations,
    check_cardinality,
    require_title,
    stale_entry_conflict,
)
from ldserver.services.records.working_copy import WorkingCopy, editing, file_entry_id_of, privacy_of
from ldserver.services.repository import Repository
from ldserver.store.reader import Reader
from ldserver.store.tables import FILE_ENTRIES


@dataclass(frozen=True)
class HistoryStep:
    number: int
    event: Event
    agent: str
    agent_name: str
    time: datetime
    path: str | None
    """The current path of the file or folder, or None for the dataset."""

    @property
    def acts_on(self) -> int | None:
        """The number of the step that produced the entry which this step edited, moved or deleted."""
        return entry_events(self.event.before.id)[1] if self.event.before else None


def read_history(
    repository: Repository, caller: Caller, record_id: str, window: Window, *, newest_first: bool = False
) -> tuple[Page[HistoryStep], PrivacyRule]:
    database = repository.database
    record = policy.record_for(database, caller, Action.VIEW, record_id)
    total, activity, steps = record.history_length, None, []
    for position in window.positions(total):
        number = total - position if newest_first else position + 1
        if activity is None or not 0 <= number - activity.first < len(activity.events):
            activity = database.activity(record, number)
        assert activity, "History has no gaps."
        steps.append(_step(database, record, activity, number))
    return Page(steps, total, window), privacy_of(database, record)


def revert(
    repository: Repository, caller: Caller, record_id: str, number: int, over: str | None = None
) -> Annotations:
    """Revert an add, edit or delete by recording a new step.

    If the entry has changed since, `over` must be its current id.
    """
    with editing(repository, caller, record_id) as copy:
        event = copy.change.event(copy.record, number)
        if event is None:
            raise NotFound(f"The history has no event {number}.")
        if event.kind not in ("add", "edit", "delete"):
            raise Invalid(
                f"Event {number} is of the kind “{event.kind}”. An add, an edit or a delete can be reverted."
            )
        if (
            event.resource != DATASET
            and copy.change.need(FILE_ENTRIES, (record_id, file_entry_id_of(event.resource))).removed
        ):
            raise Conflict("Its file has been removed from the dataset.")
        copy.reverting = number
        current = None
        if event.after:
            current = copy.entry_list(event.resource).with_origin(event.after.origin)
            if current is None or (current.value != event.after.value and current.id != over):
                raise stale_entry_conflict(repository, copy, current)
        restored = _restore(copy, event.resource, current, event.before)
        require_title(copy, event.resource, event.after or event.before)
        return Annotations([restored] if restored else [], copy.privacy, copy.warnings)


def _restore(copy: WorkingCopy, resource: str, current: Entry | None, before: Entry | None) -> Entry | None:
    if before is None:
        assert current
        copy.delete(resource, current)
        return None
    known = {term.name for term in copy.profile.terms}
    (statement,) = copy.adopt([Statement(current.term if current else before.term, before.value)])
    # Nothing says whether a term that has been deleted since was private, so keep it so.
    copy.keep_private(copy.profile.uri_path(term) for term in copy.profile.terms if term.name not in known)
    if current:
        return copy.edit(resource, current, statement.value)
    if copy.entry_list(resource).holding(statement):
        raise Conflict("The value is already there again.")
    restored = copy.add(resource, statement, position=before.position)
    check_cardinality(copy, resource, {statement.term})
    return restored


def _step(reader: Reader, record: Record, activity: Activity, number: int) -> HistoryStep:
    event = activity.events[number - activity.first]
    path = (
        None
        if event.resource == DATASET
        else reader.need(FILE_ENTRIES, (record.id, file_entry_id_of(event.resource))).path
    )
    name = event.by or display_name(reader, activity.agent)
    return HistoryStep(number, event, activity.agent, name, event.at or activity.time, path)
