"""Uploading, listing and downloading the files of a working copy."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from ldserver.formats.previews.media_types import detect_media_type
from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, Gone, Misdirected, NotFound
from ldserver.model.files import Blob, FileEntry, FileVersion, check_path
from ldserver.model.history import Event
from ldserver.model.identifiers import new_id
from ldserver.model.metadata.managed import extraction_id
from ldserver.model.paging import Page, Window
from ldserver.model.versions import matching_paths
from ldserver.services import policy
from ldserver.services.files import quotas
from ldserver.services.policy import Action
from ldserver.services.records.file_access import copies_with_other_access
from ldserver.services.records.working_copy import WorkingCopy, editing, find_file
from ldserver.services.repository import Repository
from ldserver.store.tables import FILE_ENTRIES


class Download(NamedTuple):
    name: str
    content: FileVersion
    location: Blob | None
    """None when the file is only a link."""


def upload(
    repository: Repository,
    caller: Caller,
    record_id: str,
    path: str,
    chunks: Iterable[bytes],
    length: int | None = None,
) -> tuple[FileEntry, list[str]]:
    """Upload a file, and return it with any warnings. If the path already holds a file, that file gains a version.

    With `length`, a file that is over the quota is refused before it is read.
    """
    # Check permission before reading any bytes.
    record = policy.record_for(repository.database, caller, Action.EDIT, record_id)
    path = check_path(path)
    room = quotas.room_in(repository, record.space)
    file_version = store_bytes(repository, path, quotas.within_room(room, chunks, length))
    with editing(repository, caller, record_id) as copy:
        return attach_upload(copy, path, file_version)


def attach_upload(copy: WorkingCopy, path: str, file_version: FileVersion) -> tuple[FileEntry, list[str]]:
    """Attach a file that someone uploaded, and warn if its access may surprise them."""
    file, today = attach_file(copy, path, file_version), copy.change.time.date()
    if not file.access.is_open(today):
        warning = f"“{path}” is {file.access}, as its folder or the file that it replaces is."
        return file, [] if file.access == copy.record.file_rule else [warning]
    closed = copies_with_other_access(copy.change, copy.record.id, file, today)
    return file, [
        f"“{path}” is open, but the same bytes are closed as “{other.path}”." for other in closed[:1]
    ]


def store_bytes(repository: Repository, name: str, chunks: Iterable[bytes]) -> FileVersion:
    """Store a file's bytes and detect its media type.

    Call this before opening the change that refers to the file, so a slow upload does not block the writer.
    """
    return with_media_type(repository, name, repository.files.add(chunks))


def with_media_type(repository: Repository, name: str, file_version: FileVersion) -> FileVersion:
    """Complete the description of bytes that have just been stored."""
    digest = file_version.checksums["sha256"]
    if repository.previewer.forget(file_version):  # The upload may have replaced a damaged copy.
        repository.indexes.pages.forget(
            list(repository.database.records_with_bytes(file_version.fingerprint or ""))
        )
    return replace(file_version, media_type=detect_media_type(name, repository.files.blob(digest)))


def attach_file(copy: WorkingCopy, path: str, file_version: FileVersion) -> FileEntry:
    """Put stored bytes at an already validated path. A new file version inherits the last one's metadata."""
    file_version = replace(file_version, added=copy.change.time, added_by=copy.change.agent)
    former = copy.change.file_entry(copy.record.id, path)
    if former and former.is_folder:
        raise Conflict(f"“{path}” is a folder, so a file cannot have that name.")
    if former and former.versions[-1].stored and former.versions[-1].checksums == file_version.checksums:
        return former
    file_entry = (
        replace(former, versions=(*former.versions, file_version), imported=False)
        if former
        else FileEntry(new_id(), path, (file_version,))
    )
    file_entry = copy.put_file(file_entry)
    copy.log(Event("upload", file_entry.resource(), note=path))
    if former:
        _inherit(copy, former.resource(), file_entry.resource())
    return file_entry


def _inherit(copy: WorkingCopy, old: str, new: str) -> None:
    for entry in copy.entries(old):
        copy.add(new, entry.statement)
    for extraction in copy.change.extractions(copy.record.id, old):
        copy.put_extraction(replace(extraction, id=extraction_id(new, extraction.extractor), resource=new))


def describe_file(repository: Repository, caller: Caller, record_id: str, path: str) -> FileEntry:
    policy.record_for(repository.database, caller, Action.VIEW, record_id)
    return find_file(repository.database, record_id, path)


def list_files(
    repository: Repository, caller: Caller, record_id: str, folder: str, window: Window
) -> Page[FileEntry]:
    database = repository.database
    policy.record_for(database, caller, Action.VIEW, record_id)
    page = repository.indexes.listings.folder_contents(
        record_id, folder and find_file(database, record_id, folder).path, window
    )
    return Page([database.need(FILE_ENTRIES, (record_id, key)) for key in page.items], page.total, window)


def filter_files(
    repository: Repository, caller: Caller, record_id: str, text: str, window: Window
) -> Page[FileEntry]:
    database = repository.database
    policy.record_for(database, caller, Action.VIEW, record_id)
    page = window.of(matching_paths(database.paths(record_id), text))
    return Page(
        [file_entry for path in page.items if (file_entry := database.file_entry(record_id, path))],
        page.total,
        window,
    )


def download(
    repository: Repository, caller: Caller, record_id: str, path: str, version: int | None = None
) -> Download:
    policy.record_for(repository.database, caller, Action.VIEW, record_id)
    file_entry = find_file(repository.database, record_id, path)
    number = len(file_entry.versions) if version is None else version
    if not 1 <= number <= len(file_entry.versions):
        raise NotFound(
            f"“{path}” is a folder." if file_entry.is_folder else f"“{path}” has no version {number}."
        )
    return download_of(repository, file_entry.name, file_entry.versions[number - 1])


def download_of(repository: Repository, name: str, file_version: FileVersion) -> Download:
    if file_version.redacted:
        raise Gone(
            f"The bytes of “{name}” were removed by an administrator. The dataset's page says why.",
            code="redacted",
        )
    if not file_version.stored and not file_version.url:
        raise NotFound(f"“{name}” was imported as a description only. Its source gave no address for it.")
    if not file_version.stored:
        return Download(name, file_version, None)
    if not (repository.files.is_shared or repository.database.is_writer):
        raise Misdirected("The files are on the disk of the node that takes writes.")
    return Download(name, file_version, repository.files.intact_blob(name, file_version))
