"""The second half of an erasure: purging the erased data from disk, which happens when a node starts."""

import logging
import shutil
from datetime import datetime
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from ldserver.store.backups import write_dump
from ldserver.store.database import Database
from ldserver.store.files import FileStore
from ldserver.store.folder import DataFolder, write_durably
from ldserver.store.table import Table

logger = logging.getLogger(__name__)


class Erasure(Struct, frozen=True):
    kind: Literal["record", "account"]
    key: str
    """The record's id, or the placeholder name that replaces the account's."""
    agent: str
    time: datetime
    purged: bool = False
    """Whether the data has been removed from the writer's disks and from the file store."""


ERASURES = Table(
    "erasure", Erasure, "erasures", "erasures/{0}", lambda key, item: [] if item.purged else ["due"]
)
"""By key. Found by `due` until it is purged."""


def purge(database: Database, files: FileStore, folder: DataFolder) -> None:
    """Removes erased data from the indexes, the record store and the file store.

    Nothing else may run meanwhile: no record refers to an upload's bytes until its change is applied, so they
    would be removed.
    """
    shutil.rmtree(folder.scratch, ignore_errors=True)
    folder.scratch.mkdir()
    count, seen = str(count_erasures(database)), folder.catalog / "erasures"
    if count != (seen.read_text() if seen.exists() else "0"):
        if folder.catalog.exists():
            shutil.rmtree(folder.catalog)
        folder.catalog.mkdir()
        write_durably(seen, count.encode())
    if database.is_writer and (due := list(database.find(ERASURES, "due"))):
        logger.warning("Purging erased data from disk, which rewrites the record store.")
        dump = folder.scratch / "purge.nq.gz"
        named = write_dump(database.engine.dump, dump).files
        database.engine.forget_deleted(dump)
        dump.unlink()
        for digest in set(files.digests()) - named.keys():
            files.remove(digest)
        with database.change("operator") as change:
            for erasure in due:
                change.put(ERASURES, erasure.key, replace(erasure, purged=True))


def count_erasures(database: Database) -> int:
    return len(database.addresses(ERASURES.state))
