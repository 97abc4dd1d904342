"""The values of one term while a batch edits them, indexed so that an edit never goes through all of them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TypeAlias

from ldserver.formats.describe import name_of
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.value_comparer import ValueComparer
from ldserver.model.values import Node, Text, Value, text_of

_Place: TypeAlias = tuple[int, ...]
"""Where a value sorts. Several values that replace the one at (4,) are at (4, 0), (4, 1) and so on."""


class ValueList:
    def __init__(self, values: Iterable[Value], term: Term, comparer: ValueComparer) -> None:
        self._term = term
        self._comparer = comparer
        self.reset(values)

    def __len__(self) -> int:
        return len(self._values)

    def in_order(self) -> list[Value]:
        return [self._values[place] for place in sorted(self._values)]

    def reset(self, values: Iterable[Value]) -> None:
        self._values: dict[_Place, Value] = {}
        self._places: defaultdict[Hashable, set[_Place]] = defaultdict(set)
        """The places of the values that have each of `_traits`."""
        self._end = 0
        self._append(values)

    def add(self, values: Sequence[Value]) -> None:
        """Append the values that are not there yet."""
        self._append(self._lacking(values))

    def replace(self, old: Sequence[Value], new: Sequence[Value]) -> None:
        """Remove what matches one of `old`, and put the `new` values that are lacking where the first match was."""
        removed = []
        for wanted in old:
            for place in self._matching(wanted):
                for trait in self._traits(self._values.pop(place)):
                    self._places[trait].discard(place)
                removed.append(place)
        if removed:
            first, lacking = min(removed), self._lacking(new)
            for number, value in enumerate(lacking):
                self._put((*first, number) if len(lacking) > 1 else first, value)

    def _matching(self, wanted: Value) -> set[_Place]:
        """Return the places of the values that match.

        Text without a language matches that text in any language, and a value with that name. A node matches a
        node that has all its fields.
        """
        same = self._places[self._key(wanted)]
        if isinstance(wanted, Text):
            return set(same) if wanted.language else same | self._places["text", wanted.text]
        return same | set.intersection(*sorted(map(self._places.__getitem__, self._parts(wanted)), key=len))

    def _lacking(self, values: Sequence[Value]) -> list[Value]:
        return [value for value in values if not self._places[self._key(value)]]

    def _append(self, values: Iterable[Value]) -> None:
        for value in values:
            self._put((self._end,), value)
            self._end += 1

    def _put(self, place: _Place, value: Value) -> None:
        self._values[place] = value
        for trait in self._traits(value):
            self._places[trait].add(place)

    def _traits(self, value: Value) -> Iterator[Hashable]:
        """Yield everything that an edit can find a value by."""
        yield self._key(value)
        yield "text", text_of(value)
        if isinstance(value, Node):
            yield "text", name_of(value)
            yield from self._parts(value)

    def _key(self, value: Value) -> Hashable:
        return "key", self._comparer.key(value, self._term)

    def _parts(self, node: Node) -> Iterator[Hashable]:
        yield "node"
        if node.iri is not None:
            yield "iri", node.iri
        yield from (("field", field) for field in self._comparer.fields(node, self._term))
