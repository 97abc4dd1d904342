"""Folders, names and access of the files in a working copy."""

from datetime import date

from msgspec import UNSET, UnsetType
from msgspec.structs import replace

from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, Invalid
from ldserver.model.history import Event
from ldserver.model.identifiers import new_id
from ldserver.model.records import Member, check_path
from ldserver.services.repository import Repository
from ldserver.services.working_copy import WorkingCopy, editing, find_member


def make_folder(repository: Repository, caller: Caller, record_id: str, path: str) -> Member:
    with editing(repository, caller, record_id) as copy:
        folder = Member(new_id(), _free(copy, path))
        copy.put_member(folder)
        copy.log(Event("upload", folder.resource(), note=f"{folder.path}/"))
        return folder


def change_member(
    repository: Repository,
    caller: Caller,
    record_id: str,
    path: str,
    *,
    new_path: str | None = None,
    restricted: bool | None = None,
    embargo: date | UnsetType | None = UNSET,
) -> Member:
    """On a folder, access is set for each file that is in it now. It holds at once, in published versions too."""
    with editing(repository, caller, record_id) as copy:
        target = find_member(copy.change, record_id, path)
        for member in list(copy.change.contents(record_id, target)):
            changed = replace(
                member,
                restricted=member.restricted if restricted is None else restricted,
                embargo=member.embargo if embargo is UNSET else embargo,
            )
            if changed != member and not member.is_folder:
                copy.put_member(changed)
                copy.log(Event("access", member.resource(), note=f"{member.path} is {changed.access}"))
        if new_path is not None and check_path(new_path) != target.path:
            _rename(copy, find_member(copy.change, record_id, path), _free(copy, new_path))
        return find_member(copy.change, record_id, new_path or path)


def remove_member(repository: Repository, caller: Caller, record_id: str, path: str) -> Member:
    """A folder goes with all that it holds. Published versions keep their files."""
    with editing(repository, caller, record_id) as copy:
        target = find_member(copy.change, record_id, path)
        for member in list(copy.change.contents(record_id, target)):
            for resource in member.resources:
                for entry in copy.entries(resource):
                    copy.delete(resource, entry)
                for extraction in copy.change.extractions(record_id, resource):
                    copy.delete_extraction(extraction)
            copy.put_member(replace(member, removed=True))
            copy.log(Event("remove", member.resource(), note=member.path))
        return target


def _rename(copy: WorkingCopy, target: Member, path: str) -> None:
    if path.startswith(target.path + "/"):
        raise Invalid(f"“{target.path}” cannot be moved inside itself.")
    for member in list(copy.change.contents(copy.record.id, target)):
        copy.put_member(
            replace(member, path=check_path(path + member.path.removeprefix(target.path)), imported=False)
        )
    copy.log(Event("rename", target.resource(), note=f"{target.path} is now {path}"))


def _free(copy: WorkingCopy, path: str) -> str:
    path = check_path(path)
    if copy.change.member(copy.record.id, path):
        raise Conflict(f"The dataset already has “{path}”.")
    return path
