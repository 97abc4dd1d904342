"""Uploading, listing and downloading the files of a working copy."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from ldserver.formats.media_types import detect
from ldserver.model.accounts import Caller
from ldserver.model.blobs import Blob
from ldserver.model.errors import Conflict, Misdirected, NotFound
from ldserver.model.history import Event
from ldserver.model.identifiers import new_id
from ldserver.model.managed import extraction_id
from ldserver.model.paging import Page, Window
from ldserver.model.records import Content, Member, check_path
from ldserver.model.versions import matching_paths
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.services.working_copy import WorkingCopy, editing, find_member
from ldserver.store.tables import MEMBERS


class Download(NamedTuple):
    name: str
    content: Content
    location: Blob | None
    """None when the file is only a link."""


def upload(
    repository: Repository, caller: Caller, record_id: str, path: str, chunks: Iterable[bytes]
) -> Member:
    """Upload a file. If the path already holds a file, that file gains a version."""
    # Check permission before reading any bytes.
    policy.record_for(repository.database, caller, Action.EDIT, record_id)
    path = check_path(path)
    file_version = store_bytes(repository, path, chunks)
    with editing(repository, caller, record_id) as copy:
        return attach(copy, path, file_version)


def store_bytes(repository: Repository, name: str, chunks: Iterable[bytes]) -> Content:
    """Store a file's bytes and detect its media type.

    Call this before opening the change that refers to the file, so a slow upload does not block the writer.
    """
    file_version = repository.files.add(chunks)
    return replace(
        file_version, media_type=detect(name, repository.files.blob(file_version.checksums["sha256"]))
    )


def attach(copy: WorkingCopy, path: str, file_version: Content) -> Member:
    """Put stored bytes at an already validated path. A new file version inherits the last one's metadata."""
    file_version = replace(file_version, added=copy.change.time, added_by=copy.change.agent)
    former = copy.change.member(copy.record.id, path)
    if former and former.is_folder:
        raise Conflict(f"“{path}” is a folder, so a file cannot have that name.")
    if former and former.versions[-1].stored and former.versions[-1].checksums == file_version.checksums:
        return former
    file_entry = (
        replace(former, versions=(*former.versions, file_version), imported=False)
        if former
        else Member(new_id(), path, (file_version,))
    )
    copy.put_member(file_entry)
    copy.log(Event("upload", file_entry.resource(), note=path))
    if former:
        _inherit(copy, former.resource(), file_entry.resource())
    return file_entry


def _inherit(copy: WorkingCopy, old: str, new: str) -> None:
    for entry in copy.entries(old):
        copy.add(new, entry.statement, sealed=entry.sealed)
    for extraction in copy.change.extractions(copy.record.id, old):
        copy.put_extraction(replace(extraction, id=extraction_id(new, extraction.extractor), resource=new))


def describe_member(repository: Repository, caller: Caller, record_id: str, path: str) -> Member:
    policy.record_for(repository.database, caller, Action.VIEW, record_id)
    return find_member(repository.database, record_id, path)


def list_members(
    repository: Repository, caller: Caller, record_id: str, folder: str, window: Window
) -> Page[Member]:
    database = repository.database
    policy.record_for(database, caller, Action.VIEW, record_id)
    page = repository.catalog.listings.members(
        record_id, folder and find_member(database, record_id, folder).path, window
    )
    return Page([database.need(MEMBERS, (record_id, key)) for key in page.items], page.total, window)


def filter_members(
    repository: Repository, caller: Caller, record_id: str, text: str, window: Window
) -> Page[Member]:
    database = repository.database
    policy.record_for(database, caller, Action.VIEW, record_id)
    page = window.of(matching_paths(database.paths(record_id), text))
    return Page(
        [file_entry for path in page.items if (file_entry := database.member(record_id, path))],
        page.total,
        window,
    )


def download(
    repository: Repository, caller: Caller, record_id: str, path: str, version: int | None = None
) -> Download:
    policy.record_for(repository.database, caller, Action.VIEW, record_id)
    file_entry = find_member(repository.database, record_id, path)
    number = len(file_entry.versions) if version is None else version
    if not 1 <= number <= len(file_entry.versions):
        raise NotFound(
            f"“{path}” is a folder." if file_entry.is_folder else f"“{path}” has no version {number}."
        )
    return download_of(repository, file_entry.name, file_entry.versions[number - 1])


def download_of(repository: Repository, name: str, file_version: Content) -> Download:
    if not file_version.stored and not file_version.url:
        raise NotFound(f"“{name}” was imported as a description only. Its source gave no address for it.")
    if not file_version.stored:
        return Download(name, file_version, None)
    if not (repository.files.is_shared or repository.database.is_writer):
        raise Misdirected("The files are on the disk of the node that takes writes.")
    return Download(name, file_version, repository.files.blob(file_version.checksums["sha256"]))
