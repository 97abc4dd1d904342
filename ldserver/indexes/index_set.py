"""The indexes as the services use them, whichever process keeps them up to date."""

from collections.abc import Hashable, Mapping
from pathlib import Path

from tantivy import Query

from ldserver.indexes.indexer import Progress
from ldserver.indexes.indexers import PAGES, Indexers
from ldserver.indexes.kept_pages import PageReader
from ldserver.indexes.search.index import SearchIndex
from ldserver.indexes.search.reader import SearchReader
from ldserver.indexes.search.term_index import KnownTermIndex
from ldserver.indexes.site import Site
from ldserver.indexes.sparql.messages import SparqlQuery
from ldserver.indexes.sparql.pool import WorkerPool
from ldserver.indexes.working_copies.space_datasets import SpaceDatasets
from ldserver.model.lru_cache import LruCache
from ldserver.settings import Settings
from ldserver.store.database import Database


class Indexes:
    """`indexers` may be in another process. A call of it, or of one of its indexes, then runs there."""

    def __init__(
        self, database: Database, folder: Path, indexers: Indexers, progress: Mapping[str, Progress]
    ) -> None:
        self.indexers = indexers
        self.progress = progress
        self.listings = indexers.listings
        self.public = indexers.public
        self.storage = indexers.storage
        self.search: SearchIndex | SearchReader = indexers.search
        if not isinstance(indexers, Indexers):
            self.search = SearchReader(folder / "search", indexers.search, progress["search"], database.state)
        self.pages = indexers.pages
        self.page_reader = PageReader(folder / PAGES, progress[PAGES], database.state)
        self.condition_results: LruCache[Hashable, tuple[Query, int]] = LruCache(100_000, largest=50_000)
        """A cache, whose size counts resources."""
        self.term_indexes: LruCache[Hashable, KnownTermIndex] = LruCache(8, largest=1)
        self._journal = database.state

    def state_of(self, name: str) -> Hashable:
        """Brings an index up to date, and returns something that differs whenever what it holds does."""
        progress = self.progress[name]
        if not progress.has(self._journal.head, self._journal.settled):
            self.indexers.catch_up(name, whole=False)
        return progress.openings, progress.generation


class Queries:
    """What users' SPARQL runs on. Only the writer's process has one, so that its limits hold for the whole server."""

    def __init__(
        self, database: Database, folder: Path, site: Site, indexes: Indexes, settings: Settings
    ) -> None:
        self.spaces = SpaceDatasets(database, folder / "spaces", site, indexes.listings)
        self.workers = WorkerPool(settings)
        self._indexes = indexes

    def subjects(self, query: SparqlQuery, *, is_public: bool) -> bytes:
        """Runs a compiled condition on the public dataset, or else on the unpublished resources."""
        snapshots = self._indexes.public.snapshots if is_public else self._indexes.search.unpublished
        return self.workers.run(query, snapshots).body

    def close(self) -> None:
        self.workers.close()
        self.spaces.close()
