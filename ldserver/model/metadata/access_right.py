"""A dataset's access right, which follows from its files and from what its record states."""

from datetime import date

from msgspec import Struct

from ldserver.model.files import Access
from ldserver.model.metadata.dataset import AccessRight, DatasetMetadata


class FileAccess(Struct, frozen=True, omit_defaults=True):
    """The access to all the files of a version. It holds no verdict, so it stays true when an embargo ends."""

    stored: Access | None = None
    """The strictest access to any file that is stored here. None if there is no such file."""
    linked: Access | None = None
    """The same for the files that are kept elsewhere."""
    embargoes: tuple[date, ...] = ()
    """Each day on which some file's embargo ends."""


def access_right(
    files: FileAccess, stated: DatasetMetadata, today: date
) -> tuple[AccessRight | None, date | None]:
    """Return the access right today and, under an embargo, the day on which it ends.

    Stored files decide, since this repository enforces their access. Without any, the record's own word does.
    If it says nothing and has no files, the right is unknown: the work may well be open somewhere else.
    """
    if files.stored:
        access = files.stored.strictest(files.linked or Access())
    elif stated.embargo_end and stated.access_right in (None, "embargoed"):
        access = Access(embargo=stated.embargo_end)
    elif stated.access_right:
        return stated.access_right, None
    elif files.linked:
        access = files.linked
    else:
        return None, None
    if access.restricted:
        return "restricted", None
    return ("open", None) if access.is_open(today) else ("embargoed", access.embargo)
