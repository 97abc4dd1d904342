"""The followers and the query workers, opened and closed together."""

from pathlib import Path

from ldserver.catalog.follower import Follower
from ldserver.catalog.listings import Listings
from ldserver.catalog.public import PublicDataset
from ldserver.catalog.site import Site
from ldserver.catalog.sparql.pool import WorkerPool
from ldserver.settings import Settings
from ldserver.store.database import Database


class Catalog:
    def __init__(self, database: Database, folder: Path, site: Site, settings: Settings) -> None:
        self.listings = Listings(database, folder / "listings")
        self.public = PublicDataset(database, folder / "public", site)
        self.workers = WorkerPool(settings)
        self.followers: list[Follower] = [self.listings, self.public]
        for follower in self.followers:
            follower.start()

    def close(self) -> None:
        self.workers.close()
        for follower in self.followers:
            follower.close()
