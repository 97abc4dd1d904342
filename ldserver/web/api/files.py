from datetime import date, datetime

from msgspec import Struct
from starlette.responses import Response

from ldserver.model.records import Content, Member
from ldserver.services import files
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.call import Call, Paging
from ldserver.web.responses import file_response
from ldserver.web.routing import Routes

routes = Routes(API + "/records/{record:id}/files")


class Folder(Paging, frozen=True, kw_only=True):
    folder: str = ""


class FileVersion(Struct):
    version: int | None = None


class ContentReply(Struct):
    version: int
    size: int | None
    media_type: str | None
    checksums: dict[str, str]
    url: str | None
    """Where the bytes live, if it is not here."""
    added: datetime | None
    added_by: str | None


class MemberReply(Struct):
    id: str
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


def member_reply(member: Member) -> MemberReply:
    versions = [
        ContentReply(number, item.size, item.media_type, item.checksums, item.url, item.added, item.added_by)
        for number, item in enumerate(member.versions, 1)
    ]
    last = member.versions[-1] if member.versions else Content()
    return MemberReply(
        member.id,
        member.path,
        member.is_folder,
        member.restricted,
        member.embargo,
        len(versions) or None,
        last.size,
        last.media_type,
        last.checksums,
        versions,
    )


@routes.add("GET", "")
def list_files(call: Call, record: str, query: Folder) -> MemberList:
    """List one folder of the working copy, folders first."""
    page = files.list_members(call.repository, call.caller, record, query.folder, query.window)
    return MemberList(list(map(member_reply, page.items)), **paging(page))


@routes.add("PUT", "/{path:rest}", status=201, takes_bytes=True)
def upload_file(call: Call, record: str, path: str) -> MemberReply:
    """Upload a file, making its folders. A path that is in use gains a version."""
    chunks = call.chunks(call.repository.settings.max_file_mib)
    return member_reply(files.upload(call.repository, call.caller, record, path, chunks))


@routes.add("GET", "/{path:rest}")
def download_file(call: Call, record: str, path: str, query: FileVersion) -> Response:
    """Download a file of the working copy. `Range` is honoured."""
    return file_response(files.download(call.repository, call.caller, record, path, query.version))
