"""A backup: the record store as N-Quads and the files that it names, in a folder that needs no ldserver to read."""

import gzip
import os
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import IO, Any, TypeAlias, cast

import msgspec
from msgspec import Struct
from pyoxigraph import Literal, NamedNode, RdfFormat, parse

from ldserver.model.dates import now
from ldserver.model.errors import Conflict, Invalid
from ldserver.model.iris import LOCAL
from ldserver.store import marks
from ldserver.store.engine import Engine
from ldserver.store.files import DiskFiles, FileStore, chunks_of
from ldserver.store.folder import require_known_format, write_durably
from ldserver.store.room import Room
from ldserver.store.tables import JOURNAL

Dump: TypeAlias = Callable[[IO[bytes]], None]

_STORE = "store.nq.gz"
_FILES = "files"
_MANIFEST = "manifest.json"


class Manifest(Struct, frozen=True):
    format: int
    repository: str
    """The id of its first journal entry."""
    changes: int
    files: int
    time: datetime


@dataclass
class Survey:
    """What a dump holds."""

    format: int = 1
    repository: str = ""
    changes: int = 0
    files: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each stored file, with one thing that names it."""

    @property
    def identity(self) -> str:
        return f"{self.repository} {self.changes}"


def write_dump(dump: Dump, path: Path) -> Survey:
    """The dump is read back, so one that is returned from is whole."""
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as raw:
        with gzip.GzipFile("", "wb", 3, raw) as file:
            dump(cast(IO[bytes], file))
        raw.flush()
        os.fsync(raw.fileno())
    return survey(path)


def survey(path: Path) -> Survey:
    """Files are looked for in every statement, so a table that is added later cannot lose its own."""
    found, first = Survey(), JOURNAL.address(1).subject
    try:
        with gzip.open(path) as file:
            for quad in parse(cast(IO[bytes], file), RdfFormat.N_QUADS):
                predicate, text = quad.predicate.value, cast(Literal, quad.object).value
                if predicate == JOURNAL.state:
                    found.changes += 1
                    if cast(NamedNode, quad.subject).value == first:
                        found.repository = JOURNAL.decode(text).id
                elif predicate == marks.FORMAT.predicate:
                    found.format = int(text)
                elif predicate == marks.RESTORING.predicate:
                    raise Conflict("The repository holds only a part of a restore.")
                elif '"stored":true' in text and not predicate.endswith("-label"):
                    holder = cast(NamedNode, quad.subject).value.removeprefix(LOCAL)
                    found.files.update(dict.fromkeys(_digests(msgspec.json.decode(text)), holder))
    except (EOFError, FileNotFoundError, SyntaxError, gzip.BadGzipFile, zlib.error) as error:
        raise Invalid(f"{path} is damaged: {error}") from None
    return found


def _digests(data: Any) -> Iterator[str]:
    if isinstance(data, dict) and data.get("stored") is True:
        yield data["checksums"]["sha256"]
    elif isinstance(data, dict | list):
        for value in data.values() if isinstance(data, dict) else data:
            yield from _digests(value)


def back_up(dump: Dump, files: FileStore, target: Path) -> tuple[Manifest, list[str]]:
    """Also returns the faults of files that could not be copied. An earlier backup in `target` is brought up
    to date, and stays whole until the new one is."""
    former = _read_manifest(target)
    if former is None and {item.name for item in target.glob("*")} - {_FILES, f"{_STORE}.new", "lost+found"}:
        raise Invalid(f"{target} holds other files and is not a backup. Choose an empty folder.")
    target.mkdir(parents=True, exist_ok=True, mode=0o700)
    draft, kept = target / f"{_STORE}.new", _files_in(target)
    found = write_dump(dump, draft)
    if (
        former
        and former.changes
        and (former.repository != found.repository or former.changes > found.changes)
    ):
        draft.unlink()
        raise Conflict(
            f"{target} is a backup of another repository, or of a later state. Choose another folder."
        )
    if former is None:  # So that the folder is known for a backup if this one is cut short.
        _write_manifest(target, Survey())
    faults = _copy(found, files, kept, "the file store")
    draft.replace(target / _STORE)
    manifest = _write_manifest(target, found)
    for digest in set(kept.digests()) - found.files.keys():
        kept.remove(digest)
    return manifest, faults


def back_up_in_place(engine: Engine, files: FileStore, target: Path) -> None:
    """For work that changes only the record store. Files are hard links, or are left in their bucket."""
    target.mkdir(parents=True, mode=0o700)
    found, kept = write_dump(engine.dump, target / _STORE), _files_in(target)
    for digest in found.files:
        if isinstance(source := files.blob(digest), Path) and source.exists():
            kept.blob(digest).parent.mkdir(parents=True, exist_ok=True)
            try:
                kept.blob(digest).hardlink_to(source)
            except OSError:  # They are on another disk.
                kept.prepare()
                kept.add(chunks_of(source))
    _write_manifest(target, found)


def read_backup(source: Path) -> Survey:
    manifest = _read_manifest(source)
    if manifest is None:
        raise Invalid(f"{source} is not a backup: it has no readable {_MANIFEST}.")
    require_known_format(str(manifest.format), f"The backup {source}")
    return survey(source / _STORE)


def require_empty(engine: Engine, found: Survey) -> None:
    """A part of this very backup does not count, so a restore that is cut short can be run again."""
    begun = marks.RESTORING.read(engine)
    if begun != found.identity and (begun or engine.facts(JOURNAL.address(1))):
        raise Conflict("The repository is not empty. Restore into a new data folder or an empty store.")


def restore(source: Path, found: Survey, engine: Engine, files: FileStore) -> list[str]:
    """Returns the faults of files that could not be restored."""
    require_empty(engine, found)
    marks.RESTORING.write(engine, found.identity)
    marks.FORMAT.write(engine, None)  # The backup has its own.
    faults = _copy(found, _files_in(source), files, "the backup")
    engine.load(source / _STORE)
    marks.RESTORING.write(engine, None)
    return faults


def _copy(found: Survey, source: FileStore, target: FileStore, where: str) -> list[str]:
    """One bad file must not cost all the others, so faults are returned and not raised."""
    target.prepare()
    present, faults = set(target.digests()), []
    for digest, holder in found.files.items():
        if digest in present:
            continue
        try:
            copied = target.add(chunks_of(source.blob(digest))).checksums["sha256"]
        except FileNotFoundError:
            faults.append(f"The file {digest} of {holder} is missing from {where}.")
            continue
        if copied != digest:
            faults.append(f"The file {digest} of {holder} is damaged in {where}.")
            if copied not in found.files:
                target.remove(copied)
    return faults


def _files_in(backup: Path) -> DiskFiles:
    return DiskFiles(backup / _FILES, Room(backup, 0))


def _read_manifest(backup: Path) -> Manifest | None:
    try:
        return msgspec.json.decode((backup / _MANIFEST).read_bytes(), type=Manifest)
    except (FileNotFoundError, NotADirectoryError, msgspec.DecodeError):
        return None


def _write_manifest(backup: Path, found: Survey) -> Manifest:
    manifest = Manifest(found.format, found.repository, found.changes, len(found.files), now())
    write_durably(backup / _MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)) + b"\n")
    return manifest
