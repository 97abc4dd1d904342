"""Files and metadata as Clowder's extractors address them: by a single id, with no path.

A dataset's id is its record id. A file's id is the record id, a hyphen and the id of its file entry.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ldserver.model.accounts import Caller
from ldserver.model.errors import NotFound
from ldserver.model.files import FileEntry
from ldserver.model.metadata.managed import Extraction
from ldserver.model.profiles.terms import KEYWORD
from ldserver.model.records import DATASET, Entry, Record
from ldserver.model.values import Statement, Text
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.records import managed_metadata
from ldserver.services.records.annotations import Submission, add_statements, add_submission
from ldserver.services.records.working_copy import WorkingCopy, require_editable
from ldserver.services.repository import Repository
from ldserver.store.reader import Reader
from ldserver.store.tables import FILE_ENTRIES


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
    """One result that an extractor posts."""

    extractor: str
    content: Any
    context: Any = None
    agent: Any = None
    entries: Submission | None = None
    """The result's `content_ld`, which becomes entries that users can edit."""


def file_id(record: str, file_entry: FileEntry) -> str:
    return f"{record}-{file_entry.id}"


def find_target(
    reader: Reader, caller: Caller, action: Action, key: str, version: int | None = None
) -> ClowderResource:
    record_id, _, file_entry_id = key.partition("-")
    record = policy.record_for_job(reader, caller, action, record_id, file_entry_id)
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


def post_metadata(
    repository: Repository,
    caller: Caller,
    key: str,
    results: Sequence[PostedMetadata],
    version: int | None = None,
    *,
    merge: bool = False,
) -> list[Extraction]:
    """Store extractors' results. With `merge`, patch each into the extractor's previous result."""
    stored = []
    with _editing(repository, caller, key, version) as (copy, target):
        for posted in results:
            if posted.entries:
                add_submission(repository, copy, target.resource, posted.entries, repeat=False)
            if merge and (former := _matching(copy.change, target, posted.extractor)):
                stored.append(managed_metadata.patch_extraction(copy, former[0], posted.content or {}))
            elif posted.content is not None:
                more = {"context": posted.context, "agent": posted.agent}
                stored.append(
                    managed_metadata.put_extraction(
                        copy, target.resource, posted.extractor, posted.content, **more
                    )
                )
    return stored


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
        present = [entry.statement for entry in copy.entries(target.resource)]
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


def _matching(reader: Reader, target: ClowderResource, extractor: str | None) -> list[Extraction]:
    """Return the target's extractions, filtered by extractor if one is given.

    Clowder's filter matches the name, with or without its version, inside the extractor's URL.
    """
    found = reader.extractions(target.record.id, target.resource)
    return [
        item
        for item in found
        if extractor in (None, item.extractor) or f'extractors/{extractor}"' in (item.agent or "")
    ]
