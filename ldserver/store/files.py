"""File bytes on disk, by SHA-256. They are written before the record that names them."""

import errno
import hashlib
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from ldserver.model.errors import OutOfSpace
from ldserver.model.identifiers import new_id
from ldserver.model.records import Content
from ldserver.store.folder import sync_directory


class FileStore:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._incoming = root / "incoming"
        shutil.rmtree(self._incoming, ignore_errors=True)  # Uploads that a crash cut short.
        self._incoming.mkdir(parents=True)

    def path(self, content: Content) -> Path:
        digest = content.checksums["sha256"]
        return self._root / digest[:2] / digest

    def add(self, chunks: Iterable[bytes]) -> Content:
        """Streams bytes to disk. MD5 is kept beside SHA-256 because many clients check nothing else."""
        hashes = [hashlib.sha256(), hashlib.md5(usedforsecurity=False)]
        draft = self._incoming / new_id()
        try:
            with draft.open("wb") as file:
                for chunk in chunks:
                    file.write(chunk)
                    for running in hashes:
                        running.update(chunk)
                file.flush()
                os.fsync(file.fileno())
                content = Content(
                    file.tell(), checksums={item.name: item.hexdigest() for item in hashes}, stored=True
                )
            target = self.path(content)
            if not target.parent.exists():
                target.parent.mkdir(exist_ok=True)
                sync_directory(self._root)
            draft.replace(target)
            sync_directory(target.parent)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise OutOfSpace("The server's disk is full, so the file was not stored.") from error
            raise
        finally:
            draft.unlink(missing_ok=True)
        return content
