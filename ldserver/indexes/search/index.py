"""The search indexer: a text index of every resource, and an RDF store of the unpublished ones.

Conditions run on the public dataset and on that store. The store holds only resources whose working copy
differs from the published version, so a repository of published records stores almost nothing twice.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace as changed
from datetime import date
from importlib.metadata import version as release
from pathlib import Path

import tantivy
from msgspec.structs import replace

from ldserver.indexes.indexer import Indexer, Progress
from ldserver.indexes.resources import IndexedResource, ResourceReader
from ldserver.indexes.search import text_queries as queries
from ldserver.indexes.search.documents import INDEX_SCHEMA, FileSummary, StoredHit, build_document
from ldserver.indexes.search.facets import FILE_TYPE
from ldserver.indexes.search.file_types import FILE_TYPES, file_type_of
from ldserver.indexes.search.text_queries import IndexSnapshot, documents_of
from ldserver.indexes.site import Site
from ldserver.indexes.sparql.snapshots import Snapshots
from ldserver.indexes.working_copies.changes import ChangedResources, RecordChanges, may_redefine_terms
from ldserver.indexes.working_copies.graphs import WorkingGraphs
from ldserver.model.files import FileEntry
from ldserver.model.history import ChangedKey
from ldserver.model.iris import local_iri
from ldserver.model.metadata.access_right import access_right
from ldserver.model.values import Node, Statement, Text
from ldserver.model.versions import Span
from ldserver.store.data_folder import sync_directory
from ldserver.store.database import Database
from ldserver.store.open_files import open_store
from ldserver.store.tables import FILE_ENTRIES, RECORDS

_LAYOUT = f"7 {release('tantivy')}"
_MANY_FILES = 10
_WRITER_BYTES = 24_000_000


def open_text_index(folder: Path) -> tantivy.Index:
    index = tantivy.Index(INDEX_SCHEMA, str(folder / "text"))
    index.config_reader("manual")
    return index


class SearchIndex(Indexer):
    required_files = ("text/meta.json", "store/CURRENT", "definitions.json")

    def __init__(self, database: Database, folder: Path, site: Site, progress: Progress) -> None:
        super().__init__(database, folder, f"{_LAYOUT} {site}", progress)
        self._is_changed = self._may_be_redefined = False
        self._site = site
        self._writer = self._index.writer(_WRITER_BYTES, 1)
        self._graphs = WorkingGraphs(self._store, site.base, local_iri("unpublished"))
        self._view = IndexSnapshot(self._index.searcher())
        self.unpublished = Snapshots(self, self._store)
        """Snapshots of the unpublished resources.

        Only compiled conditions run on them, and the text index decides who sees the matches.
        """

    def open_files(self) -> None:
        self._changes = ChangedResources(self.database, self.folder)
        (self.folder / "text").mkdir(exist_ok=True)
        self._index, self._store = open_text_index(self.folder), open_store(self.folder / "store")

    def view(self) -> IndexSnapshot:
        """Returns a view of the index that includes every acknowledged write.

        Later writes do not change it.
        """
        self.catch_up()
        return self._view

    def rename(self, site: Site) -> None:
        with self.lock:
            self._site = site
            self.replay(f"{_LAYOUT} {site}")

    def apply(self, changed_keys: Sequence[ChangedKey]) -> None:
        resources = ResourceReader(self.database, self._site)
        self._may_be_redefined |= may_redefine_terms(changed_keys)
        for record, change in self._changes.of(changed_keys).items():
            self._is_changed = True
            self._update(resources, record, change)

    def commit(self) -> None:
        if self._graphs.finish():
            # Flush the store first: a replay relies on the text index to say what is stored.
            self._store.flush()
            self.unpublished.expire()
        if self._is_changed:
            self._writer.commit()
            self._index.reload()
        if self._is_changed or self._may_be_redefined:
            self._view = IndexSnapshot(self._index.searcher())
            self.progress.generation += 1
        self._is_changed = self._may_be_redefined = False
        self._changes.done()

    def roll_back(self) -> None:
        self._writer.rollback()  # After a failed commit, the writer would silently drop documents.
        self._graphs.finish()

    def flush(self) -> None:
        with self.lock:
            # A commit ends by renaming meta.json into place, and Tantivy does not sync that.
            sync_directory(self.folder / "text")
            self._changes.save()

    def close_files(self) -> None:
        self._writer.wait_merging_threads()
        del self._writer, self._index, self._view, self._store, self._graphs, self.unpublished

    def _update(self, resources: ResourceReader, record_id: str, change: RecordChanges) -> None:
        record = self.database.get(RECORDS, record_id)
        former = self._stored_hits(record_id, "")
        gone = record is None or record.withdrawal is not None
        reindex_all = change.publication or not record or not former or former[0].spaces != record.spaces
        if reindex_all or gone:
            self._graphs.remove_record(record_id)
            if former:
                self._writer.delete_documents_by_term("record", record_id)
        if not record or gone:
            return
        published = resources.published(record)
        working = resources.working(record, published)
        described = None
        if reindex_all:
            file_types: set[str] = set()
            if published and published.version.items > _MANY_FILES:
                described = self.database.described_resources(record_id)
            pairs = self._all_files(record_id, published)
        else:
            self._remove(record_id, "")
            file_types = (
                {name for hit in former if hit.public for name in hit.file_types}
                if published
                else self._other_file_types(record_id, change.file_ids)
            )
            pairs = self._changed_files(record_id, published, change.file_ids)
        for file_entry, number in pairs:
            public = None
            if published and number is not None:
                (file,) = self.database.published_files(published.version, Span(number, 1))
                public = changed(published, file=file)
            edited = resources.working_file(working, file_entry, described) if file_entry else None
            self._add(public, edited, FileSummary(), number)
            counted = public if published else edited
            if counted and counted.file and (file_type := file_type_of(counted.file)):
                file_types.add(file_type)
        self._add(published, working, self._file_summary(published, file_types))

    def _other_file_types(self, record: str, file_ids: Iterable[str]) -> set[str]:
        """Returns the types of a draft's files, other than these, without reading the files again."""
        files = queries.and_query(
            queries.term_query("record", record), queries.PRIVATE, queries.FILES_AND_FOLDERS
        )
        left_out = queries.one_of("owner", (f"{record}/{file_id}" for file_id in file_ids))
        counts = self._view.facets(queries.without(files, left_out), [FILE_TYPE], len(FILE_TYPES))
        return {file_type for file_type, _ in counts[FILE_TYPE]}

    def _file_summary(self, published: IndexedResource | None, file_types: set[str]) -> FileSummary:
        if published is None or (export := published.publication) is None:
            return FileSummary(file_types)
        right, embargo_end = access_right(export.read_file_access(), published.export.stated, date.min)
        return FileSummary(
            file_types, right or (None if export.is_imported else "metadata only"), embargo_end
        )

    def _all_files(
        self, record: str, published: IndexedResource | None
    ) -> Iterable[tuple[FileEntry | None, int | None]]:
        """Yields each file and folder as its working entry and its published number. Either may be None."""
        published_files = self.database.published_files(published.version) if published else ()
        numbers = {file.member: number for number, file in enumerate(published_files)}
        for file_entry in self.database.file_entries(record):
            yield file_entry, numbers.pop(file_entry.id, None)
        for number in numbers.values():
            yield None, number

    def _changed_files(
        self, record: str, published: IndexedResource | None, file_ids: Iterable[str]
    ) -> Iterable[tuple[FileEntry | None, int | None]]:
        """Like `_all_files`, for these ids only. It also removes their old documents."""
        version = published.version.number if published else None
        for file_id in file_ids:
            hits = self._stored_hits(record, file_id)
            self._remove(record, file_id)
            file_entry = self.database.get(FILE_ENTRIES, (record, file_id))
            # If a newer version has been published, a later journal entry will re-index the record.
            number = next((hit.item for hit in hits if hit.public and hit.version == version), None)
            yield file_entry if file_entry and not file_entry.removed else None, number

    def _add(
        self,
        published: IndexedResource | None,
        working: IndexedResource | None,
        files: FileSummary,
        item: int | None = None,
    ) -> None:
        same = bool(published and working and published.has_same_metadata(working))
        if published:
            self._writer.add_document(build_document(published, files, public=True, working=same, item=item))
        if working and not same:
            self._writer.add_document(build_document(working, files, public=False, working=True))
            self._graphs.put(working, _self_contained(working.node))

    def _remove(self, record: str, file_id: str) -> None:
        self._writer.delete_documents_by_term("owner", f"{record}/{file_id}")
        self._graphs.remove(record, file_id)

    def _stored_hits(self, record: str, file_id: str) -> list[StoredHit]:
        return self._view.stored_hits(documents_of(record, file_id), 2)


def _self_contained(node: Node) -> Node:
    """Returns the node with its descriptions of linked things moved to blank nodes.

    The store holds every space's working copies, so what one of them says about an ORCID must not make a
    working copy in another space match.
    """
    fields = []
    for field in node.fields:
        value = field.value
        if isinstance(value, Text):
            fields.append(field)
            continue
        if value.iri:
            fields.append(Statement(field.term, Node(value.iri)))
        if value.fields or not value.iri:
            fields.append(Statement(field.term, _self_contained(Node(None, value.fields))))
    return replace(node, fields=tuple(fields))
