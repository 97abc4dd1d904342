"""The data folder: its layout, its format version, and the lock that gives it one owner."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import msgspec
from filelock import FileLock, Timeout
from msgspec import Struct

from ldserver.model.errors import Conflict, Invalid
from ldserver.model.identifiers import new_id

FORMAT = 2

USAGE_LEDGER = "usage.sqlite"

_LOCK = "lock"
_FORMAT = "format"
_OWNER = "server.json"
_NODE = "node"


class FolderInUse(Conflict):
    pass


class FolderOwner(Struct, frozen=True):
    """How the command line reaches the server that owns a folder. The token is valid only while it runs."""

    address: str
    base_url: str
    token: str


class FolderLayout:
    """Where things are in a data folder."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.store = self.path / "store"
        self.indexes = self.path / "catalog"
        self.previews = self.indexes / "previews" / "files"
        """What has been made of files to show them. It goes whenever the indexes go."""
        self.usage = self.path / USAGE_LEDGER
        self.scratch = self.path / "scratch"
        """Temporary files. It is emptied at each start."""

    def indexing(self) -> AbstractContextManager[object]:
        """Waits until no other process writes the indexes, and keeps others from it during the block."""
        return _locked(self.path)


class DataFolder(FolderLayout):
    """Owns a data folder from construction until `close`."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._check_format()
        self.path.mkdir(parents=True, exist_ok=True, mode=0o700)
        self._lock = FileLock(self.path / _LOCK, thread_local=False)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise FolderInUse(
                f"Another ldserver is using the data folder {self.path}. Stop it, or choose another with --data."
            ) from None
        with self.indexing():  # The indexing process of a server that was killed takes a moment to end.
            pass
        if not (self.path / _FORMAT).exists():
            self.write_format()

    @property
    def is_node(self) -> bool:
        """Whether the folder has been used with a remote record store."""
        return (self.path / _NODE).exists()

    def node_id(self) -> str:
        """Returns this node's id, by which a remote record store recognises its writer after a restart."""
        if not self.is_node:
            write_durably(self.path / _NODE, new_id().encode())
        return (self.path / _NODE).read_text()

    def write_format(self) -> None:
        """Marks the folder with this release's data format."""
        path, text = self.path / _FORMAT, f"{FORMAT}\n".encode()
        if not path.exists() or path.read_bytes() != text:
            write_durably(path, text)

    def announce(self, owner: FolderOwner) -> None:
        write_durably(self.path / _OWNER, msgspec.json.encode(owner))

    def close(self) -> None:
        self._lock.release()

    def _check_format(self) -> None:
        """Refuses a path that is not a data folder of a known format.

        It runs before anything is written, so a refused folder is left as it was.
        """
        if self.path.is_file():
            raise Invalid(f"{self.path} is a file, not a data folder.")
        if not (self.path / _FORMAT).exists():
            harmless = (_LOCK, "lost+found", f"{_FORMAT}.new")
            if any(item.name not in harmless and item.name[0] != "." for item in self.path.glob("*")):
                raise Invalid(f"{self.path} holds other files and is not a data folder. Choose an empty one.")
            return
        require_known_format((self.path / _FORMAT).read_text(errors="replace").strip(), str(self.path))


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def require_known_format(found: str, what: str) -> int:
    if found not in map(str, range(1, FORMAT + 1)):
        raise Invalid(
            f"{what} has data format {found[:20]}, and this release reads up to format {FORMAT}. "
            "Install the newer release that wrote it."
        )
    return int(found)


def require_repository(path: Path) -> None:
    """Raises unless the path is a data folder.

    Without this check, a command would create an empty repository at a mistyped path and report it as sound.
    """
    if not (path / _FORMAT).is_file():
        raise Invalid(f"{path.resolve()} is not a data folder. Name the right one with --data.")


def last_owner(path: Path) -> FolderOwner | None:
    """Returns the server that owns the folder, or that owned it last."""
    try:
        return msgspec.json.decode((path / _OWNER).read_bytes(), type=FolderOwner)
    except (FileNotFoundError, NotADirectoryError, msgspec.DecodeError):
        return None


def write_durably(path: Path, content: bytes) -> None:
    """Atomically replaces a small file, readable only by its owner. A crash leaves it either old or new."""
    temporary = path.with_name(f"{path.name}.new")
    with os.fdopen(os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    temporary.replace(path)
    sync_directory(path.parent)


def sync_directory(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
