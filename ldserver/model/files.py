"""The files and folders of a working copy, their paths, and their stored bytes."""

import unicodedata
from datetime import date, datetime
from typing import BinaryIO, Literal, Protocol

from msgspec import Struct

from ldserver.model.errors import Invalid
from ldserver.model.limits import MAX_PATH_LENGTH


class Blob(Protocol):
    """The methods of `Path` that an object in a bucket also has."""

    def open(self, mode: Literal["rb"], /) -> BinaryIO: ...

    def is_file(self) -> bool: ...


class FileVersion(Struct, frozen=True, omit_defaults=True):
    """One version of a file's bytes, either stored here or linked by URL."""

    size: int | None = None
    media_type: str | None = None
    checksums: dict[str, str] = {}
    """Keyed by the algorithm's name in `hashlib`."""
    stored: bool = False
    """Whether the bytes are in the file store, under their SHA-256."""
    url: str | None = None
    added: datetime | None = None
    added_by: str | None = None


class FileEntry(Struct, frozen=True, omit_defaults=True):
    """A file or a folder of a dataset."""

    id: str
    path: str
    versions: tuple[FileVersion, ...] = ()
    """Oldest first. A folder has none."""
    source: str | None = None
    """Its IRI in the publication that it was imported from."""
    imported: bool = False
    restricted: bool = False
    embargo: date | None = None
    """The first day, in UTC, on which the file is open."""
    removed: bool = False
    """Whether it was removed from the working copy.

    It stays stored because its restrictions still apply to published versions.
    """

    @property
    def is_folder(self) -> bool:
        return not self.versions

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def folder(self) -> str:
        return self.path.rpartition("/")[0]

    def resource(self, version: int | None = None) -> str:
        """The resource key under which its entries are stored. Each version of a file has its own."""
        return self.id if self.is_folder else f"{self.id}.{version or len(self.versions)}"

    @property
    def resources(self) -> list[str]:
        return [self.resource(number) for number in range(1, max(1, len(self.versions)) + 1)]

    @property
    def access(self) -> str:
        if self.restricted:
            return "restricted"
        return f"under embargo until {self.embargo}" if self.embargo else "open"

    def is_open(self, today: date) -> bool:
        """Whether it is neither restricted nor under embargo on this day."""
        return not self.restricted and (self.embargo is None or self.embargo <= today)


def check_path(path: str) -> str:
    """Validates a file's path and returns it in NFC, since macOS and Windows compose accents differently."""
    path = unicodedata.normalize("NFC", path)
    if len(path) > MAX_PATH_LENGTH:
        raise Invalid(f"The path is longer than the limit of {MAX_PATH_LENGTH:,} characters.")
    if "\\" in path or any(unicodedata.category(character) in ("Cc", "Cs") for character in path):
        raise Invalid(f"The path {path!r} holds a backslash or a control character. Separate folders with /.")
    if any(segment.strip() in ("", ".", "..") for segment in path.split("/")):
        raise Invalid(f"The path {path!r} must stay inside the dataset, with no empty, “.” or “..” part.")
    return path


def folders_of(path: str) -> list[str]:
    """The folders that a path lies in, outermost first."""
    segments = path.split("/")
    return ["/".join(segments[:end]) for end in range(1, len(segments))]
