"""One change to the record store, collected and then applied whole or not at all."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeVar

from ldserver.model.dates import now
from ldserver.model.history import ChangedKey
from ldserver.model.records import Entry
from ldserver.model.spaces import Space
from ldserver.store.engine import Address, Engine, Fact
from ldserver.store.reader import Reader, resource_address
from ldserver.store.table import Key, Table, encode
from ldserver.store.tables import SPACES

T = TypeVar("T")


class Change(Reader):
    """Collects writes, to apply them as one update. Reads through it see what it has written so far."""

    def __init__(self, engine: Engine, agent: str) -> None:
        super().__init__(engine)
        self.agent = agent
        self.time = now()
        self.changed_keys: dict[ChangedKey, None] = {}
        self._pending: dict[Address, list[Fact]] = {}
        self._read_cache: defaultdict[Address, dict[str | None, list[Fact]]] = defaultdict(dict)
        """A cache of reads, which is safe because nothing else writes during a change.

        An import reads its space and profile again for every record.
        """
        self._stored: dict[Address, list[Fact]] = {}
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
        stored = [at for at in found if at not in self._pending]
        candidates: Iterable[Address] = self._pending if graph is None else self._by_graph.get(graph, ())
        if text is not None:
            candidates = self._by_fact.get(Fact(predicate, text), ())
        return stored + [at for at in candidates if graph in (None, at.graph) and self.facts(at, predicate)]

    def replace_facts(self, at: Address, facts: Iterable[Fact]) -> None:
        """Replaces all the facts about one subject. Only the difference is written."""
        for fact in self._pending.get(at, ()):
            self._by_fact[fact].discard(at)
        is_first = at not in self._pending
        self._pending[at] = list(facts)
        stored = self._read_cache.pop(at, {}).get(None)
        if is_first and stored is not None:
            self._stored[at] = stored
        self._by_graph[at.graph].add(at)
        for fact in self._pending[at]:
            self._by_fact[fact].add(at)

    def expect_new(self, table: Table[T], beside: Key) -> None:
        """Declares that a new random key's graph, and those under it, are not in the store.

        This saves reads.
        """
        self._new.add(table.address(beside).graph)

    def _is_new(self, graph: str) -> bool:
        return "/".join(graph.split("/", 2)[:2]) in self._new

    def put(self, table: Table[T], key: Key, item: T) -> None:
        self.replace_facts(table.address(key), table.facts(key, item))

    def delete(self, table: Table[T], key: Key) -> None:
        self.replace_facts(table.address(key), ())

    def clear(self, table: Table[T], beside: Key) -> None:
        """Empties the whole graph that a key is in."""
        graph = table.address(beside).graph
        for at in {*self.engine.subjects(graph), *self._by_graph[graph]}:
            self.replace_facts(at, ())

    def revise(self, table: Table[T], revised: Callable[[T], T | None]) -> None:
        """Passes each object of a table through `revised` and stores the result, or deletes the object if
        that is None. Labels are not updated.
        """
        for at in self.addresses(table.state):
            for item in list(self._load(table, [at])):
                if (after := revised(item)) is None:
                    self.replace_facts(at, ())
                elif after != item:
                    self.replace_facts(
                        at, [*self.facts(at, table.label), Fact(table.state, encode(after).decode())]
                    )
            if at not in self._pending:
                del self._read_cache[at]  # Otherwise the whole table would stay in memory.

    def stored(self) -> Reader:
        """Returns a reader of the store as it was before this change. It keeps nothing in memory."""
        return Reader(self.engine)

    def put_space(self, space: Space) -> Space:
        self.put(SPACES, space.slug, space)
        self.mark_changed(ChangedKey("space", space.slug))
        return space

    def put_entries(self, record: str, resource: str, entries: Iterable[Entry]) -> None:
        facts = (Fact(entry.term, encode(entry).decode()) for entry in entries)
        self.replace_facts(resource_address(record, resource), facts)

    def mark_changed(self, key: ChangedKey) -> None:
        """Names a key in this change's journal entry, so that the indexers read it again."""
        self.changed_keys[key] = None

    @property
    def is_empty(self) -> bool:
        return not self._pending and not self.changed_keys

    def apply(self) -> None:
        """Sends the difference between the staged and the stored facts to the engine, as one update."""
        remove: list[tuple[Address, Fact]] = []
        add: list[tuple[Address, Fact]] = []
        for at, facts in self._pending.items():
            stored = [] if self._is_new(at.graph) else self._stored.get(at)
            before, after = set(self.engine.facts(at) if stored is None else stored), set(facts)
            remove += [(at, fact) for fact in before - after]
            add += [(at, fact) for fact in after - before]
        self.engine.apply(remove, add)
