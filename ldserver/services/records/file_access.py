"""The access that a file gets without anyone setting it, so that closed bytes never open by accident."""

from datetime import datetime

from ldserver.model.errors import Conflict
from ldserver.model.files import FileEntry
from ldserver.model.records import Record
from ldserver.store.reader import Reader
from ldserver.store.tables import REVIEWS, VERSIONS


def inherit_access(
    reader: Reader, record: Record, file_entry: FileEntry, former: FileEntry | None, folder: FileEntry | None
) -> FileEntry:
    """Return a file or folder at least as closed as it was before, and as the folder that it is in.

    New bytes are also as closed as the same bytes were, in an older version or a removed file at that path.
    """
    if former:
        if file_entry.access != former.access:
            file_entry = file_entry.closed_to(file_entry.access.strictest(former.access))
        if len(file_entry.versions) == len(former.versions):
            return file_entry
    access = file_entry.access.strictest(folder.access) if folder else file_entry.access
    if file_entry.versions and (fingerprint := file_entry.versions[-1].fingerprint):
        if any(redaction.fingerprint == fingerprint for redaction in record.redactions):
            raise Conflict(
                f"The bytes of “{file_entry.path}” were redacted from this record, so it cannot take them."
            )
        removed = reader.removed_files(record.id, file_entry.path) if record.history_length else []
        for earlier in filter(None, (former, *removed)):
            for number, version in enumerate(earlier.versions, 1):
                if version.fingerprint == fingerprint:
                    access = access.strictest(earlier.access_to(number))
    return file_entry.with_access(access)


def last_frozen(reader: Reader, record: Record) -> datetime | None:
    """Return when the working copy was last frozen, for a version or for a review that is still waiting."""
    review = reader.get(REVIEWS, (record.id, record.review)) if record.review else None
    if review and review.state == "waiting":
        return review.requested
    return reader.need(VERSIONS, (record.id, record.version)).published if record.version else None
