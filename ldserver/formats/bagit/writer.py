"""A version and its files as a zipped BagIt bag, laid out as an RDA BagPack and streamed as it is made."""

import hashlib
import io
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from ldserver.formats.datacite import writer as datacite_writer
from ldserver.formats.ore import jsonld_writer
from ldserver.formats.writing.export import REDACTED, Export
from ldserver.model.errors import Problem
from ldserver.model.versions import PublishedFile

OMITTED = "omitted-files.txt"
PROFILE = (
    "https://raw.githubusercontent.com/RDAResearchDataRepositoryInteropWG/bagit-profiles"
    "/master/generic/0.1/profile.json"
)

# BagPack accepts only BagIt 0.97. That version also has no path escapes, on which readers of 1.0 disagree.
_DECLARATION = b"BagIt-Version: 0.97\nTag-File-Character-Encoding: UTF-8\n"
_CHUNK = 1024 * 1024


def name(export: Export) -> str:
    return f"{export.version.record}-v{export.version.number}"


def write(export: Export) -> Iterator[bytes]:
    with ExitStack() as stack:
        lists = (stack.enter_context(SpooledTemporaryFile(_CHUNK)) for _ in range(3))
        yield from _Bag(export, *lists).write()


class _Pipe(io.RawIOBase):
    """Holds what the zip writer has written until it is sent."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


class _Bag:
    def __init__(self, export: Export, manifest: IO[bytes], mapping: IO[bytes], omitted: IO[bytes]) -> None:
        """The three lists are temporary files, because they grow by a line for each file."""
        self._export = export
        self._manifest, self._mapping, self._omitted = manifest, mapping, omitted
        self._pipe = _Pipe()
        self._zip = ZipFile(self._pipe, "w")
        self._tag_manifest: list[bytes] = []
        self._size = self._count = 0

    def write(self) -> Iterator[bytes]:
        export = self._export
        with self._zip:
            yield from self._tag_file("bagit.txt", [_DECLARATION])
            self._zip.writestr(self._entry("data/", 0o40755), b"")
            for file_entry in export.file_entries(None):
                yield from self._payload(file_entry)
            yield from self._tag_file("manifest-sha256.txt", _from_start(self._manifest))
            if self._omitted.tell():
                yield from self._tag_file(OMITTED, _from_start(self._omitted))
            yield from self._tag_file("bag-info.txt", [self._info()])
            yield from self._tag_file("metadata/datacite.xml", datacite_writer.write_xml(export))
            yield from self._tag_file("metadata/oai-ore.jsonld", jsonld_writer.write(export))
            yield from self._tag_file("metadata/pid-mapping.txt", _from_start(self._mapping))
            yield from self._add(self._entry("tagmanifest-sha256.txt"), self._tag_manifest)
        yield self._pipe.take()

    def _payload(self, file_entry: PublishedFile) -> Iterator[bytes]:
        file_version = file_entry.content
        if file_version is None:  # A folder has an entry of its own, so that an empty one is unpacked too.
            self._zip.writestr(self._entry(f"data/{file_entry.path}/", 0o40755), b"")
            yield self._pipe.take()
            return
        if file_version.redacted:
            self._omit(file_entry, REDACTED)
            return
        if not file_version.stored:
            # Not listed in fetch.txt, because that would make the bag invalid until every file is fetched.
            self._omit(
                file_entry,
                f"It is kept at {file_version.url}" if file_version.url else "Only its description is here.",
            )
            return
        try:
            file = self._export.open_file(file_entry)
        except Problem as refusal:
            self._omit(file_entry, refusal.detail)
            return
        path = f"data/{file_entry.path}"
        entry = self._entry(path, is_text=(file_version.media_type or "").startswith("text/"))
        entry.file_size = file_version.size or 0  # So that the writer knows when it needs Zip64.
        with file:
            yield from self._add(entry, iter(partial(file.read, _CHUNK), b""))
        # Use the checksum from the upload, so that a file corrupted since then makes the bag invalid.
        self._manifest.write(f"{file_version.checksums['sha256']}  {path}\n".encode())
        self._mapping.write(f"{self._export.file_entry_url(file_entry)} {path}\n".encode())
        self._size += entry.file_size
        self._count += 1

    def _omit(self, file_entry: PublishedFile, reason: str) -> None:
        self._omitted.write(f"{file_entry.path}\t{reason}\n".encode())

    def _info(self) -> bytes:
        export, metadata = self._export, self._export.metadata
        missing = export.version.files - self._count
        fields = {
            # The profile requires a contact, so a bag without one does not claim to follow it.
            "BagIt-Profile-Identifier": export.contact and PROFILE,
            "Source-Organization": metadata.publisher and " ".join(metadata.publisher.name.split()),
            "Contact-Email": export.contact,
            "External-Identifier": " ".join(export.identifier.split()),
            "External-Description": metadata.heading,
            "Internal-Sender-Identifier": export.page_url,
            "Internal-Sender-Description": missing and f"Files left out: {missing}. {OMITTED} says why.",
            "Bagging-Date": export.version.published.date().isoformat(),
            "Bag-Size": f"{self._size / 1e6:.1f} MB",
            "Payload-Oxum": f"{self._size}.{self._count}",
        }
        return "".join(f"{label}: {value}\n" for label, value in fields.items() if value).encode()

    def _tag_file(self, path: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
        digest = hashlib.sha256()

        def hashed() -> Iterator[bytes]:
            for piece in pieces:
                digest.update(piece)
                yield piece

        yield from self._add(self._entry(path), hashed())
        self._tag_manifest.append(f"{digest.hexdigest()}  {path}\n".encode())

    def _entry(self, path: str, mode: int = 0o100644, *, is_text: bool = True) -> ZipInfo:
        entry = ZipInfo(f"{name(self._export)}/{path}", self._export.version.published.timetuple()[:6])
        entry.external_attr = mode << 16
        # Other files are seldom worth compressing. They are still framed as deflated, because a reader
        # that streams cannot find the end of a stored entry whose size comes after it.
        entry.compress_type = ZIP_DEFLATED
        entry._compresslevel = 1 if is_text else 0  # type: ignore[attr-defined]  # Public from Python 3.13.
        return entry

    def _add(self, entry: ZipInfo, pieces: Iterable[bytes]) -> Iterator[bytes]:
        with self._zip.open(entry, "w") as target:
            for piece in pieces:
                target.write(piece)
                yield self._pipe.take()


def _from_start(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return iter(partial(file.read, _CHUNK), b"")
