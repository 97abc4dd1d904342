"""One change to the record store, collected and then applied whole or not at all."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar, cast

from ldserver.model.dates import now
from ldserver.model.history import ChangedKey
from ldserver.model.records import DATASET, Entry
from ldserver.model.spaces import Space
from ldserver.model.versions import PublishedFile, Version
from ldserver.store.descriptions import (
    AGGREGATES,
    BOOKKEEPING,
    ENTRIES,
    RESOURCE_OF,
    Describe,
    Description,
    graph_of,
    in_order,
    title_facts,
)
from ldserver.store.difference import Difference
from ldserver.store.engine import IRI, PLAIN, Address, Engine, Fact, FactSource
from ldserver.store.reader import Decoded, Reader, resource_address
from ldserver.store.scopes import record_scope
from ldserver.store.table import Key, Table, address
from ldserver.store.tables import (
    COMPACT_FILES,
    FILE_ENTRIES,
    PUBLISHED_FILES,
    RECORDS,
    SPACES,
    VERSIONS,
    files_of,
)

T = TypeVar("T")

_MOST_CACHED = 15_000
"""A change to more addresses than this would only push its own out of the caches."""


def aggregates_address(record: str, number: int) -> Address:
    """Where a version has an `ore:aggregates` triple for each of its files and folders."""
    return address("records/{0}/versions/{1}", "records/{0}/versions/{1}", (record, number))


def entry_facts(
    record: str, resource: str, entries: tuple[Entry, ...], describe: Describe
) -> dict[Address, list[Fact]]:
    """Returns all that is stored of a resource's entries, which are in order."""
    at = resource_address(record, resource)
    facts = ENTRIES.write(at.subject, entries)
    if resource == DATASET:
        facts += title_facts(at.subject, [entry.statement for entry in entries], describe)
    return {at: [Fact(RESOURCE_OF, at.graph, IRI)] if entries else [], graph_of(at.subject): facts}


def version_facts(version: Version, describe: Describe) -> dict[Address, list[Fact]]:
    """Returns all that is stored of a version, but for its files."""
    key = (version.record, version.number)
    at = VERSIONS.address(key)
    facts = VERSIONS.facts(at, version, VERSIONS.labels(key, version))
    facts[graph_of(at.subject)] += title_facts(at.subject, version.statements, describe)
    return facts


class NewRecord(NamedTuple):
    facts: list[tuple[Address, list[Fact]]]
    """At each subject's address."""
    objects: dict[str, object]
    """What each whole graph describes, by the graph's name."""


class Change(Reader):
    """Collects writes, to apply them as one update. Reads through it see what it has written so far."""

    def __init__(
        self, engine: Engine, agent: str, decoded: Decoded | None = None, source: FactSource | None = None
    ) -> None:
        """It reads from `source`, which by default is the engine."""
        super().__init__(source or engine, decoded)
        self._engine = engine
        self.agent = agent
        self.time = now()
        self.changed_keys: dict[ChangedKey, None] = {}
        self.is_numbered = False
        """Whether what it creates has been given its numbers."""
        self._pending: dict[Address, list[Fact]] = {}
        self._untaken: dict[Address, None] = {}
        """The pending addresses that no `Difference` has yet."""
        self._read_cache: defaultdict[Address, dict[str | None, list[Fact]]] = defaultdict(dict)
        """A cache of reads, which is safe because a change is not applied if what it read has changed.

        An import reads its space and profile again for every record.
        """
        self._stored: dict[Address, list[Fact]] = {}
        self._objects: dict[Address, Any] = {}
        """The objects that pending graphs describe, which spares decoding them again."""
        self._new: set[str] = set()
        self._by_fact: defaultdict[Fact, set[Address]] = defaultdict(set)
        self._by_graph: defaultdict[str, set[Address]] = defaultdict(set)

    def facts(self, at: Address, predicate: str | None = None) -> list[Fact]:
        known = self._read_cache[at]
        if predicate not in known:
            if at in self._pending:
                known[predicate] = [fact for fact in self._pending[at] if predicate in (None, fact.predicate)]
            else:
                known[predicate] = [] if self._is_new(at.graph) else super().facts(at, predicate)
        return known[predicate]

    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        found = () if graph and self._is_new(graph) else super().addresses(predicate, text, graph)
        result = [
            at for at in found if at not in self._pending and Address(at.graph, "") not in self._pending
        ]
        candidates: Iterable[Address] = self._pending if graph is None else self._by_graph.get(graph, ())
        if text is not None:
            candidates = self._by_fact.get(Fact(predicate, text), ())
        for at in candidates:
            if graph in (None, at.graph):
                subjects = {
                    fact.subject or at.subject for fact in self._pending[at] if fact.predicate == predicate
                }
                result += [Address(at.graph, subject) for subject in subjects]
        return result

    def replace_facts(self, at: Address, facts: Iterable[Fact]) -> None:
        """Replaces all the facts at an address. Only the difference is written.

        The facts of a whole graph cannot be found by their text until the change is applied.
        """
        for fact in self._findable(at):
            self._by_fact[fact].discard(at)
        self._objects.pop(at, None)
        is_first = at not in self._pending
        self._pending[at], self._untaken[at] = list(facts), None
        stored = self._read_cache.pop(at, {}).get(None)
        if is_first and stored is not None:
            self._stored[at] = stored
        self._by_graph[at.graph].add(at)
        for fact in self._findable(at):
            self._by_fact[fact].add(at)

    def _findable(self, at: Address) -> list[Fact]:
        return [fact for fact in self._pending.get(at, ()) if fact.form == PLAIN] if at.subject else []

    def expect_new(self, table: Table[T], beside: Key) -> None:
        """Declares that a new record's graph, and those under it, are not in the store. This saves reads."""
        self._new.add(table.address(beside).graph)

    def _is_new(self, graph: str) -> bool:
        return record_scope(graph) in self._new if self._new else False

    def put(self, table: Table[T], key: Key, item: T) -> None:
        self._put(table, table.address(key), item, table.labels(key, item))

    def _put(self, table: Table[T], at: Address, item: T, labels: list[Fact]) -> None:
        self._stage(table.facts(at, item, labels), item)

    def _stage(self, facts: dict[Address, list[Fact]], item: object) -> None:
        for at, group in facts.items():
            self.replace_facts(at, group)
            if not at.subject:
                self._objects[at] = item

    def _described(self, description: Description[T], subject: str) -> T | None:
        if (at := graph_of(subject)) in self._objects:
            return cast(T, self._objects[at])
        return super()._described(description, subject)

    def delete(self, table: Table[T], key: Key) -> None:
        self._delete(table.address(key), is_described=table.description is not None)

    def _delete(self, at: Address, *, is_described: bool) -> None:
        self.replace_facts(at, ())
        if is_described:
            self.replace_facts(graph_of(at.subject), ())

    def clear(self, table: Table[T], beside: Key) -> None:
        """Empties the whole graph that a key is in, and the graphs that describe its subjects."""
        assert table.description is None, "It shares its graph with its record. See `delete_version`."
        graph = table.address(beside).graph
        described = {
            at
            for predicate in (FILE_ENTRIES.marker, VERSIONS.marker, RESOURCE_OF)
            for at in self.addresses(predicate, graph=graph)
        }
        for at in {*self.source.subjects(graph), *self._by_graph[graph]}:
            self._delete(at, is_described=at in described)

    def put_version(self, version: Version, files: Sequence[PublishedFile], describe: Describe) -> None:
        """Stores a version, or a redacted one in its place, which has as many files."""
        self._stage(version_facts(version, describe), version)
        if files_of(version) is PUBLISHED_FILES:
            self._put_published_files(version.record, version.number, files)
        else:
            for position, file in enumerate(files):
                self.put(COMPACT_FILES, (version.record, version.number, position), file)

    def _put_published_files(self, record: str, number: int, files: Sequence[PublishedFile]) -> None:
        """Replaces all of a version's files and folders, and deletes the descriptions that no version uses then."""
        table, version = PUBLISHED_FILES, aggregates_address(record, number)
        former = [fact.text for fact in self.facts(version)]
        iris = []
        for position, file in enumerate(files):
            self.put(table, (record, number, position), file)
            iris.append(self._pending[table.address((record, number, position))][0].text)
        for position in range(len(files), len(former)):
            self.replace_facts(table.address((record, number, position)), ())
        self.replace_facts(version, [Fact(AGGREGATES, iri, IRI) for iri in iris])
        for iri in set(former).difference(iris):
            if not self.addresses(table.marker, iri):
                self.replace_facts(graph_of(iri), ())

    def delete_version(self, record: str, number: int) -> None:
        version = self.get(VERSIONS, (record, number))
        if version and files_of(version) is COMPACT_FILES:
            for position in range(version.items):
                self.delete(COMPACT_FILES, (record, number, position))
        self.delete(VERSIONS, (record, number))
        self._put_published_files(record, number, ())

    def revise(self, table: Table[T], revised: Callable[[T], T | None]) -> None:
        """Passes each object of a table through `revised` and stores the result, or deletes the object if
        that is None. Labels are not updated.
        """
        for at in self.addresses(table.marker):
            for item in list(self._load(table, [at])):
                if (after := revised(item)) is None:
                    self._delete(at, is_described=table.description is not None)
                elif after != item:
                    self._put(table, at, after, self.facts(at, table.label))
            for read in (at, graph_of(at.subject)):  # Otherwise the whole table would stay in memory.
                self._read_cache.pop(read, None)

    def stored(self) -> Reader:
        """Returns a reader of the store as it was before this change. It keeps nothing in memory."""
        return Reader(self.source)

    def put_space(self, space: Space) -> Space:
        self.put(SPACES, space.slug, space)
        self.mark_changed(ChangedKey("space", space.slug))
        return space

    def put_entries(self, record: str, resource: str, entries: Iterable[Entry], describe: Describe) -> None:
        ordered = in_order(entries)
        self._stage(entry_facts(record, resource, ordered, describe), ordered)

    def mark_changed(self, key: ChangedKey) -> None:
        """Names a key in this change's journal entry, so that the indexers read it again."""
        self.changed_keys[key] = None

    @property
    def is_empty(self) -> bool:
        return not self._pending and not self.changed_keys

    @property
    def size(self) -> int:
        """About how many facts it stages."""
        return sum(len(facts) or 1 for facts in self._pending.values())

    def take_difference(self, *, is_partly_applied: bool = False) -> Difference:
        """Returns how what has been staged since the last call differs from what is stored."""
        difference = Difference()
        for at in self._untaken:
            if is_partly_applied:
                stored = self._engine.facts(at)
            elif self._is_new(at.graph):
                stored = []
            else:
                stored = self._stored[at] if at in self._stored else self.source.facts(at)
            difference.replace(at, stored, self._pending[at])
        self._untaken = {}
        return difference

    def new_records(self) -> dict[str, NewRecord]:
        """All that is staged of each record that it creates, by the record's scope."""
        found = {scope: NewRecord([], {}) for scope in self._new}
        for at, facts in self._pending.items() if found else ():
            if record := found.get(record_scope(at.graph) or ""):
                if at.subject:
                    record.facts.append((at, facts))
                elif facts:
                    record.objects[at.graph] = self._objects.get(at)
        return {scope: record for scope, record in found.items() if None not in record.objects.values()}

    def apply(self) -> None:
        """Applies it as one update, with no journal entry. It is for work on a store that is not being served."""
        difference = self.take_difference()
        self._engine.apply(difference.remove, difference.add)
        self.fill_caches()

    def fill_caches(self) -> None:
        """Spares the next readers reading and decoding what was just written."""
        for at, facts in self._pending.items() if len(self._pending) <= _MOST_CACHED else ():
            for predicate in (PUBLISHED_FILES.marker, RECORDS.state) if at.subject else (BOOKKEEPING,):
                if found := [fact for fact in facts if fact.predicate == predicate]:
                    self._engine.expect_read(at, predicate, found)
            if facts and at in self._objects:
                self._remember(at, facts, self._objects[at])
