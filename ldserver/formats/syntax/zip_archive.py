"""Reading an untrusted zip, which may be larger than memory. It is never unpacked into a folder."""

import lzma
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from ldserver.model.errors import Invalid, TooLarge, Unreadable
from ldserver.model.files import check_path
from ldserver.model.limits import (
    EXPANSION_ALLOWANCE_MIB,
    MAX_ARCHIVE_FILES,
    MAX_ARCHIVE_MIB,
    MAX_ARCHIVE_RATIO,
    MIB,
)
from ldserver.model.messages import Keyword, Message

_SYSTEM_FILES = ("__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini")
_ENCRYPTED, _UTF8 = 0x1, 0x800
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    OSError,
    ValueError,
)


def is_zip(start: bytes) -> bool:
    return start.startswith((b"PK\3\4", b"PK\5\6"))


class Archive:
    def __init__(self, file: IO[bytes], most_text_mib: int, encoding: str | None = None) -> None:
        """Open the zip and check it against the limits.

        `most_text_mib` limits files that are read whole. `encoding` decodes names that are not UTF-8.
        """
        self.file = file
        self.warnings: list[str] = []
        self.folders: set[str] = set()
        self._entries: dict[str, zipfile.ZipInfo] = {}
        self._most_text_mib = most_text_mib
        self._encoding = encoding
        packed = file.seek(0, 2)
        try:
            self._zip = zipfile.ZipFile(file)
        except _ZIP_ERRORS as error:
            raise Unreadable(f"The zip is broken or cut short: {error}.") from None
        entries = self._zip.infolist()
        self.size = sum(entry.file_size for entry in entries)
        _check_limits(len(entries), self.size, packed)
        for entry in entries:
            self._add_entry(entry)

    @property
    def paths(self) -> list[str]:
        return list(self._entries)

    def __contains__(self, path: str) -> bool:
        return path in self._entries

    def set_root(self, folder: str) -> None:
        """Make paths relative to a folder, and drop everything outside it."""
        prefix = folder + "/"
        self._entries = {
            path.removeprefix(prefix): entry
            for path, entry in self._entries.items()
            if path.startswith(prefix)
        }
        self.folders = {path.removeprefix(prefix) for path in self.folders if path.startswith(prefix)}

    def chunks(self, path: str) -> Iterator[bytes]:
        """Stream one file.

        `zipfile` stops at the declared size, so the limits hold even if that size is false.
        """
        try:
            with self._zip.open(self._entries[path]) as file:
                while chunk := file.read(MIB):
                    yield chunk
        except _ZIP_ERRORS as error:
            raise Unreadable(f"“{path}” cannot be read from the zip: {error}.") from None

    def read(self, path: str) -> bytes:
        if self._entries[path].file_size > self._most_text_mib * MIB:
            raise TooLarge(f"“{path}” is larger than the limit of {self._most_text_mib:,} MiB for metadata.")
        return b"".join(self.chunks(path))

    def _add_entry(self, entry: zipfile.ZipInfo) -> None:
        """Add one zip entry to the listing, or skip it with a warning, or reject it."""
        name = self._name(entry).replace("\\", "/")
        segments = [segment for segment in name.split("/") if segment not in ("", ".")]
        if system_file := next((segment for segment in segments if segment in _SYSTEM_FILES), None):
            self._warn(f"{system_file} belongs to an operating system, so it was left out.")
        elif stat.S_ISLNK(entry.external_attr >> 16):
            self._warn(f"“{name}” is a symbolic link, so it was left out.")
        elif entry.flag_bits & _ENCRYPTED:
            raise Unreadable(f"“{name}” is encrypted. Make the zip again without a password.")
        elif segments and name.endswith("/"):
            self.folders.add(check_path("/".join(segments)))
        elif segments and self._entries.setdefault(check_path("/".join(segments)), entry) is not entry:
            raise Invalid(f"The zip has two files named “{name}”.")

    def _name(self, entry: zipfile.ZipInfo) -> str:
        """Decode a file's name.

        macOS and Linux write UTF-8 without flagging it, and Windows writes its own code page.
        """
        if entry.flag_bits & _UTF8 or entry.filename.isascii():
            return entry.filename
        for encoding in ("utf-8", self._encoding):
            try:
                return unicodedata.normalize(
                    "NFC", entry.filename.encode("cp437").decode(encoding or "ascii")
                )
            except (UnicodeError, LookupError):
                continue
        self._warn(
            Message(
                "Names in the zip were read as cp437. If they look wrong, give the ",
                Keyword("encoding"),
                " option.",
                code="encoding_guessed",
                field="encoding",
            )
        )
        return entry.filename

    def _warn(self, text: str) -> None:
        if text not in self.warnings[-len(_SYSTEM_FILES) :]:
            self.warnings.append(text)


def _check_limits(count: int, size: int, packed: int) -> None:
    if count > MAX_ARCHIVE_FILES:
        raise TooLarge(f"The zip has {count:,} entries, more than the limit of {MAX_ARCHIVE_FILES:,}.")
    if size > MAX_ARCHIVE_MIB * MIB:
        raise TooLarge(f"The zip expands to more than the limit of {MAX_ARCHIVE_MIB:,} MiB.")
    if size > max(packed * MAX_ARCHIVE_RATIO, EXPANSION_ALLOWANCE_MIB * MIB):
        raise TooLarge(
            f"The zip expands to more than the limit of {MAX_ARCHIVE_RATIO} times its size. "
            "Make it again without compression."
        )
