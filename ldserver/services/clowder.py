"""Files and metadata as Clowder's extractors see them: by one id, with no path.

A dataset's id is its record's, and a file's is `{record}-{member}`.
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
    """What an extractor sends."""

    extractor: str
    content: Any
    context: Any = None
    agent: Any = None
    entries: Submission | None = None
    """Its `content_ld`, which becomes entries that people can edit."""


def file_id(record: str, member: Member) -> str:
    return f"{record}-{member.id}"


def find_target(
    reader: Reader, caller: Caller, action: Action, key: str, version: int | None = None
) -> Target:
    record_id, _, member_id = key.partition("-")
    record = policy.record_for_job(reader, caller, action, record_id, member_id)
    if not member_id:
        return Target(record, None)
    member = reader.get(MEMBERS, (record.id, member_id))
    # A job is about the version that set it off, even if the file has been replaced since.
    version = caller.job.version if caller.job else version
    if member is None or member.removed or not 1 <= (version or 1) <= len(member.versions):
        raise NotFound(f"There is no file “{key}”.")
    return Target(record, member, version)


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
    """With `merge`, the fields are patched into the extractor's last result."""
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
    """Removes extractors' results and never people's entries, since pyclowder forgets to send its filter."""
    with _editing(repository, caller, key, None) as (copy, target):
        found = _matching(copy.change, target, extractor)
        for extraction in found:
            copy.delete_extraction(extraction)
        return len(found)


def add_tags(repository: Repository, caller: Caller, key: str, tags: list[str]) -> list[Entry]:
    """Tags are keywords."""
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
    """Clowder's filter matches the name, with or without its version, inside the extractor's URL."""
    found = reader.extractions(target.record.id, target.resource)
    return [
        item
        for item in found
        if extractor in (None, item.extractor) or f'extractors/{extractor}"' in (item.agent or "")
    ]
