"""Checking and storing the files of an archive."""

import hashlib
from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.formats.packages import Package
from ldserver.formats.syntax.zip_archive import Archive
from ldserver.model.errors import Invalid
from ldserver.model.files import FileVersion
from ldserver.services.files.files import store_bytes
from ldserver.services.repository import Repository


def verify_files(archive: Archive, package: Package) -> None:
    """Measure each file in a package, and verify every checksum that the package states. Nothing is stored."""
    for file in package.publication.files:
        if file.content is None or file.path not in package.files:
            continue
        stated = file.content
        hashes = [
            hashlib.new(name, usedforsecurity=False) for name in sorted({*stated.checksums, "sha256", "md5"})
        ]
        size = sum(map(len, _hashed(archive.chunks(package.files[file.path]), hashes)))
        checksums = {running.name: running.hexdigest() for running in hashes}
        for name, digest in stated.checksums.items():
            if digest.lower() != checksums[name]:
                raise Invalid(
                    f"“{file.path}” is damaged: its {name} is {checksums[name]}, and should be {digest}."
                )
        file.content = FileVersion(size, stated.media_type, checksums, stored=True)


def store_files(repository: Repository, archive: Archive, package: Package) -> None:
    """Store the bytes of the files that `verify_files` measured."""
    for file in package.publication.files:
        if file.content and file.path in package.files:
            stored = store_bytes(repository, file.path, archive.chunks(package.files[file.path]))
            file.content = replace(file.content, media_type=file.content.media_type or stored.media_type)


def _hashed(chunks: Iterator[bytes], hashes: "list[hashlib._Hash]") -> Iterator[bytes]:
    for chunk in chunks:
        for running in hashes:
            running.update(chunk)
        yield chunk
