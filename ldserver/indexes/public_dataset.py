"""The public dataset: a second store that holds only public data, so that SPARQL cannot leak the rest.

Each public record's latest ResourceMap is a named graph, and so is each released profile. Statements about
things outside a record, such as an organisation or a choice, go in one shared graph, so that a count over the
union of graphs sees each of them once. An affiliation is not among them: see `indexed_triples`.
"""

import gzip
import shutil
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import IO, cast

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, RdfFormat, Store, Triple

from ldserver.formats.ore.rdf_writer import Terms
from ldserver.formats.profiles.rdf import profile_triples
from ldserver.indexes.indexed_triples import in_one_namespace, indexed_triples
from ldserver.indexes.indexer import Indexer, Progress
from ldserver.indexes.public_terms import PublicTerms, PublishedTerms
from ldserver.indexes.quad_loader import QuadLoader
from ldserver.indexes.site import Site
from ldserver.indexes.sparql.snapshots import Snapshots, leased
from ldserver.model.history import ChangedKey
from ldserver.model.iris import DCTERMS, RDF, RDFS, local_iri, local_name, map_iri, space_iri
from ldserver.model.lru_cache import LruCache
from ldserver.model.profiles.profile import profile_iri
from ldserver.model.profiles.terms import label_from_name
from ldserver.model.versions import Version
from ldserver.store.database import Database
from ldserver.store.open_files import open_store
from ldserver.store.profiles import load_release
from ldserver.store.tables import RECORDS, VERSIONS

_LAYOUT = 8
_MOST_RENDERED = 200
_REFERENCES = NamedNode(DCTERMS + "references")


def record_graph(site: Site, record: str) -> NamedNode:
    """The named graph that holds a record's ResourceMap."""
    return NamedNode(site.base.public(map_iri(record)))


class PublicDataset(Indexer):
    required_files = ("store/CURRENT",)

    def __init__(self, database: Database, folder: Path, site: Site, progress: Progress) -> None:
        super().__init__(database, folder, f"{_LAYOUT} {site}", progress)
        self._site = site
        self._shared = NamedNode(site.base.public(local_iri("graphs", "shared")))
        self._terms = PublicTerms(self._store, database, site.base)
        self.snapshots = Snapshots(self, self._store)
        self._dumping = threading.Lock()
        self._dumps = folder / "dumps"
        shutil.rmtree(self._dumps, ignore_errors=True)
        self._dumps.mkdir()
        self._last_stated_by: LruCache[Triple, str] = LruCache(20_000)
        """A record that made a shared statement. To find one anew may take reading all that refer to its subject."""
        self.roll_back()

    def open_files(self) -> None:
        self._store = open_store(self.folder / "store")

    def apply(self, changed_keys: Sequence[ChangedKey]) -> None:
        records = [changed_key.key for changed_key in changed_keys if changed_key.kind == "publication"]
        stated_by = lru_cache(_MOST_RENDERED)(self._shared_triples)
        for record in records:
            self._remove(record, stated_by)
        loader, uses = self._loader, self._uses
        loaded: set[Terms] = set()
        for version in filter(None, map(self._latest, records)):
            shared: dict[Terms, None] = {}
            loader.add(record_graph(self._site, version.record), self._own_triples(version, shared))
            loader.add(self._shared, (triple for triple in shared if triple not in loaded))
            loaded.update(shared)
            uses.note(space_iri(version.space), version.profile)
        profiles = (changed_key.key for changed_key in changed_keys if changed_key.kind == "profile")
        releases = [release for name in profiles if (release := load_release(self.database, name))]
        for release in releases:
            graph = NamedNode(self._site.base.public(profile_iri(release.id)))
            self._store.remove_graph(graph)
            described = map(in_one_namespace, profile_triples(release, self._site.base, describe=False))
            loader.add(graph, described)
            uses.note(profile_iri(release.id), release)
        self._profile_keys += (changed_key for changed_key in changed_keys if changed_key.kind == "profile")
        self._is_changed |= bool(records or releases)

    def commit(self) -> None:
        self._loader.finish()
        if self._terms.update(self._uses, self._profile_keys) or self._is_changed:
            self.snapshots.expire()
            self.progress.generation += 1
        self.roll_back()

    def roll_back(self) -> None:
        self._loader, self._uses, self._is_changed = QuadLoader(self._store), PublishedTerms(), False
        self._profile_keys: list[ChangedKey] = []

    def rename(self, site: Site) -> None:
        with self.lock:
            self._site = site
            self.replay(f"{_LAYOUT} {site}")

    def describe(self, iri: str) -> list[Triple]:
        """Returns the triples about an IRI, and about the terms whose URIs are that IRI plus a fragment.

        A predicate that no profile defines, such as a field of a person, is said to be a property.
        """
        self.catch_up()
        with self.committed():
            return self._describe(iri)

    def _describe(self, iri: str) -> list[Triple]:
        subjects = [NamedNode(iri), *self._terms.starting_with(iri + "#")]
        quads = (quad for subject in subjects for quad in self._store.quads_for_pattern(subject, None, None))
        if found := list(dict.fromkeys(quad.triple for quad in quads)):
            return found
        if next(self._store.quads_for_pattern(None, term := NamedNode(iri), None), None) is None:
            return []
        return [
            Triple(term, NamedNode(RDF + "type"), NamedNode(RDF + "Property")),
            Triple(term, NamedNode(RDFS + "label"), Literal(label_from_name(local_name(iri)))),
        ]

    def has_graph(self, iri: str) -> bool:
        self.catch_up()
        with self.committed():
            return self._store.contains_named_graph(NamedNode(iri))

    def dump(self) -> Path:
        """Returns the path of a gzipped N-Quads dump, written on the first request after a change."""
        with self._dumping, leased(self.snapshots) as snapshot:
            path = self._dumps / snapshot.name
            if not path.exists():
                # Keep the newest old dump: a response may have its path and not have opened it yet.
                for old in sorted(self._dumps.iterdir(), key=lambda item: item.stat().st_mtime)[:-1]:
                    old.unlink()
                temporary = self._dumps / "new"
                with gzip.open(temporary, "wb", compresslevel=3) as file:
                    Store.read_only(str(snapshot)).dump(cast(IO[bytes], file), RdfFormat.N_QUADS)
                temporary.replace(path)
        return path

    def flush(self) -> None:
        self._store.flush()

    def close_files(self) -> None:
        del self._store, self._terms, self._loader, self.snapshots

    def _latest(self, record_id: str) -> Version | None:
        record = self.database.get(RECORDS, record_id)
        return (
            self.database.need(VERSIONS, (record.id, record.version)) if record and record.is_public else None
        )

    def _own_triples(self, version: Version, shared: dict[Terms, None]) -> Iterator[Terms]:
        """Yields the triples of a version's graph, and adds to `shared` those that belong in the shared one.

        The graph refers to each subject of those.
        """
        export = self._site.export(self.database, version)
        own = (export.uri, export.page_url)
        for triple in indexed_triples(export):
            subject, _, value = triple
            if (
                isinstance(subject, BlankNode)
                or isinstance(value, BlankNode)
                or subject.value.startswith(own)
            ):
                yield triple
            else:
                shared[triple] = None
        graph = record_graph(self._site, version.record)
        for subject in {subject for subject, _, _ in shared}:
            yield graph, _REFERENCES, subject

    def _remove(self, record: str, stated_by: Callable[[str], set[Triple]]) -> None:
        """Removes a record's graph, and the shared statements that no other public record makes."""
        graph = record_graph(self._site, record)
        if not self._store.contains_named_graph(graph):
            return
        for reference in list(self._store.quads_for_pattern(graph, _REFERENCES, None, graph)):
            assert isinstance(reference.object, NamedNode)
            stale = {
                quad.triple
                for quad in self._store.quads_for_pattern(reference.object, None, None, self._shared)
            }
            likely = filter(None, map(self._last_stated_by.get, list(stale)))
            for referrer in chain([record], likely, self._records_referring_to(reference.object)):
                if not stale:
                    break
                for triple in stale & stated_by(referrer):
                    self._last_stated_by.put(triple, referrer)
                    stale.remove(triple)
            for triple in stale:
                self._store.remove(Quad(triple.subject, triple.predicate, triple.object, self._shared))
        self._store.remove_graph(graph)

    def _records_referring_to(self, subject: NamedNode) -> Iterator[str]:
        for quad in self._store.quads_for_pattern(None, _REFERENCES, subject):
            if isinstance(quad.subject, NamedNode) and quad.subject == quad.graph_name:
                yield quad.subject.value.split("/")[-2]

    def _shared_triples(self, record: str) -> set[Triple]:
        shared: dict[Terms, None] = {}
        if version := self._latest(record):
            deque(self._own_triples(version, shared), maxlen=0)
        scratch = Store()  # Oxigraph normalises literals, so pass them through a store before comparing.
        scratch.extend(Quad(*triple) for triple in shared)
        return {quad.triple for quad in scratch}
