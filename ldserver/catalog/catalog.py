"""Opens and closes the indexes and the query workers together."""

from pathlib import Path

from ldserver.catalog.follower import Follower
from ldserver.catalog.listings import Listings
from ldserver.catalog.public import PublicDataset
from ldserver.catalog.search.index import SearchIndex
from ldserver.catalog.site import Site
from ldserver.catalog.sparql.pool import WorkerPool
from ldserver.catalog.working.spaces import SpaceDatasets
from ldserver.settings import Settings
from ldserver.store.database import Database


class Catalog:
    def __init__(self, database: Database, folder: Path, site: Site, settings: Settings) -> None:
        self.listings = Listings(database, folder / "listings")
        self.public = PublicDataset(database, folder / "public", site)
        self.search = SearchIndex(database, folder / "search", site)
        self.spaces = SpaceDatasets(database, folder / "spaces", site, self.listings)
        self.workers = WorkerPool(settings)
        self.followers: list[Follower] = [self.listings, self.public, self.search]
        for indexer in self.followers:
            indexer.start()

    def rename(self, site: Site) -> None:
        """Re-indexes under the repository's new name, which every ResourceMap states."""
        self.public.rename(site)
        self.search.rename(site)
        self.spaces.site = site

    def close(self) -> None:
        self.workers.close()
        self.spaces.close()
        for indexer in self.followers:
            indexer.close()
