"""Facts in memory, which can be read as an engine's are."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from ldserver.model.lazy import lazy
from ldserver.store.engine import PLAIN, Address, Fact, FactSource


class FactTable(FactSource):
    def __init__(self, facts: Mapping[Address, list[Fact]]) -> None:
        self._facts = facts

    def facts(self, address: Address, predicate: str | None = None) -> list[Fact]:
        facts = self._facts.get(address, ())
        return [fact for fact in facts if fact.predicate == predicate] if predicate else list(facts)

    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        found = (
            Address(at.graph, fact.subject or at.subject)
            for at, fact in self._having(predicate, graph)
            if text is None or (fact.text == text and fact.form == PLAIN)
        )
        return list(dict.fromkeys(found))

    def texts(self, predicate: str, graph: str) -> list[str]:
        return [fact.text for _, fact in self._having(predicate, graph)]

    def subjects(self, graph: str) -> list[Address]:
        return list({Address(graph, fact.subject or at.subject) for at, fact in self._in(graph)})

    def has_graph(self, graph: str) -> bool:
        """Whether any of its addresses, even one without facts, is in this graph."""
        return graph in self._by_graph

    def _having(self, predicate: str, graph: str | None) -> list[tuple[Address, Fact]]:
        if graph is None:
            return self._by_predicate.get(predicate, [])
        return [(at, fact) for at, fact in self._in(graph) if fact.predicate == predicate]

    def _in(self, graph: str) -> Iterator[tuple[Address, Fact]]:
        return ((at, fact) for at in self._by_graph.get(graph, ()) for fact in self._facts[at])

    @lazy
    def _by_graph(self) -> dict[str, list[Address]]:
        found = defaultdict(list)
        for at in self._facts:
            found[at.graph].append(at)
        return found

    @lazy
    def _by_predicate(self) -> dict[str, list[tuple[Address, Fact]]]:
        found = defaultdict(list)
        for at, facts in self._facts.items():
            for fact in facts:
                found[fact.predicate].append((at, fact))
        return found
