"""Setting restrictions and embargoes. `policy.require_download` enforces them.

A change applies at once, to published versions too. Closing a file closes all its versions and the removed files
that were at its path. Opening a file opens one version only.
"""

from dataclasses import dataclass
from datetime import date

from msgspec import UNSET, UnsetType

from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, NotFound
from ldserver.model.files import Access, FileEntry, check_path
from ldserver.services import policy
from ldserver.services.records.working_copy import WorkingCopy, editing, find_file
from ldserver.services.repository import Repository
from ldserver.store.tables import FILE_ENTRIES, VERSIONS


@dataclass(frozen=True)
class AccessChange:
    """What someone sets. A part that is left out stays as it is."""

    restricted: bool | None = None
    embargo: date | UnsetType | None = UNSET

    def apply_to(self, access: Access) -> Access:
        return Access(
            access.restricted if self.restricted is None else self.restricted,
            access.embargo if self.embargo is UNSET else self.embargo,
        )


def set_access(
    copy: WorkingCopy, caller: Caller, path: str, wanted: AccessChange, version: int | None = None
) -> FileEntry:
    """Set the access to a file, to one version of it, or to a folder and all that is in it.

    With nothing at the path, set the access to the removed files that were there.
    """
    change, record_id = copy.change, copy.record.id
    removed = (
        []
        if change.file_entry(record_id, check_path(path))
        else change.removed_files(record_id, check_path(path))
    )
    targets = removed or list(change.walk_folder(record_id, find_file(change, record_id, path)))
    if version is not None and (len(targets) > 1 or not 1 <= version <= len(targets[0].versions)):
        raise NotFound(f"“{path}” has no version {version}.", field="version")
    today = change.time.date()
    if len(removed) > 1 and any(
        wanted.apply_to(item.access).opens_before(item.access, today) for item in removed
    ):
        raise Conflict(
            f"Several removed files were at “{path}”. Open each by the published version that has it."
        )
    changed = [_set(copy, caller, target, wanted, version) for target in targets]
    return changed[0]


def set_published_access(
    repository: Repository, caller: Caller, record_id: str, number: int, path: str, wanted: AccessChange
) -> tuple[FileEntry, list[str]]:
    """Set the access to the bytes that one published version has at a path, wherever that file is now."""
    with editing(repository, caller, record_id) as copy:
        version = copy.change.get(VERSIONS, (record_id, number))
        file = version and copy.change.published_file(version, check_path(path))
        if not (file and file.content):
            raise NotFound(f"The record has no file “{path}” in a version {number}.")
        file_entry = copy.change.need(FILE_ENTRIES, (record_id, file.member))
        return _set(copy, caller, file_entry, wanted, file.file_version), copy.warnings


def _set(
    copy: WorkingCopy, caller: Caller, file_entry: FileEntry, wanted: AccessChange, version: int | None
) -> FileEntry:
    today, latest = copy.change.time.date(), len(file_entry.versions)
    number = version or latest
    before = file_entry.access_to(number)
    after = wanted.apply_to(before)
    is_opening = after.opens_before(before, today)
    if is_opening and copy.may_be_published(file_entry, number):
        policy.require_may_open_published_file(copy.change, caller, copy.space)
    closed = file_entry if version or after.is_open(today) else file_entry.closed_to(after)
    changed = closed.with_access(after, number)
    if (
        is_opening
        and not version
        and any(after.opens_before(item, today) for item in changed.older_access.values())
    ):
        copy.warnings.append(f"Older versions of “{file_entry.path}” stay closed until each is opened.")
    if changed.is_folder and not after.is_open(today):
        _close_removed_contents(copy, changed)
    # Store it even if it was closed already, since that closes the removed files at its path.
    return (
        copy.put_file(changed, may_open=True)
        if changed != file_entry or not after.is_open(today)
        else file_entry
    )


def _close_removed_contents(copy: WorkingCopy, folder: FileEntry) -> None:
    """Close the files that were removed from a folder while it had another path."""
    for path in folder.former_paths:
        for removed in copy.change.removed_files(copy.record.id, path):
            if (closed := removed.closed_to(folder.access)) != removed:
                copy.put_file(closed)
