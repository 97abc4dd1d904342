"""The indexes as the services use them, whichever process keeps them up to date."""

from collections.abc import Mapping
from pathlib import Path

from ldserver.indexes.indexer import Progress
from ldserver.indexes.indexers import PAGES, QUERIED, Indexers
from ldserver.indexes.kept_pages import PageReader
from ldserver.indexes.search.index import SearchIndex
from ldserver.indexes.search.reader import SearchReader
from ldserver.indexes.site import Site
from ldserver.indexes.sparql.messages import SparqlQuery
from ldserver.indexes.sparql.pool import WorkerPool
from ldserver.indexes.working_copies.space_datasets import SpaceDatasets
from ldserver.settings import Settings
from ldserver.store.database import Database


class Indexes:
    """`indexers` may be in another process. A call of it, or of one of its indexes, then runs there."""

    def __init__(
        self, database: Database, folder: Path, indexers: Indexers, progress: Mapping[str, Progress]
    ) -> None:
        self.indexers = indexers
        self.progress = {name: progress[name] for name in QUERIED}
        self.listings = indexers.listings
        self.public = indexers.public
        self.storage = indexers.storage
        self.search: SearchIndex | SearchReader = indexers.search
        if not isinstance(indexers, Indexers):
            self.search = SearchReader(folder / "search", indexers.search, progress["search"], database.state)
        self.pages = indexers.pages
        self.page_reader = PageReader(folder / PAGES, progress[PAGES], database.state)


class Queries:
    """What users' SPARQL runs on. Only the writer's process has one, so that its limits hold for the whole server."""

    def __init__(
        self, database: Database, folder: Path, site: Site, indexes: Indexes, settings: Settings
    ) -> None:
        self.spaces = SpaceDatasets(database, folder / "spaces", site, indexes.listings)
        self.workers = WorkerPool(settings)
        self._snapshots = {True: indexes.public.snapshots, False: indexes.search.unpublished}

    def subjects(self, query: SparqlQuery, *, is_public: bool) -> bytes:
        """Runs a compiled condition on the public dataset, or else on the unpublished resources."""
        return self.workers.run(query, self._snapshots[is_public]).body

    def close(self) -> None:
        self.workers.close()
        self.spaces.close()
