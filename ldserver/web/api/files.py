"""API routes for the files and folders of a working copy."""

from datetime import date, datetime

from msgspec import UNSET, Struct, UnsetType
from starlette.responses import Response

from ldserver.model.records import Content, Member
from ldserver.services import arranging, files
from ldserver.services.clowder import file_id
from ldserver.services.thumbnails import thumbnail_of
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.call import Body, Call, Paging
from ldserver.web.responses import file_response
from ldserver.web.routing import Routes

routes = Routes(API + "/records/{record:id}")


class Folder(Paging, frozen=True, kw_only=True):
    folder: str = ""


class FileVersion(Struct):
    version: int | None = None


class MemberChanges(Body, frozen=True):
    path: str | None = None
    restricted: bool | None = None
    embargo: date | UnsetType | None = UNSET
    """The first day on which the file may be downloaded. Null lifts an embargo."""


class ContentReply(Struct):
    version: int
    size: int | None
    media_type: str | None
    checksums: dict[str, str]
    url: str | None
    """The file's URL, if it is stored elsewhere."""
    added: datetime | None
    added_by: str | None


class MemberReply(Struct):
    id: str
    """The id that Clowder clients use for the file."""
    path: str
    folder: bool
    restricted: bool
    embargo: date | None
    version: int | None
    size: int | None
    media_type: str | None
    checksums: dict[str, str]
    versions: list[ContentReply]


class MemberList(Paged):
    files: list[MemberReply]


def member_reply(record: str, file_entry: Member) -> MemberReply:
    versions = [
        ContentReply(
            version=number,
            size=version.size,
            media_type=version.media_type,
            checksums=version.checksums,
            url=version.url,
            added=version.added,
            added_by=version.added_by,
        )
        for number, version in enumerate(file_entry.versions, 1)
    ]
    last = file_entry.versions[-1] if file_entry.versions else Content()
    return MemberReply(
        id=file_id(record, file_entry),
        path=file_entry.path,
        folder=file_entry.is_folder,
        restricted=file_entry.restricted,
        embargo=file_entry.embargo,
        version=len(versions) or None,
        size=last.size,
        media_type=last.media_type,
        checksums=last.checksums,
        versions=versions,
    )


@routes.add("GET", "/files")
def list_files(call: Call, record: str, query: Folder) -> MemberList:
    """List one folder of the working copy, folders first."""
    page = files.list_members(call.repository, call.caller, record, query.folder, query.window)
    return MemberList([member_reply(record, file_entry) for file_entry in page.items], **paging(page))


@routes.add("PUT", "/files/{path:rest}", status=201, takes_bytes=True)
def upload_file(call: Call, record: str, path: str) -> MemberReply:
    """Upload a file, creating its folders. Uploading to an existing path adds a version of that file."""
    chunks = call.chunks(call.repository.settings.max_file_mib)
    return member_reply(record, files.upload(call.repository, call.caller, record, path, chunks))


@routes.add("GET", "/files/{path:rest}")
def download_file(call: Call, record: str, path: str, query: FileVersion) -> Response:
    """Download a file of the working copy. `Range` is honoured."""
    return file_response(files.download(call.repository, call.caller, record, path, query.version))


@routes.add("PATCH", "/files/{path:rest}")
def change_file(call: Call, record: str, path: str, body: MemberChanges) -> MemberReply:
    """Rename, restrict or embargo a file, or a folder and what is in it."""
    file_entry = arranging.change_member(
        call.repository,
        call.caller,
        record,
        path,
        new_path=body.path,
        restricted=body.restricted,
        embargo=body.embargo,
    )
    return member_reply(record, file_entry)


@routes.add("DELETE", "/files/{path:rest}")
def remove_file(call: Call, record: str, path: str) -> MemberReply:
    """Remove a file or folder from the working copy."""
    return member_reply(record, arranging.remove_member(call.repository, call.caller, record, path))


@routes.add("PUT", "/folders/{path:rest}", status=201)
def make_folder(call: Call, record: str, path: str) -> MemberReply:
    """Make an empty folder."""
    return member_reply(record, arranging.make_folder(call.repository, call.caller, record, path))


@routes.add("GET", "/file-info/{path:rest}")
def describe_file(call: Call, record: str, path: str) -> MemberReply:
    """A file's versions, checksums and access."""
    return member_reply(record, files.describe_member(call.repository, call.caller, record, path))


@routes.add("GET", "/thumbnails/{path:rest}")
def file_thumbnail(call: Call, record: str, path: str, query: FileVersion) -> Response:
    """A small JPEG of an image in the working copy."""
    download = files.download(call.repository, call.caller, record, path, query.version)
    return file_response(thumbnail_of(call.repository, download))
