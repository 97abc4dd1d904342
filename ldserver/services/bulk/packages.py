"""Storing the files of an archive."""

import hashlib
from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.formats.archive import Archive
from ldserver.formats.readers.packages import Package
from ldserver.model.errors import Invalid
from ldserver.model.records import Content
from ldserver.services.files import store_bytes
from ldserver.services.repository import Repository


def store_files(repository: Repository, archive: Archive, package: Package, *, dry_run: bool) -> None:
    """Gives each member its bytes, after checking them against every checksum that the package states."""
    for member in package.publication.members:
        if member.content is None or member.path not in package.files:
            continue
        stated = member.content
        hashes = [
            hashlib.new(name, usedforsecurity=False)
            for name in {*stated.checksums, *["sha256", "md5"] * dry_run}
        ]
        chunks = _hashed(archive.chunks(package.files[member.path]), hashes)
        content = (
            Content(sum(map(len, chunks)), stored=True)
            if dry_run
            else store_bytes(repository, member.path, chunks)
        )
        checksums = {running.name: running.hexdigest() for running in hashes}
        for name, digest in stated.checksums.items():
            if digest.lower() != checksums[name]:
                raise Invalid(
                    f"“{member.path}” is damaged: its {name} is {checksums[name]}, and should be {digest}."
                )
        member.content = replace(
            content,
            checksums=dict(sorted((content.checksums | checksums).items())),
            media_type=stated.media_type or content.media_type,
        )


def _hashed(chunks: Iterator[bytes], hashes: "list[hashlib._Hash]") -> Iterator[bytes]:
    for chunk in chunks:
        for running in hashes:
            running.update(chunk)
        yield chunk
