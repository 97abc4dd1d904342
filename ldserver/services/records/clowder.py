"""Files and metadata as Clowder's extractors address them: by a single id, with no path.

A dataset's id is its record id. A file's id is the record id, a hyphen and the id of its file entry.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ldserver.model.accounts import Caller
from ldserver.model.errors import NotFound
from ldserver.model.files import FileEntry
from ldserver.model.metadata.managed import Extraction
from ldserver.model.profiles.builder import first_free
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import type_of
from ldserver.model.profiles.terms import KEYWORD, Term
from ldserver.model.records import DATASET, Entry, Record, entry_events
from ldserver.model.values import Statement, Text
from ldserver.services import policy
from ldserver.services.accounts.accounts import caller_for
from ldserver.services.accounts.job_tokens import start_countdown
from ldserver.services.policy import Action
from ldserver.services.records import clowder_definitions, managed_metadata
from ldserver.services.records.annotations import Submission, add_statements, add_submission, require_title
from ldserver.services.records.clowder_definitions import Mode
from ldserver.services.records.working_copy import WorkingCopy, require_editable
from ldserver.services.repository import Repository
from ldserver.store.profiles import profile_in_force
from ldserver.store.reader import Reader
from ldserver.store.tables import FILE_ENTRIES, SPACES


@dataclass(frozen=True)
class ClowderResource:
    record: Record
    file_entry: FileEntry | None
    version: int | None = None

    @property
    def resource(self) -> str:
        return self.file_entry.resource(self.version) if self.file_entry else DATASET


@dataclass(frozen=True)
class PostedMetadata:
    """One post of an extractor or a user."""

    extractor: str | None
    """None for a user's post."""
    content: Any
    context: Any = None
    agent: Any = None
    entries: Submission | None = None
    """The result's `content_ld`, which becomes entries that users can edit."""
    definition: str | None = None
    """The name of the term that `content` is a value of."""


@dataclass(frozen=True)
class DefinedMetadata:
    """Entries, as Clowder 2 shows metadata that has a definition."""

    id: str
    definition: str
    content: Any
    account: str
    time: datetime


def file_id(record: str, file_entry: FileEntry) -> str:
    return f"{record}-{file_entry.id}"


def find_target(
    reader: Reader, caller: Caller, action: Action, key: str, version: int | None = None
) -> ClowderResource:
    record_id, _, file_entry_id = key.partition("-")
    record = policy.record_for_job(reader, caller, action, record_id, file_entry_id)
    if caller.job:  # A job may wait for days, and its account may lose the record meanwhile.
        policy.record_for(reader, caller_for(reader, caller.job.account), action, record_id)
    if not file_entry_id:
        return ClowderResource(record, None)
    file_entry = reader.get(FILE_ENTRIES, (record.id, file_entry_id))
    # A job refers to the file version that triggered it, even if the file has been replaced since.
    version = caller.job.version if caller.job else version
    if file_entry is None or file_entry.removed or not 1 <= (version or 1) <= len(file_entry.versions):
        raise NotFound(f"There is no file “{key}”.")
    return ClowderResource(record, file_entry, version)


def read_resource(repository: Repository, caller: Caller, key: str) -> ClowderResource:
    return find_target(repository.database, caller, Action.VIEW, key)


def list_file_entries(repository: Repository, caller: Caller, record_id: str) -> list[FileEntry]:
    """Return all of a dataset's files and folders, by path. Clowder's lists have no pages."""
    policy.record_for(repository.database, caller, Action.VIEW, record_id)
    return sorted(repository.database.file_entries(record_id), key=lambda file_entry: file_entry.path)


def read_metadata(
    repository: Repository, caller: Caller, key: str, extractor: str | None, version: int | None
) -> list[Extraction]:
    target = find_target(repository.database, caller, Action.VIEW, key, version)
    return _matching(repository.database, target, extractor)


def read_defined_metadata(
    repository: Repository, caller: Caller, key: str, version: int | None
) -> list[DefinedMetadata]:
    """Return the entries of the terms that were loaded from Clowder's definitions."""
    database = repository.database
    target = find_target(database, caller, Action.VIEW, key, version)
    profile = profile_in_force(database, database.need(SPACES, target.record.space))
    entries = database.entries(target.record.id, target.resource)
    return [
        item
        for term in profile.children(None)
        if term.block == clowder_definitions.BLOCK
        for item in _defined(repository, target.record, profile, term, entries)
    ]


def post_metadata(
    repository: Repository,
    caller: Caller,
    key: str,
    results: Sequence[PostedMetadata],
    version: int | None = None,
    *,
    mode: Mode = "add",
) -> list[Extraction | DefinedMetadata]:
    """Store posts, and return what they became.

    An extractor's result takes the place of its last. A user's post is added, unless `mode` says otherwise.
    """
    stored: list[Extraction | DefinedMetadata] = []
    with _editing(repository, caller, key, version) as (copy, target):
        for posted in results:
            if posted.entries:
                add_submission(repository, caller, copy, target.resource, posted.entries, repeat=False)
            if posted.content is None:
                continue
            if posted.definition is None:
                stored.append(_put_result(copy, target, posted, mode))
                continue
            term = clowder_definitions.find_definition(copy.profile, posted.definition)
            clowder_definitions.put_content(
                copy, repository.base, target.resource, term, posted.content, mode
            )
            latest = max(
                (entry for entry in copy.entries(target.resource) if entry.term == term.uri),
                key=lambda entry: entry_events(entry.id)[1],
            )
            content = clowder_definitions.content_of(copy.profile, repository.base, term, [latest])[0]
            if not type_of(term).is_field_set:
                content = posted.content  # Only the post knows the name of a plain term's field.
            stored.append(DefinedMetadata(latest.id, posted.definition, content, caller.id, copy.change.time))
    return stored


def remove_defined_metadata(repository: Repository, caller: Caller, key: str, definition: str) -> int:
    """Delete the entries of the term that a definition names, and return how many."""
    policy.require_account(caller)  # Refuses job tokens, so that no extractor removes what people entered.
    with _editing(repository, caller, key, None) as (copy, target):
        term = clowder_definitions.find_definition(copy.profile, definition)
        found = [entry for entry in copy.entries(target.resource) if entry.term == term.uri]
        for entry in found:
            copy.delete(target.resource, entry)
        if found:
            require_title(copy, target.resource, found[0])
        return len(found)


def remove_metadata(repository: Repository, caller: Caller, key: str, extractor: str | None) -> int:
    """Delete extractors' results, and return how many.

    Users' entries are never deleted, because pyclowder omits its extractor filter.
    """
    with _editing(repository, caller, key, None) as (copy, target):
        found = _matching(copy.change, target, extractor)
        for extraction in found:
            copy.delete_extraction(extraction)
        return len(found)


def add_tags(repository: Repository, caller: Caller, key: str, tags: list[str]) -> list[Entry]:
    """Add Clowder tags as keywords, skipping those that the resource already has."""
    with _editing(repository, caller, key, None) as (copy, target):
        present = {entry.statement for entry in copy.entries(target.resource)}
        wanted = copy.adopt(Statement(KEYWORD, Text(tag)) for tag in dict.fromkeys(tags) if tag.strip())
        return add_statements(copy, target.resource, [item for item in wanted if item not in present])


@contextmanager
def _editing(
    repository: Repository, caller: Caller, key: str, version: int | None
) -> Iterator[tuple[WorkingCopy, ClowderResource]]:
    with repository.database.change(caller.id) as change:
        target = find_target(change, caller, Action.EDIT, key, version)
        copy = require_editable(change, target.record)
        yield copy, target
        copy.save()
        start_countdown(change, caller.job, repository.settings.job_token_minutes)


def _matching(reader: Reader, target: ClowderResource, extractor: str | None) -> list[Extraction]:
    """Return the target's extractions, filtered by extractor if one is given.

    Clowder's filter matches the name, with or without its version, inside the extractor's URL.
    """
    found = reader.extractions(target.record.id, target.resource)
    return [
        item
        for item in found
        if extractor in (None, item.extractor, _poster(item))
        or f'extractors/{extractor}"' in (item.agent or "")
    ]


def _put_result(copy: WorkingCopy, target: ClowderResource, posted: PostedMetadata, mode: Mode) -> Extraction:
    poster = posted.extractor or f"user {copy.change.agent}"
    former = _matching(copy.change, target, poster)
    latest = max(former, key=lambda item: item.time, default=None)
    if latest and mode == "merge":
        return managed_metadata.patch_extraction(copy, latest, posted.content)
    name = poster
    if latest and posted.extractor is None:
        # A result is stored under its name, so each of a user's posts needs a name of its own.
        taken = {item.extractor for item in former}
        free = first_free([poster], lambda number: f"{poster} ({number})", taken.__contains__)
        name = latest.extractor if mode == "replace" else free
    return managed_metadata.put_extraction(
        copy, target.resource, name, posted.content, context=posted.context, agent=posted.agent
    )


def _poster(extraction: Extraction) -> str:
    """Return the name of a result without the number that tells a user's posts apart."""
    match = re.fullmatch(r"(user \S+) \(\d+\)", extraction.extractor)
    return match[1] if match else extraction.extractor


def _defined(
    repository: Repository, record: Record, profile: Profile, term: Term, entries: Sequence[Entry]
) -> Iterator[DefinedMetadata]:
    own = [entry for entry in entries if entry.term == term.uri]
    contents = clowder_definitions.content_of(profile, repository.base, term, own)
    for entry, content in zip(own, contents, strict=False):
        activity = repository.database.activity(record, entry_events(entry.id)[1])
        assert activity, "Every entry comes from an event."
        yield DefinedMetadata(entry.id, term.field or term.name, content, activity.agent, activity.time)
