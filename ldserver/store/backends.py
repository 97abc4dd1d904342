"""Opens the engine and file store that the settings name.

The remote back ends are optional extras, imported only here.
"""

from ldserver.model.errors import Conflict, Invalid
from ldserver.settings import Settings
from ldserver.store.data_folder import DataFolder
from ldserver.store.disk_reserve import DiskReserve
from ldserver.store.embedded import EmbeddedEngine
from ldserver.store.engine import Engine
from ldserver.store.files import DiskFiles, FileStore
from ldserver.store.remote import RemoteEngine, WriterClaim


def open_engine(settings: Settings, folder: DataFolder) -> Engine:
    """Opens the embedded or the remote engine.

    A data folder cannot switch between them, because the repository would then appear empty.
    """
    if not settings.store_url:
        if folder.is_node:
            raise Invalid(f"{folder.path} belongs to a remote record store. Set LDSERVER_STORE_URL.")
        return EmbeddedEngine(folder.store, DiskReserve(folder.path, settings.disk_reserve_mib))
    if folder.store.exists():
        raise Invalid(
            f"{folder.path} holds a record store of its own. To move it to LDSERVER_STORE_URL, back it up "
            "without that setting and restore it into a new folder with it."
        )
    from ldserver.store.sparql_endpoint import SparqlEndpoint

    return RemoteEngine(SparqlEndpoint(settings))


def take_role(engine: RemoteEngine, settings: Settings, claimant: WriterClaim) -> WriterClaim | None:
    """Makes this node the writer if it should be, and returns the current writer.

    A node that was promoted stays the writer after a restart.
    """
    former = engine.writer()
    is_resuming = former is not None and former.node == claimant.node
    if settings.role == "reader" and not is_resuming:
        return former
    if former and not former.stopped and not is_resuming:
        raise Conflict(
            f"The record store has a writer already, at {former.address}. Start this node with "
            "LDSERVER_ROLE=reader. If that writer is lost, run `ldserver promote` here."
        )
    take_over(engine, claimant, former)
    return claimant


def take_over(engine: RemoteEngine, claimant: WriterClaim, former: WriterClaim | None) -> None:
    """Checks that the remote engine is safe to use, then makes `claimant` its writer."""
    from ldserver.store.remote_probe import probe

    probe(engine.endpoint)
    engine.claim(claimant, former)


def open_files(settings: Settings) -> FileStore:
    root = settings.data.resolve() / "files"
    reserve = DiskReserve(root, settings.disk_reserve_mib)
    if not settings.s3_url:
        return DiskFiles(root, reserve)
    from ldserver.store.s3 import S3Files

    return S3Files(root, reserve, settings)
