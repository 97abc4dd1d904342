"""Records and their working copies."""

import re
import unicodedata
from datetime import date, datetime
from typing import Literal, TypeAlias

from msgspec import Struct

from ldserver.model.errors import Invalid
from ldserver.model.identifiers import new_id
from ldserver.model.limits import MAX_PATH_LENGTH
from ldserver.model.values import Statement, Value, without

RecordState: TypeAlias = Literal["draft", "published", "withdrawn"]

DATASET = "dataset"
"""The resource key of the dataset itself. `Member.resource` gives the keys of folders and file versions."""


class Entry(Struct, frozen=True, omit_defaults=True):
    """One value of one term on one resource. An edit retires its id."""

    id: str
    term: str
    value: Value
    position: int
    imported: bool = False
    """Whether it is unedited since an import, so that a newer import may replace it."""
    sealed: tuple[str, ...] = ()
    """The URIs of its term, or of terms inside it, that were private where the entry came from.

    Their values stay private whatever the present profile says.
    """

    @property
    def statement(self) -> Statement:
        return Statement(self.term, self.value)

    @property
    def unsealed(self) -> Statement | None:
        """The entry's statement without its sealed parts, or None if all of it is sealed."""
        if self.term in self.sealed:
            return None
        return Statement(self.term, without(self.value, self.sealed) if self.sealed else self.value)

    @property
    def origin(self) -> int:
        """The number of the event that added the entry, which stays the same through edits."""
        return entry_events(self.id)[0]

    @property
    def order(self) -> tuple[int, int]:
        return self.position, self.origin


def entry_id(added: int, edited: int) -> str:
    """Makes an entry's id from the numbers of the events that added and last edited it.

    So even a retired id leads to its entry in the history.
    """
    return f"{added}-{edited}-{new_id(4)}"


def entry_events(text: str) -> tuple[int, int]:
    """Returns the numbers of the events that added an entry and gave it this id, or zeros for a bad id."""
    match = re.fullmatch(r"([0-9]{1,12})-([0-9]{1,12})-\w+", text)
    return (int(match[1]), int(match[2])) if match else (0, 0)


class Origin(Struct, frozen=True, omit_defaults=True):
    """Where an imported record came from."""

    key: str
    """Identifies the publication, and is the same for every import of it."""
    digest: str
    """A hash of what was imported, which shows whether a later import differs."""
    identifier: str | None = None
    iri: str | None = None
    """The publication's IRI at its source."""
    issued: str | None = None


class Withdrawal(Struct, frozen=True):
    reason: str
    time: datetime


class Record(Struct, frozen=True, omit_defaults=True):
    id: str
    space: str
    """Its context space, whose profile describes it."""
    created: datetime
    modified: datetime
    shared_with: tuple[str, ...] = ()
    version: int = 0
    """Its latest published version, or 0."""
    changed: bool = True
    """Whether the working copy has been edited since that version."""
    history_length: int = 0
    origin: Origin | None = None
    withdrawal: Withdrawal | None = None
    review: str | None = None
    """The id of its latest review."""

    @property
    def spaces(self) -> tuple[str, ...]:
        return (self.space, *self.shared_with)

    @property
    def state(self) -> RecordState:
        return "withdrawn" if self.withdrawal else "published" if self.version else "draft"

    @property
    def is_public(self) -> bool:
        return self.state == "published"


class Content(Struct, frozen=True, omit_defaults=True):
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


class Member(Struct, frozen=True, omit_defaults=True):
    """A file or a folder of a dataset."""

    id: str
    path: str
    versions: tuple[Content, ...] = ()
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
