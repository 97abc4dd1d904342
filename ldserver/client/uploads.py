"""Files and folders as request bodies, of any size, in constant memory."""

import os
import stat
import zipfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from ldserver.model.errors import Invalid

_CHUNK = 1024 * 1024


def file_chunks(path: Path) -> Iterator[bytes]:
    """Stream a file.

    The first chunk is read at once, so an unreadable file fails before the request starts.
    """
    chunks = _read(path)
    return chain([next(chunks, b"")], chunks)


def _read(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            yield chunk


class _ZipBuffer:
    """An output buffer that cannot seek, which makes `zipfile` write in one pass."""

    def __init__(self) -> None:
        self._held = bytearray()

    def write(self, data: bytes, /) -> int:
        self._held += data
        return len(data)

    def flush(self) -> None:
        pass

    def close(self) -> None:
        pass

    def take(self) -> bytes:
        held, self._held = bytes(self._held), bytearray()
        return held


def folder_chunks(folder: Path) -> Iterator[bytes]:
    """Stream a folder as an uncompressed zip.

    Symbolic links are not followed, so nothing outside the folder is sent.
    """
    folder = folder.resolve()
    paths = []
    for parent, folders, files in os.walk(folder, onerror=_fail):
        paths += [Path(parent, name) for name in (*folders, *files)]
    for path in paths:
        if not (path.is_symlink() or path.is_dir() or path.is_file()):
            raise Invalid(f"{path} is not a regular file.")
        if str(path).encode(errors="replace").decode() != str(path):
            raise Invalid(f"The name {os.fsencode(path.name)!r} is not UTF-8. Rename the file.")
    return _zipped(folder, sorted(paths))


def _fail(error: OSError) -> None:
    raise error


def _zipped(folder: Path, paths: list[Path]) -> Iterator[bytes]:
    buffer = _ZipBuffer()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path in paths:
            entry = zipfile.ZipInfo(f"{folder.name}/{path.relative_to(folder).as_posix()}")
            if path.is_symlink():
                entry.external_attr = stat.S_IFLNK << 16
                archive.writestr(entry, b"")
            elif path.is_dir():
                archive.mkdir(entry.filename)
            else:
                with archive.open(entry, "w", force_zip64=True) as target:
                    for chunk in _read(path):
                        target.write(chunk)
                        yield buffer.take()
    yield buffer.take()
