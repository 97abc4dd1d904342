"""An open repository: all that the services work on."""

from contextlib import ExitStack
from datetime import timedelta

from ldserver.catalog.catalog import Catalog
from ldserver.catalog.site import Site
from ldserver.model.iris import Base
from ldserver.outbound.guard import parse_networks
from ldserver.outbound.http import Http
from ldserver.outbound.lookups import Lookups
from ldserver.services.lock_table import LockTable
from ldserver.services.throttles import Throttles
from ldserver.settings import Settings
from ldserver.store.database import Database
from ldserver.store.files import FileStore
from ldserver.store.folder import DataFolder
from ldserver.store.tables import BRANDING


class Repository:
    def __init__(self, folder: DataFolder, settings: Settings, base_url: str) -> None:
        self.folder = folder
        self.settings = settings
        self.base = Base(base_url.rstrip("/"))
        self.operator_tokens = {settings.admin_token} if settings.admin_token else set()
        self.setup_code: str | None = None
        """While there is no administrator, whoever shows this may become the first."""
        self.guarded_http = Http(parse_networks(settings.outbound_allow))
        """For addresses that users supply."""
        self.trusted_http = Http(allowed=None)
        """For addresses in the operator's settings."""
        self.lookups = Lookups(settings, self.guarded_http, self.trusted_http)
        self.throttles = Throttles(settings)
        self.locks = LockTable(timedelta(minutes=settings.lock_minutes))
        with ExitStack() as opened:
            self.database = Database(folder.store)
            opened.callback(self.database.close)
            self.database.triggers.append(self.locks.enforce)
            branding = self.database.get(BRANDING, "site")
            self.site = Site((branding.name if branding else None) or settings.site_name, self.base)
            self.files = FileStore(folder.files)
            self.catalog = Catalog(self.database, folder.catalog, self.site, settings)
            opened.callback(self.catalog.close)
            self._opened = opened.pop_all()

    def rename(self, name: str | None) -> None:
        """Every map names the repository, so the public dataset is written again."""
        if (name := name or self.settings.site_name) != self.site.name:
            self.site = Site(name, self.base)

    def close(self) -> None:
        self._opened.close()
