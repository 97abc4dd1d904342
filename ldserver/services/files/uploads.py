"""Resumable uploads: starting one, adding bytes, and putting the finished file in its record."""

import logging
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ldserver.model.accounts import OPERATOR, Caller
from ldserver.model.background import in_background
from ldserver.model.dates import now
from ldserver.model.errors import Conflict, Gone, NotFound, Problem, TooLarge
from ldserver.model.files import FileVersion, check_path
from ldserver.model.identifiers import new_id
from ldserver.model.limits import MIB
from ldserver.model.uploads import Attempt, ResumableUpload
from ldserver.services import policy
from ldserver.services.files import quotas
from ldserver.services.files.files import attach_file, attach_upload, with_media_type
from ldserver.services.policy import Action
from ldserver.services.records.working_copy import editing, open_working_copy
from ldserver.services.repository import Repository
from ldserver.store.partial_files import PartialFile, require_within_length
from ldserver.store.tables import ACCOUNTS, RECORDS

logger = logging.getLogger(__name__)

MAX_UNFINISHED = 1_000
"""The most unfinished uploads of one account."""
_SWEEP_SECONDS = 60


def start_upload(
    repository: Repository, caller: Caller, record_id: str, path: str, length: int, metadata: str
) -> ResumableUpload:
    """Start an upload to a path of a record. What would refuse the finished file refuses it now."""
    rehearsal = repository.database.dry_run_change()
    rehearsal.agent = caller.id  # The caller's own locks do not refuse it.
    copy = open_working_copy(rehearsal, caller, record_id)
    path = check_path(path)
    attach_file(copy, path, FileVersion())
    repository.locks.enforce(rehearsal)
    upload = ResumableUpload(
        id=new_id(),
        account=caller.id,
        record=record_id,
        path=path,
        length=length,
        metadata=metadata,
        expires=now(),
    )
    partial = _create(repository, upload, copy.record.space)
    if length == 0:
        try:
            _finish(repository, caller, partial)
        except Problem:
            partial.remove()
            raise
    return partial.upload


def start_import_upload(
    repository: Repository, caller: Caller, slug: str, name: str, length: int, metadata: str
) -> ResumableUpload:
    """Start an upload that waits, once it is finished, to be imported into a space."""
    policy.space_to_upload_to(repository.database, caller, slug)
    upload = ResumableUpload(
        id=new_id(),
        account=caller.id,
        space=slug,
        path=name,
        length=length,
        metadata=metadata,
        expires=now(),
        takes_room=is_archive(repository, name, length),
    )
    return _create(repository, upload, slug).upload


def is_archive(repository: Repository, name: str | None, length: int) -> bool:
    """Whether a file to import is known to be an archive before it is read. Nothing else may be so large."""
    return (name or "").lower().endswith(".zip") or length > repository.settings.max_body_mib * MIB


def _create(repository: Repository, upload: ResumableUpload, slug: str) -> PartialFile:
    if upload.length > (most := repository.settings.max_file_mib) * MIB:
        raise TooLarge(f"The file is larger than the limit of {most:,} MiB.")
    if sum(item.upload.account == upload.account for item in repository.uploads.waiting()) >= MAX_UNFINISHED:
        raise Conflict(f"You have the limit of {MAX_UNFINISHED:,} unfinished uploads. Finish or cancel some.")
    if not (upload.takes_room and quotas.limited_spaces(repository.database, slug)):
        return repository.uploads.create(upload)
    repository.indexes.storage.catch_up(
        whole=True
    )  # If the index is being rebuilt, wait without holding the writer.
    with repository.database.paused():  # So that nothing else takes the same room.
        quotas.require_room(repository, slug, upload.length)
        return repository.uploads.create(upload)


def read_upload(repository: Repository, caller: Caller, upload_id: str) -> ResumableUpload:
    partial = _find(repository, caller, upload_id)
    partial.settle()
    return partial.upload


def check_upload(repository: Repository, caller: Caller, upload_id: str) -> None:
    """Raise unless the caller may go on with an upload."""
    _find(repository, caller, upload_id)


def append(
    repository: Repository,
    caller: Caller,
    upload_id: str,
    offset: int,
    chunks: Iterable[bytes],
    size: int | None,
) -> ResumableUpload:
    """Add bytes to an upload. The last of them put the file in its record."""
    partial = _find(repository, caller, upload_id)
    if offset == partial.upload.offset:
        require_within_length(partial.upload, offset + (size or 0))
    partial.append(offset, chunks)
    if partial.upload.record and partial.upload.has_all_bytes:
        _finish(repository, caller, partial)
    return partial.upload


def _finish(repository: Repository, caller: Caller, partial: PartialFile) -> None:
    """Put the file in its record, unless an earlier attempt has."""
    with partial.held():
        upload = partial.upload
        assert upload.record
        if upload.is_attached:
            return
        if not _attempt_succeeded(repository, upload):
            content = partial.measure()
            repository.files.add_file(partial.path, content)
            content = with_media_type(repository, upload.path, content)
            try:
                with editing(repository, caller, upload.record) as copy:
                    _, warnings = attach_upload(copy, upload.path, content)
                    attempt = Attempt(copy.record.history_length + 1, copy.change.time)
                    partial.save(attempt=attempt, warnings=tuple(warnings))
                    partial.is_being_used = True
            except Exception:
                partial.is_being_used = False
                raise
        partial.save(is_attached=True)


def _attempt_succeeded(repository: Repository, upload: ResumableUpload) -> bool:
    """Whether the file reached its record just before a crash, or in a change whose outcome was not known."""
    if not (upload.attempt and upload.record):
        return False
    database = repository.database
    database.wait_until_durable()
    record = database.get(RECORDS, upload.record)
    activity = database.activity(record, upload.attempt.event) if record else None
    return activity is not None and activity.time == upload.attempt.time


@contextmanager
def importing(
    repository: Repository, caller: Caller, slug: str, upload_id: str, *, keep: bool
) -> Iterator[Path]:
    """Lend a finished upload's file to an import. If that succeeds the upload is removed, unless it is to be kept."""
    partial = _find(repository, caller, upload_id)
    with partial.held():
        upload = partial.upload
        if upload.space != slug:
            raise Conflict(f"The upload was not made for an import into “{slug}”.", field="upload")
        if not upload.is_finished:
            raise Conflict(
                f"The upload has only {upload.offset:,} of its {upload.length:,} bytes.", field="upload"
            )
        partial.is_being_used = True
        try:
            yield partial.path
            if not keep:
                partial.remove()
        finally:
            partial.is_being_used = False


def cancel_upload(repository: Repository, caller: Caller, upload_id: str) -> None:
    """Remove an upload. A file that it has already put in a record stays there."""
    _find_to_cancel(repository, caller, upload_id).remove()


def check_may_cancel(repository: Repository, caller: Caller, upload_id: str) -> None:
    _find_to_cancel(repository, caller, upload_id)


def _find_to_cancel(repository: Repository, caller: Caller, upload_id: str) -> PartialFile:
    policy.require_account(caller)
    partial, database = repository.uploads.by_id.get(upload_id), repository.database
    if not (
        partial
        and policy.may_cancel_upload(
            database, caller, partial.upload, quotas.space_of(database, partial.upload)
        )
    ):
        raise _no_upload(upload_id)
    return partial


def uploads_to_record(repository: Repository, caller: Caller, record_id: str) -> list[ResumableUpload]:
    """The caller's unfinished uploads to a record."""
    policy.record_for(repository.database, caller, Action.EDIT, record_id)
    return [
        item for item in _waiting(repository) if item.record == record_id and policy.owns_upload(caller, item)
    ]


def uploads_to_import(repository: Repository, caller: Caller, slug: str) -> list[ResumableUpload]:
    """The caller's uploads that are yet to be imported into a space."""
    policy.space_to_upload_to(repository.database, caller, slug)
    return [item for item in _waiting(repository) if item.space == slug and policy.owns_upload(caller, item)]


def uploads_in_space(repository: Repository, caller: Caller, slug: str) -> list[ResumableUpload]:
    """The uploads in a space that the caller may cancel."""
    database = repository.database
    policy.space_for(database, caller, Action.VIEW, slug)
    inside = (item for item in _waiting(repository) if quotas.space_of(database, item) == slug)
    return [item for item in inside if policy.may_cancel_upload(database, caller, item, slug)]


def _waiting(repository: Repository) -> list[ResumableUpload]:
    uploads = (item.upload for item in repository.uploads.waiting())
    return sorted(
        (item for item in uploads if item.expires > now()),
        key=lambda item: item.path,
    )


def _find(repository: Repository, caller: Caller, upload_id: str) -> PartialFile:
    """Return the caller's own upload, if they still have the right that it took to start it."""
    policy.require_account(caller)
    partial = repository.uploads.by_id.get(upload_id)
    if partial is None or not policy.owns_upload(caller, partial.upload):
        raise _no_upload(upload_id)
    upload = partial.upload
    if upload.record:
        open_working_copy(repository.database.dry_run_change(), caller, upload.record)
    else:
        policy.space_to_upload_to(repository.database, caller, upload.space or "")
    if upload.expires <= now():
        raise Gone("The upload has expired. Start it again.")
    return partial


def _no_upload(upload_id: str) -> NotFound:
    return NotFound(f"There is no upload “{upload_id}”, or it is not yours. It may have expired.")


def sweep(repository: Repository) -> None:
    """Remove the uploads that have expired, and those whose record or account is gone."""
    database = repository.database
    for partial in repository.uploads.all():
        upload = partial.upload
        has_owner = upload.account == OPERATOR.id or database.get(ACCOUNTS, upload.account) is not None
        if upload.expires <= now() or not has_owner or quotas.space_of(database, upload) is None:
            partial.remove()


@contextmanager
def sweeping(repository: Repository) -> Iterator[None]:
    """Sweep now, and then regularly until the block ends."""

    def try_sweep() -> None:
        try:
            sweep(repository)
        except Exception:  # The record store is unreachable, or the disk has failed.
            logger.exception("Abandoned uploads could not be removed.")

    def run(stop: threading.Event) -> None:
        while not stop.wait(min(_SWEEP_SECONDS, repository.uploads.lifetime.total_seconds())):
            try_sweep()

    try_sweep()
    with in_background("upload sweeper", run):
        yield
