"""The open repository: the stores, indexes, settings and shared state that the services use."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import timedelta
from typing import TypeVar

from ldserver.formats.bundled import default_profile
from ldserver.formats.describe import describe
from ldserver.indexes.index_set import Indexes, Queries
from ldserver.indexes.indexers import Indexers
from ldserver.indexes.previews.previewer import Previewer, Previews
from ldserver.indexes.site import Site
from ldserver.model.accounts import Caller
from ldserver.model.errors import Unavailable
from ldserver.model.iris import Base
from ldserver.outbound.guard import parse_networks
from ldserver.outbound.http import Http
from ldserver.outbound.lookups import Lookups
from ldserver.processes.calls import answer, remote
from ldserver.services.cluster import ClusterNode
from ldserver.services.lock_table import LockTable
from ldserver.services.policy import Permissions
from ldserver.services.rate_limits import RateLimits
from ldserver.services.running_imports import RunningImports
from ldserver.services.shared_state import INDEXER_PATIENCE, SharedState
from ldserver.services.usage_meter import UsageMeter
from ldserver.settings import Settings
from ldserver.store.backends import open_engine, open_files
from ldserver.store.change import Change
from ldserver.store.child_database import FactService
from ldserver.store.data_folder import DataFolder, FolderLayout
from ldserver.store.database import Database
from ldserver.store.disk_reserve import DiskReserve
from ldserver.store.migrations import migrate, require_usable
from ldserver.store.numbers import number_older_data
from ldserver.store.partial_files import PartialFiles
from ldserver.store.purge import purge
from ldserver.store.remote import RemoteEngine, WriterClaim
from ldserver.store.tables import BRANDING, ERASURES
from ldserver.store.usage_ledger import UsageLedger

T = TypeVar("T")


class Repository:
    folder: FolderLayout
    previews: Previews
    is_child = False
    """Whether this process reads the record store through the writer's."""

    def __init__(
        self, folder: DataFolder, settings: Settings, address: str, shared: SharedState | None = None
    ) -> None:
        """Open the repository. `address` is where the server listens, and is the default for unset URLs.

        If `shared` has mailboxes, another process keeps the indexes up to date.
        """
        shared = shared or SharedState()
        self.folder = folder
        self.settings = settings
        self.base = Base((settings.base_url or address).rstrip("/"))
        self.operator_tokens = {settings.admin_token} if settings.admin_token else set()
        self.setup_code: str | None = None
        """While there is no administrator, whoever presents this code may become the first."""
        self.guarded_http = Http(parse_networks(settings.outbound_allow))
        """The HTTP client for addresses that users supply."""
        self.trusted_http = Http(allowed=None)
        """The HTTP client for addresses in the operator's settings."""
        self.lookups = Lookups(settings, self.guarded_http, self.trusted_http)
        self.rate_limits = RateLimits(settings)
        self.imports = RunningImports()
        self.locks = LockTable(timedelta(minutes=settings.lock_minutes))
        with ExitStack() as opened:
            engine = open_engine(settings, folder)
            opened.callback(engine.close)
            self.database = Database(engine, shared.journal)
            opened.callback(self.database.close)
            require_usable(self.database)
            self.node: ClusterNode | None = None
            """None when the record store is embedded."""
            if isinstance(engine, RemoteEngine):
                itself = WriterClaim(
                    folder.node_id(), (settings.node_url or address).rstrip("/"), self.base.url
                )
                self.node = ClusterNode(self.database, engine, settings, itself)
                opened.callback(self.node.close)
                if self.node.writer and self.node.writer.base_url and not settings.base_url:
                    self.base = Base(self.node.writer.base_url)
            self.files = open_files(settings)
            self.files.prepare()
            disk_reserve = DiskReserve(self.files.unfinished, settings.disk_reserve_mib)
            self.uploads = PartialFiles(
                self.files.unfinished, disk_reserve, timedelta(hours=settings.upload_hours)
            )
            migrate(self.database, self.files, folder, default_profile(), describe)
            number_older_data(self.database)
            purge(self.database, self.files, folder)
            self.usage = UsageMeter(UsageLedger(folder.usage))
            opened.callback(self.usage.close)
            # Another node may have made an erasure, or a crash may have cut one short.
            self.usage.ledger.erase(
                item.key for item in self.database.every(ERASURES) if item.kind == "record"
            )
            self.previews = self.previewer = Previewer(
                folder.previews,
                shared.previews,
                self.files,
                DiskReserve(folder.path, settings.disk_reserve_mib),
                has_files=lambda: self.files.is_shared or self.is_writer,
            )
            opened.callback(self.previews.close)
            self.site = Site(self._stored_site_name(), self.base, self.previews)
            if shared.mailboxes:
                indexers = remote(Indexers, shared.mailboxes["indexer"], INDEXER_PATIENCE)
            else:
                indexers = Indexers(self.database, folder.indexes, self.site, shared.progress)
                opened.callback(indexers.close)
            self.indexes = Indexes(self.database, folder.indexes, indexers, shared.progress)
            opened.callback(self.indexes.page_reader.close)
            self.queries = Queries(self.database, folder.indexes, self.site, self.indexes, settings)
            opened.callback(self.queries.close)
            if shared.mailboxes:
                answer(shared.mailboxes["writer"], WriterService(self))
                indexers.check()
            if self.node:
                self.database.listeners.append(self.refresh_site_name)
                self.node.start()
            self._opened = opened.pop_all()

    def permissions(self, caller: Caller) -> Permissions:
        return Permissions(self.database, caller)

    @property
    def is_writer(self) -> bool:
        """Whether this node takes writes."""
        return self.database.is_writer

    def long_change(
        self, agent: str, work: Callable[[Change], T], on_stored: Callable[[int], None] | None = None
    ) -> T:
        """Make a change that others need not wait for, as `Database.long_change` describes.

        `on_stored` gets the number of its journal entry, if that has then to be indexed before this returns.
        """

        def await_indexes(entry: int) -> None:
            if on_stored:
                on_stored(entry)
            with suppress(Unavailable):  # The change is stored. Readers will wait for the indexes instead.
                self.indexes.indexers.finish(entry)

        return self.database.long_change(agent, work, await_indexes)

    def rename(self, name: str | None) -> None:
        if (name := name or self.settings.site_name) != self.site.name:
            self.site = Site(name, self.base, self.previews)
            if not self.is_child:
                self.queries.spaces.site = self.site
                self.indexes.indexers.rename(name)

    def refresh_site_name(self) -> None:
        """Take up a name that another node or process has stored."""
        with suppress(Unavailable):
            if not self.database.is_writer:
                self.rename(self._stored_site_name())

    def _stored_site_name(self) -> str:
        branding = self.database.get(BRANDING, "site")
        return (branding.name if branding else None) or self.settings.site_name

    def close(self) -> None:
        self._opened.close()


class WriterService:
    """What child processes can call in the writer's."""

    def __init__(self, repository: Repository) -> None:
        self.repository = repository
        self.facts = FactService(repository.database)

    def base_url(self) -> str:
        return self.repository.base.url
