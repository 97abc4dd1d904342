"""Storing the files of an archive."""

import hashlib
from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.formats.packages import Package
from ldserver.formats.syntax.zip_archive import Archive
from ldserver.model.errors import Invalid
from ldserver.model.files import FileVersion
from ldserver.services.files.files import store_bytes
from ldserver.services.repository import Repository


def store_files(repository: Repository, archive: Archive, package: Package, *, dry_run: bool) -> None:
    """Store the bytes of each file in a package, and verify every checksum that the package states."""
    for file in package.publication.files:
        if file.content is None or file.path not in package.files:
            continue
        stated = file.content
        algorithms = set(stated.checksums)
        if dry_run:  # The file store would compute these, but a dry run stores nothing.
            algorithms |= {"sha256", "md5"}
        hashes = [hashlib.new(name, usedforsecurity=False) for name in algorithms]
        chunks = _hashed(archive.chunks(package.files[file.path]), hashes)
        file_version = (
            FileVersion(sum(map(len, chunks)), stored=True)
            if dry_run
            else store_bytes(repository, file.path, chunks)
        )
        checksums = {running.name: running.hexdigest() for running in hashes}
        for name, digest in stated.checksums.items():
            if digest.lower() != checksums[name]:
                raise Invalid(
                    f"“{file.path}” is damaged: its {name} is {checksums[name]}, and should be {digest}."
                )
        file.content = replace(
            file_version,
            checksums=dict(sorted((file_version.checksums | checksums).items())),
            media_type=stated.media_type or file_version.media_type,
        )


def _hashed(chunks: Iterator[bytes], hashes: "list[hashlib._Hash]") -> Iterator[bytes]:
    for chunk in chunks:
        for running in hashes:
            running.update(chunk)
        yield chunk
