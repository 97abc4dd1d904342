"""Files and metadata as Clowder's extractors address them: by a single id, with no path.

A dataset's id is its record id. A file's id is the record id, a hyphen and the id of its file entry.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ldserver.model.accounts import Caller
from ldserver.model.errors import NotFound
from ldserver.model.managed import Extraction
from ldserver.model.records import DATASET, Entry, Member, Record
from ldserver.model.terms import KEYWORD
from ldserver.model.values import Statement, Text
from ldserver.services import managed, policy
from ldserver.services.annotations import Submission, add_statements, add_submission
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.services.working_copy import WorkingCopy, writable
from ldserver.store.reader import Reader
from ldserver.store.tables import MEMBERS


@dataclass(frozen=True)
class Target:
    record: Record
    member: Member | None
    version: int | None = None

    @property
    def resource(self) -> str:
        return self.member.resource(self.version) if self.member else DATASET


@dataclass(frozen=True)
class Posted:
    """One result that an extractor posts."""

    extractor: str
    content: Any
    context: Any = None
    agent: Any = None
    entries: Submission | None = None
    """The result's `content_ld`, which becomes entries that users can edit."""


def file_id(record: str, file_entry: Member) -> str:
    return f"{record}-{file_entry.id}"


def find_target(
    reader: Reader, caller: Caller, action: Action, key: str, version: int | None = None
) -> Target:
    record_id, _, file_entry_id = key.partition("-")
    record = policy.record_for_job(reader, caller, action, record_id, file_entry_id)
    if not file_entry_id:
        return Target(record, None)
    file_entry = reader.get(MEMBERS, (record.id, file_entry_id))
    # A job refers to the file version that triggered it, even if the file has been replaced since.
    version = caller.job.version if caller.job else version
    if file_entry is None or file_entry.removed or not 1 <= (version or 1) <= len(file_entry.versions):
        raise NotFound(f"There is no file “{key}”.")
    return Target(record, file_entry, version)


def read_metadata(
    repository: Repository, caller: Caller, key: str, extractor: str | None, version: int | None
) -> list[Extraction]:
    target = find_target(repository.database, caller, Action.VIEW, key, version)
    return _matching(repository.database, target, extractor)


def post_metadata(
    repository: Repository,
    caller: Caller,
    key: str,
    results: Sequence[Posted],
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
                stored.append(managed.patch_extraction(copy, former[0], posted.content or {}))
            elif posted.content is not None:
                more = {"context": posted.context, "agent": posted.agent}
                stored.append(
                    managed.put_extraction(copy, target.resource, posted.extractor, posted.content, **more)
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
) -> Iterator[tuple[WorkingCopy, Target]]:
    with repository.database.change(caller.id) as change:
        target = find_target(change, caller, Action.EDIT, key, version)
        copy = writable(change, target.record)
        yield copy, target
        copy.save()


def _matching(reader: Reader, target: Target, extractor: str | None) -> list[Extraction]:
    """Return the target's extractions, filtered by extractor if one is given.

    Clowder's filter matches the name, with or without its version, inside the extractor's URL.
    """
    found = reader.extractions(target.record.id, target.resource)
    return [
        item
        for item in found
        if extractor in (None, item.extractor) or f'extractors/{extractor}"' in (item.agent or "")
    ]
