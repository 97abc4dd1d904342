"""Checking that the indexes are consistent with the record store."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import tantivy
from pyoxigraph import BlankNode, NamedNode, Quad, Store, Triple

from ldserver.indexes.indexed_triples import indexed_triples
from ldserver.indexes.listings import ALL_SPACES
from ldserver.indexes.public_dataset import record_graph
from ldserver.indexes.search.text_queries import documents_of
from ldserver.indexes.sparql.snapshots import leased
from ldserver.indexes.storage import counted_bytes
from ldserver.model.iris import DCTERMS, local_iri
from ldserver.model.paging import Window
from ldserver.model.records import Record
from ldserver.services.records.working_copy import working_title
from ldserver.services.repository import Repository
from ldserver.store.tables import FILE_ENTRIES, RECORDS, SPACES, VERSIONS

_ANY_BLANK = BlankNode("any")
_ALL = Window(1, 2**62)
_REFERENCES = NamedNode(DCTERMS + "references")


def index_inconsistencies(repository: Repository) -> Iterator[str]:
    """Yield a message for each record that an index has wrong.

    A record that is edited during the first pass can seem to differ, so records that differ are compared
    again with writes paused.
    """
    with _comparison(repository) as first:
        suspects = [record for record in first.known_records() if any(first.faults(record))]
    if suspects:
        repository.database.refresh()
        with repository.database.paused(), _comparison(repository) as second:
            faults = [
                f"The {index_name} is wrong about the record {record}. Run `ldserver reindex`."
                for record in suspects
                for index_name in second.faults(record)
            ]
        yield from faults


@contextmanager
def _comparison(repository: Repository) -> Iterator["_Comparison"]:
    repository.indexes.indexers.finish(repository.database.head)
    with leased(repository.indexes.public.snapshots) as snapshot:
        yield _Comparison(repository, Store.read_only(str(snapshot)))


class _Comparison:
    """Compares records in the store with each index."""

    def __init__(self, repository: Repository, public: Store) -> None:
        self._database, self._site = repository.database, repository.site
        listings = repository.indexes.listings
        self._public = public
        self._storage = repository.indexes.storage
        self._index = repository.indexes.search.view()
        self._published = set(listings.published(ALL_SPACES, _ALL).items)
        self._working: dict[str, dict[str, str]] = {}
        """Working titles, by record id and then by space slug."""
        for space in self._database.every(SPACES):
            for record, title in listings.working(space.slug, _ALL).items:
                self._working.setdefault(record, {})[space.slug] = title

    def known_records(self) -> Iterable[str]:
        """Return the record ids in the store and in every index. An index may still hold a deleted record."""
        stored = (at.subject.rpartition("/")[2] for at in self._database.addresses(RECORDS.state))
        graphs = (graph.value for graph in self._public.named_graphs())
        before, _, after = record_graph(self._site, "0").value.rpartition("/0/")
        mapped = (
            iri.split("/")[-2] for iri in graphs if iri.startswith(f"{before}/") and iri.endswith(after)
        )
        indexed = (
            stored_hit.record for stored_hit in self._index.all(tantivy.Query.all_query(), "relevance")
        )
        return sorted({*stored, *self._published, *self._working, *mapped, *indexed})

    def faults(self, record_id: str) -> Iterator[str]:
        record = self._database.get(RECORDS, record_id)
        public = record if record and record.is_public else None
        titles = dict.fromkeys(record.spaces, working_title(self._database, record_id)) if record else {}
        if (record_id in self._published, self._working.get(record_id, {})) != (bool(public), titles):
            yield "list of records"
        if record and self._storage.of_record(record_id) != self._bytes_of(record):
            yield "index of storage"
        if not (
            self._has_map(public)
            if public
            else not self._public.contains_named_graph(record_graph(self._site, record_id))
        ):
            yield "public dataset"
        stored_hits = self._index.stored_hits(documents_of(record_id, ""), 3)
        versions = [stored_hit.version for stored_hit in stored_hits if stored_hit.public]
        is_editable = bool(record and not record.withdrawal)
        if (
            versions != ([public.version] if public else [])
            or (is_editable and not stored_hits)
            or (stored_hits and not record)
        ):
            yield "search index"

    def _bytes_of(self, record: Record) -> int:
        file_entries = self._database.every(FILE_ENTRIES, beside=(record.id, ""))
        return sum(counted_bytes(self._database, record, file_entry) for file_entry in file_entries)

    def _has_map(self, record: Record) -> bool:
        """Return whether the public dataset holds the record's current map.

        A map has its own graph, except for its statements about external things, which are in the shared
        graph.
        """
        base, graph = self._site.base, record_graph(self._site, record.id)
        export = self._site.export(self._database, self._database.need(VERSIONS, (record.id, record.version)))
        scratch = Store()  # Oxigraph rewrites literals, so pass the expected triples through a store too.
        scratch.extend(Quad(*triple) for triple in indexed_triples(export))
        wanted = _without_blank_names(scratch)
        own = _without_blank_names(self._public.quads_for_pattern(None, None, None, graph))
        shared = NamedNode(base.public(local_iri("graphs", "shared")))
        return all(
            (triple.subject, triple.predicate) == (graph, _REFERENCES) for triple in own - wanted
        ) and all(
            Quad(triple.subject, triple.predicate, triple.object, shared) in self._public
            for triple in wanted - own
        )


def _without_blank_names(quads: Iterable[Quad]) -> Counter[Triple]:
    """Count the triples with all blank nodes taken for one, since the index names them anew."""
    return Counter(
        Triple(
            _ANY_BLANK if isinstance(quad.subject, BlankNode) else quad.subject,
            quad.predicate,
            _ANY_BLANK if isinstance(quad.object, BlankNode) else quad.object,
        )
        for quad in quads
    )
