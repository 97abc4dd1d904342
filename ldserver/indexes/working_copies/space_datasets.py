"""An RDF store for each space, holding only that space's working copies, their history and its profile.

Few spaces are ever queried, so a store is built, and brought up to date, only when it is queried.
Someone who may see only some of a space's records gets a store of just those, which is deleted when it is closed.
"""

import hashlib
import shutil
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from pyoxigraph import NamedNode, Triple

from ldserver.formats.joined_terms import term_links
from ldserver.formats.ore.rdf_writer import TripleWriter
from ldserver.formats.ore.resource_map import StreamedNode
from ldserver.formats.profiles.rdf import profile_triples
from ldserver.indexes.indexed_triples import in_one_namespace
from ldserver.indexes.indexer import Indexer
from ldserver.indexes.listings import Listings
from ldserver.indexes.resources import ResourceReader
from ldserver.indexes.site import Site
from ldserver.indexes.sparql.snapshots import Snapshots
from ldserver.indexes.working_copies.changes import ChangedResources, RecordChanges, may_redefine_terms
from ldserver.indexes.working_copies.graphs import WorkingGraphs
from ldserver.indexes.working_copies.provenance import event_iri, event_node
from ldserver.model.files import FileEntry
from ldserver.model.history import ChangedKey
from ldserver.model.iris import DCTERMS, RDFS, SKOS, Base, canonical_iri, space_iri
from ldserver.model.paging import Window
from ldserver.model.profiles.adoption import without_unused_adopted
from ldserver.model.profiles.profile import Profile, profile_iri
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.value_parsers import AS_WKT
from ldserver.model.records import Record
from ldserver.store.database import Database
from ldserver.store.open_files import open_store
from ldserver.store.profiles import profile_in_force
from ldserver.store.tables import FILE_ENTRIES, RECORDS, SPACES

_HISTORY = "history"
_PROFILE = "profile"
_AS_LABEL = {
    DCTERMS + "title": RDFS + "label",
    DCTERMS + "description": RDFS + "comment",
    SKOS + "prefLabel": RDFS + "label",
}
_MOST_IDLE = 2
"""How many stores of whole spaces stay open between queries, and how many partial ones."""
_PARTIAL = "_partial"
"""The folder of the partial stores. No slug starts with an underscore."""


class SpaceDataset(Indexer):
    required_files = ("store/CURRENT", "definitions.json")
    defers_long_entries = False

    def __init__(
        self,
        database: Database,
        folder: Path,
        site: Site,
        listings: Listings,
        slug: str,
        records: frozenset[str] | None,
    ) -> None:
        """With `records`, the store holds only those of the space's working copies."""
        super().__init__(database, folder, f"4 {site}")
        self.site = site
        self._listings = listings
        self._slug = slug
        self.records = records
        self._graphs = WorkingGraphs(self._store, site.base, f"{space_iri(slug)}/graphs")
        self.snapshots = Snapshots(self, self._store)

    def open_files(self) -> None:
        self._changes = ChangedResources(self.database, self.folder)
        self._store = open_store(self.folder / "store")
        self._profile: Profile | None = None
        """The profile that the store is known to hold."""

    def catch_up(self, *, whole: bool = True) -> None:
        with self.lock:
            # Build from the space's records, which is far less work than the whole journal.
            if self.position == 0:
                head = self.database.head
                self._listings.catch_up(whole=True)
                records = self._listings.working(self._slug, Window(1, 2**62), self.records).items
                self.apply([ChangedKey("record", record) for record, _ in records])
                self._note_progress(head)
            super().catch_up()
            self.save()

    def has_graph(self, iri: str) -> bool:
        self.catch_up()
        return self._store.contains_named_graph(NamedNode(iri))

    def apply(self, changed_keys: Sequence[ChangedKey]) -> None:
        resources = ResourceReader(self.database, self.site)
        try:
            changes = self._changes.of(changed_keys)
            if self.records is not None:
                changes = {record: change for record, change in changes.items() if record in self.records}
            for record_id, change in changes.items():
                record = self.database.get(RECORDS, record_id)
                if record and self._slug in record.spaces:
                    self._update(resources, record, change)
                else:
                    self._graphs.remove_record(record_id)
                    self._graphs.remove(record_id, _HISTORY)
            is_stale = self.records is not None and self._graphs.finish()
            if is_stale:
                self.snapshots.expire()
                self._profile = None  # The records may now use other terms.
            if (
                may_redefine_terms(changed_keys)
                or is_stale
                or not self._graphs.has(self._graphs.name(_PROFILE))
            ):
                self._update_profile()
        finally:
            if self._graphs.finish():
                self.snapshots.expire()
        self._changes.done()

    def flush(self) -> None:
        self._store.flush()
        self._changes.save()

    def close_files(self) -> None:
        del self._store, self._graphs, self.snapshots

    def _update_profile(self) -> None:
        space = self.database.get(SPACES, self._slug)
        profile = profile_in_force(self.database, space) if space else None
        if profile is not self._profile:
            self._graphs.remove(_PROFILE)
            if profile:
                graph = self._graphs.name(_PROFILE)
                shown = profile if self.records is None else without_unused_adopted(profile, self._uses)
                self._graphs.add(graph, _definitions(shown, graph, self.site.base))
            self._profile = profile

    def _uses(self, term: Term) -> bool:
        predicate = NamedNode(self.site.base.public(canonical_iri(term.uri)))
        return next(self._store.quads_for_pattern(None, predicate, None), None) is not None

    def _update(self, resources: ResourceReader, record: Record, change: RecordChanges) -> None:
        dataset = resources.working(record, resources.published(record))
        if self._graphs.has(self._graphs.name(record.id)):
            for file_id in ("", *change.file_ids):
                self._graphs.remove(record.id, file_id)
            found = (self.database.get(FILE_ENTRIES, (record.id, file_id)) for file_id in change.file_ids)
            file_entries: Iterator[FileEntry] = (
                file_entry for file_entry in found if file_entry and not file_entry.removed
            )
        else:
            self._graphs.remove_record(record.id)
            file_entries = self.database.file_entries(record.id)
        for file_entry in file_entries:
            resource = resources.working_file(dataset, file_entry)
            self._graphs.put_as_published(resource)
        self._add_history(record)
        # Write the dataset last: its graph marks the record as completely indexed.
        self._graphs.put_as_published(dataset)

    def _add_history(self, record: Record) -> None:
        """Adds the events that the record's history graph does not have yet."""
        graph = self._graphs.name(record.id, _HISTORY)
        done = record.history_length if self._graphs.has(graph) else 0
        while done and not self._graphs.has(graph, NamedNode(event_iri(graph.value, done))):
            done -= 1
        while activity := self.database.activity(record, done + 1):
            for number in range(done + 1, activity.first + len(activity.events)):
                node = event_node(self.database, graph.value, record.id, activity, number)
                self._graphs.add(
                    graph,
                    TripleWriter(self.site.base, f"h{record.id}e{number}n").of_branch(StreamedNode(node)),
                )
            done = activity.first + len(activity.events) - 1


def _definitions(profile: Profile, graph: NamedNode, base: Base) -> Iterator[Triple]:
    """Yields a profile's triples, but none that a query for datasets' titles, choices or places would count.

    The profile takes the name of its graph, since its own IRI leads to a release, which may differ or not exist.
    """
    own = base.public(profile_iri(profile.id))

    def renamed(node: NamedNode) -> NamedNode:
        address, mark, fragment = node.value.partition("#")
        return NamedNode(graph.value + mark + fragment) if address == own else node

    for triple in map(in_one_namespace, profile_triples(profile, base)):
        if (predicate := triple.predicate.value) != AS_WKT:
            subject = NamedNode(canonical_iri(str(triple.subject)[1:-1]))
            value = renamed(triple.object) if isinstance(triple.object, NamedNode) else triple.object
            yield Triple(renamed(subject), NamedNode(_AS_LABEL.get(predicate, predicate)), value)
    for term in profile.terms:
        for link, uri in term_links(term):
            yield Triple(*(NamedNode(base.public(iri)) for iri in (canonical_iri(term.uri), link, uri)))


class SpaceDatasets:
    """Opens spaces' stores on demand, and closes those that have been idle longest."""

    def __init__(self, database: Database, folder: Path, site: Site, listings: Listings) -> None:
        self._folder = folder
        shutil.rmtree(folder / _PARTIAL, ignore_errors=True)
        self.site = site
        """When this changes, each open store is rebuilt the next time that it is asked for while idle."""
        self._make = partial(SpaceDataset, database, listings=listings)
        self._open: dict[str, SpaceDataset] = {}
        """By the path of their folder, from least to most recently used."""
        self._users: Counter[str] = Counter()
        self._lock = threading.Lock()

    @contextmanager
    def using(self, slug: str, records: frozenset[str] | None = None) -> Iterator[SpaceDataset]:
        """A partial store is named by its records, so a change of someone's rights leads to another store."""
        name = slug
        if records is not None:
            name = f"{_PARTIAL}/{hashlib.sha256(' '.join((slug, *sorted(records))).encode()).hexdigest()}"
        with self._lock:
            if name in self._open and self._open[name].site != self.site and not self._users[name]:
                self._close(name)
            dataset = self._open.pop(name, None) or self._make(
                self._folder / name, self.site, slug=slug, records=records
            )
            self._open[name] = dataset
            self._users[name] += 1
        try:
            yield dataset
        finally:
            with self._lock:
                self._users[name] -= 1
                alike = (
                    key for key, item in self._open.items() if (item.records is None) == (records is None)
                )
                for idle in [key for key in alike if not self._users[key]][:-_MOST_IDLE]:
                    self._close(idle)

    def close(self) -> None:
        with self._lock:
            for name in list(self._open):
                self._close(name)

    def _close(self, name: str) -> None:
        dataset = self._open.pop(name)
        del self._users[name]
        dataset.close()
        if dataset.records is not None:
            shutil.rmtree(dataset.folder, ignore_errors=True)
