"""The second half of an erasure: purging the erased data from disk, which happens when a node starts."""

import logging
import shutil

from msgspec.structs import replace

from ldserver.store.backups import write_dump
from ldserver.store.data_folder import DataFolder, write_durably
from ldserver.store.database import Database
from ldserver.store.files import FileStore
from ldserver.store.tables import ERASURES

logger = logging.getLogger(__name__)


def purge(database: Database, files: FileStore, folder: DataFolder) -> None:
    """Removes erased data from the indexes, the record store and the file store.

    Nothing else may run meanwhile: no record refers to an upload's bytes until its change is applied, so they
    would be removed.
    """
    shutil.rmtree(folder.scratch, ignore_errors=True)
    folder.scratch.mkdir()
    count, seen = str(count_erasures(database)), folder.indexes / "erasures"
    if count != (seen.read_text() if seen.exists() else "0"):
        if folder.indexes.exists():
            shutil.rmtree(folder.indexes)
        folder.indexes.mkdir()
        write_durably(seen, count.encode())
    if database.is_writer and (due := list(database.find(ERASURES, "due"))):
        logger.warning("Purging erased data from disk, which rewrites the record store.")
        dump = folder.scratch / "purge.nq.gz"
        named = write_dump(database.engine.dump, dump).files
        database.engine.purge_deleted(dump)
        dump.unlink()
        for digest in set(files.digests()) - named.keys():
            files.remove(digest)
        with database.change("operator") as change:
            for erasure in due:
                change.put(ERASURES, erasure.key, replace(erasure, purged=True))


def count_erasures(database: Database) -> int:
    return len(database.addresses(ERASURES.state))
