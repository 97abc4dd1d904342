"""A record open for editing inside one change. Every edit goes through here, and so into history."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Self

from msgspec.structs import replace

from ldserver.formats.bundled import crosswalk
from ldserver.model.accounts import Caller
from ldserver.model.adoption import Adoption, Hint
from ldserver.model.errors import Conflict, NotFound
from ldserver.model.history import EVENTS_PER_ACTIVITY, Activity, Event, Touch
from ldserver.model.identifiers import new_id
from ldserver.model.managed import Extraction
from ldserver.model.profiles import Profile
from ldserver.model.records import DATASET, Entry, Member, Record, check_path, entry_id
from ldserver.model.spaces import Space
from ldserver.model.summary import summarise
from ldserver.model.values import Statement, Value
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.profiles import profile_in_force, save_adopted
from ldserver.store.reader import Reader
from ldserver.store.tables import EXTRACTIONS, HISTORY, MEMBERS, RECORDS, SPACES


class WorkingCopy:
    """It checks no permission and no rule of the profile. Nothing is kept until `save`."""

    def __init__(self, change: Change, record: Record) -> None:
        self.change = change
        self.record = record
        self.warnings: list[str] = []
        self._entries: dict[str, list[Entry]] = {}
        self._edited: set[str] = set()
        self._events: list[Event] = []
        self.reverting: int | None = None
        """The event that is being undone, which those logged meanwhile point to."""

    @classmethod
    def create(cls, change: Change, space: Space) -> Self:
        copy = cls(change, Record(new_id(), space.slug, change.time, change.time))
        change.expect_new(RECORDS, copy.record.id)
        copy.log(Event("create"))
        return copy

    @property
    def space(self) -> Space:
        return self.change.need(SPACES, self.record.space)

    @property
    def profile(self) -> Profile:
        return profile_in_force(self.change, self.space)

    def adopt(
        self,
        statements: Iterable[Statement],
        hints: Mapping[str, Hint] | None = None,
        origin: Profile | None = None,
    ) -> list[Statement]:
        """Fits admitted statements to the space's profile, which gains the terms that it lacks."""
        space = self.space
        adoption = Adoption(profile_in_force(self.change, space), origin)
        taken = adoption.take(statements, hints)
        save_adopted(self.change, space, adoption.profile)
        self.warnings += adoption.warnings
        return taken

    def entries(self, resource: str = DATASET) -> list[Entry]:
        return list(self._loaded(resource))

    def add(
        self,
        resource: str,
        statement: Statement,
        *,
        position: int | None = None,
        imported: bool = False,
        sealed: tuple[str, ...] = (),
        by: str | None = None,
        at: datetime | None = None,
    ) -> Entry:
        """Adds an entry, at the end unless it has a position."""
        entries = self._editable(resource)
        last = entries[-1].position if entries else 0
        number = self._next_event
        position = last + 1 if position is None else position
        entry = Entry(entry_id(number, number), statement.term, statement.value, position, imported, sealed)
        entries.append(entry)
        if position <= last:
            entries.sort(key=lambda item: item.order)
        self.log(Event("add", resource, after=entry, by=by, at=at))
        return entry

    def edit(
        self,
        resource: str,
        entry: Entry,
        value: Value,
        *,
        term: str | None = None,
        sealed: Iterable[str] = (),
    ) -> Entry:
        """Gives an entry a new value, and so a new id. With `term` it is a change of definition, and no one's own."""
        edited = replace(
            entry,
            id=entry_id(entry.origin, self._next_event),
            term=term or entry.term,
            value=value,
            imported=entry.imported and term is not None,
            sealed=tuple(dict.fromkeys((*entry.sealed, *sealed))),
        )
        if entry.term in entry.sealed and edited.term not in edited.sealed:
            edited = replace(edited, sealed=(*edited.sealed, edited.term))
        return self.swap(Event("edit", resource, entry, edited))

    def swap(self, event: Event) -> Entry:
        """Puts an event's `after` in the place of its `before`."""
        assert event.before and event.after
        entries = self._editable(event.resource)
        entries[entries.index(event.before)] = event.after
        entries.sort(key=lambda item: item.order)
        self.log(event)
        return event.after

    def delete(self, resource: str, entry: Entry) -> None:
        self._editable(resource).remove(entry)
        self.log(Event("delete", resource, before=entry))

    def put_extraction(self, extraction: Extraction) -> None:
        self.change.put(EXTRACTIONS, (self.record.id, extraction.id), extraction)
        self._extracted(extraction, f"{extraction.extractor} gave a result")

    def delete_extraction(self, extraction: Extraction) -> None:
        self.change.delete(EXTRACTIONS, (self.record.id, extraction.id))
        self._extracted(extraction, f"The result of {extraction.extractor} was removed")

    def _extracted(self, extraction: Extraction, note: str) -> None:
        self._editable(extraction.resource)  # So that its member is touched.
        self.log(Event("extract", extraction.resource, note=note))

    def put_member(self, member: Member) -> None:
        """Keeps a file or folder, and makes the folders that it lies in."""
        if not member.removed and member.folder:
            folder = self.change.member(self.record.id, member.folder)
            if folder is None:
                self.put_member(Member(new_id(), member.folder, imported=member.imported))
            elif not folder.is_folder:
                raise Conflict(f"“{folder.path}” is a file, so it cannot hold “{member.name}”.")
        self.change.put(MEMBERS, (self.record.id, member.id), member)
        self.change.touch(Touch("member", self.record.id, member.id))

    def log(self, event: Event) -> None:
        self._events.append(replace(event, reverts=self.reverting) if self.reverting else event)
        if event.alters_content:
            self.record = replace(self.record, changed=True)

    def save(self) -> Record:
        record_id, change = self.record.id, self.change
        for resource in self._edited:
            change.put_entries(record_id, resource, self._entries[resource])
            if resource != DATASET:
                change.touch(Touch("member", record_id, member_id(resource)))
        for start in range(0, len(self._events), EVENTS_PER_ACTIVITY):
            first = self.record.history_length + start + 1
            events = tuple(self._events[start : start + EVENTS_PER_ACTIVITY])
            change.put(HISTORY, (record_id, first), Activity(first, change.agent, change.time, events))
            change.touch(Touch("history", record_id, str(first)))
        if self._events:
            self.record = replace(self.record, modified=change.time, history_length=self._next_event - 1)
            change.put(RECORDS, record_id, self.record)
            change.touch(Touch("record", record_id))
        self._events, self._edited = [], set()
        return self.record

    @property
    def _next_event(self) -> int:
        return self.record.history_length + len(self._events) + 1

    def _loaded(self, resource: str) -> list[Entry]:
        if resource not in self._entries:
            is_new = self.record.history_length == 0
            self._entries[resource] = [] if is_new else self.change.entries(self.record.id, resource)
        return self._entries[resource]

    def _editable(self, resource: str) -> list[Entry]:
        self._edited.add(resource)
        return self._loaded(resource)


def member_id(resource: str) -> str:
    return resource.partition(".")[0]


def open_copy(change: Change, caller: Caller, record_id: str, action: Action = Action.EDIT) -> WorkingCopy:
    """A record that the caller may act on."""
    return writable(change, policy.record_for(change, caller, action, record_id))


def writable(change: Change, record: Record) -> WorkingCopy:
    if record.withdrawal:
        raise Conflict("The record was withdrawn, so it cannot be changed.")
    return WorkingCopy(change, record)


@contextmanager
def editing(
    repository: Repository, caller: Caller, record_id: str, action: Action = Action.EDIT
) -> Iterator[WorkingCopy]:
    """One record, as the whole of one change."""
    with repository.database.change(caller.id) as change:
        copy = open_copy(change, caller, record_id, action)
        yield copy
        copy.save()


def working_title(reader: Reader, record_id: str) -> str:
    return summarise([entry.statement for entry in reader.entries(record_id, DATASET)], crosswalk()).heading


def find_member(reader: Reader, record_id: str, path: str) -> Member:
    member = reader.member(record_id, check_path(path))
    if member is None:
        raise NotFound(f"The dataset has no file or folder “{path}”.")
    return member


def find_resource(reader: Reader, record_id: str, path: str | None, version: int | None = None) -> str:
    """The key of the dataset, or of a folder or one version of a file in it."""
    if not path:
        return DATASET
    member = find_member(reader, record_id, path)
    if version is not None and not 1 <= version <= len(member.versions):
        raise NotFound(f"“{path}” has no version {version}.")
    return member.resource(version)
