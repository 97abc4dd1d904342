"""Creating folders, and renaming, restricting and removing the files and folders of a working copy."""

from datetime import date

from msgspec import UNSET, UnsetType
from msgspec.structs import replace

from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, Invalid
from ldserver.model.files import FileEntry, check_path
from ldserver.model.history import Event
from ldserver.model.identifiers import new_id
from ldserver.services.records.working_copy import WorkingCopy, editing, find_file
from ldserver.services.repository import Repository


def make_folder(repository: Repository, caller: Caller, record_id: str, path: str) -> FileEntry:
    with editing(repository, caller, record_id) as copy:
        folder = FileEntry(new_id(), _require_unused_path(copy, path))
        copy.put_file(folder)
        copy.log(Event("upload", folder.resource(), note=f"{folder.path}/"))
        return folder


def update_file(
    repository: Repository,
    caller: Caller,
    record_id: str,
    path: str,
    *,
    new_path: str | None = None,
    restricted: bool | None = None,
    embargo: date | UnsetType | None = UNSET,
) -> FileEntry:
    """Rename a file or folder, or change its access.

    On a folder, access is set on each file that it currently holds. An access change applies at once, to
    published versions too.
    """
    with editing(repository, caller, record_id) as copy:
        target = find_file(copy.change, record_id, path)
        for file_entry in list(copy.change.walk_folder(record_id, target)):
            changed = replace(
                file_entry,
                restricted=file_entry.restricted if restricted is None else restricted,
                embargo=file_entry.embargo if embargo is UNSET else embargo,
            )
            if changed != file_entry and not file_entry.is_folder:
                copy.put_file(changed)
                copy.log(
                    Event("access", file_entry.resource(), note=f"{file_entry.path} is {changed.access}")
                )
        if new_path is not None and check_path(new_path) != target.path:
            _rename(copy, find_file(copy.change, record_id, path), _require_unused_path(copy, new_path))
        return find_file(copy.change, record_id, new_path or path)


def remove_file(repository: Repository, caller: Caller, record_id: str, path: str) -> FileEntry:
    """Remove a file, or a folder with its contents, from the working copy. Published versions keep theirs."""
    with editing(repository, caller, record_id) as copy:
        target = find_file(copy.change, record_id, path)
        for file_entry in list(copy.change.walk_folder(record_id, target)):
            for resource in file_entry.resources:
                for entry in copy.entries(resource):
                    copy.delete(resource, entry)
                for extraction in copy.change.extractions(record_id, resource):
                    copy.delete_extraction(extraction)
            copy.put_file(replace(file_entry, removed=True))
            copy.log(Event("remove", file_entry.resource(), note=file_entry.path))
        return target


def _rename(copy: WorkingCopy, target: FileEntry, path: str) -> None:
    if path.startswith(target.path + "/"):
        raise Invalid(f"“{target.path}” cannot be moved inside itself.")
    for file_entry in list(copy.change.walk_folder(copy.record.id, target)):
        copy.put_file(
            replace(
                file_entry, path=check_path(path + file_entry.path.removeprefix(target.path)), imported=False
            )
        )
    copy.log(Event("rename", target.resource(), note=f"{target.path} is now {path}"))


def _require_unused_path(copy: WorkingCopy, path: str) -> str:
    path = check_path(path)
    if copy.change.file_entry(copy.record.id, path):
        raise Conflict(f"The dataset already has “{path}”.")
    return path
