"""The files of a working copy."""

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
    """A file that is already there gains a version."""
    policy.record_for(repository.database, caller, Action.EDIT, record_id)  # Before any bytes are taken.
    path = check_path(path)
    content = store_bytes(repository, path, chunks)
    with editing(repository, caller, record_id) as copy:
        return attach(copy, path, content)


def store_bytes(repository: Repository, name: str, chunks: Iterable[bytes]) -> Content:
    """Call it before the change that names the file begins, so that a slow sender holds up nobody."""
    content = repository.files.add(chunks)
    return replace(content, media_type=detect(name, repository.files.blob(content.checksums["sha256"])))


def attach(copy: WorkingCopy, path: str, content: Content) -> Member:
    """Gives stored bytes a checked path. A new version of a file inherits the metadata of the last."""
    content = replace(content, added=copy.change.time, added_by=copy.change.agent)
    former = copy.change.member(copy.record.id, path)
    if former and former.is_folder:
        raise Conflict(f"“{path}” is a folder, so a file cannot have that name.")
    if former and former.versions[-1].stored and former.versions[-1].checksums == content.checksums:
        return former
    member = (
        replace(former, versions=(*former.versions, content), imported=False)
        if former
        else Member(new_id(), path, (content,))
    )
    copy.put_member(member)
    copy.log(Event("upload", member.resource(), note=path))
    if former:
        _inherit(copy, former.resource(), member.resource())
    return member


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
        [member for path in page.items if (member := database.member(record_id, path))], page.total, window
    )


def download(
    repository: Repository, caller: Caller, record_id: str, path: str, version: int | None = None
) -> Download:
    policy.record_for(repository.database, caller, Action.VIEW, record_id)
    member = find_member(repository.database, record_id, path)
    number = len(member.versions) if version is None else version
    if not 1 <= number <= len(member.versions):
        raise NotFound(f"“{path}” is a folder." if member.is_folder else f"“{path}” has no version {number}.")
    return download_of(repository, member.name, member.versions[number - 1])


def download_of(repository: Repository, name: str, content: Content) -> Download:
    if not content.stored and not content.url:
        raise NotFound(f"“{name}” was imported as a description only. Its source gave no address for it.")
    if not content.stored:
        return Download(name, content, None)
    if not (repository.files.is_shared or repository.database.is_writer):
        raise Misdirected("The files are on the disk of the node that takes writes.")
    return Download(name, content, repository.files.blob(content.checksums["sha256"]))
