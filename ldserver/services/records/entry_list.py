"""The entries of one resource during a change, indexed so that an edit never goes through all of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import attrgetter

from ldserver.model.records import Entry
from ldserver.model.values import Statement

_ORDER = attrgetter("order")


class EntryList:
    """Entries by their origin, term and statement. They are sorted only when they are read."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self.last_position = 0
        self._by_origin: dict[int, Entry] = {}
        self._by_term: defaultdict[str, dict[int, Entry]] = defaultdict(dict)
        self._by_statement: defaultdict[Statement, dict[int, Entry]] = defaultdict(dict)
        self._sorted: list[Entry] | None = []
        """All the entries in order, or None if they must be sorted again."""
        for entry in entries:
            self.add(entry)

    def __iter__(self) -> Iterator[Entry]:
        """Iterates in no order."""
        return iter(self._by_origin.values())

    def in_order(self, term: str | None = None) -> list[Entry]:
        if term is not None:
            return sorted(self._by_term[term].values(), key=_ORDER)
        if self._sorted is None:
            self._sorted = sorted(self, key=_ORDER)
        return list(self._sorted)

    def count(self, term: str) -> int:
        return len(self._by_term[term])

    def with_origin(self, origin: int) -> Entry | None:
        return self._by_origin.get(origin)

    def holding(self, statement: Statement, preferred_origin: int = 0) -> Entry | None:
        """Return an entry that makes this statement, if there is one."""
        same = self._by_statement[statement]
        return same.get(preferred_origin) or next(iter(same.values()), None)

    def add(self, entry: Entry) -> None:
        origin = entry.origin
        for index in self._indexes(entry):
            index[origin] = entry
        if self._sorted is not None and entry.position > self.last_position:
            self._sorted.append(entry)
        else:
            self._sorted = None
        self.last_position = max(self.last_position, entry.position)

    def remove(self, entry: Entry) -> None:
        origin = entry.origin
        for index in self._indexes(entry):
            del index[origin]
        self._sorted = None

    def _indexes(self, entry: Entry) -> tuple[dict[int, Entry], ...]:
        return self._by_origin, self._by_term[entry.term], self._by_statement[entry.statement]
