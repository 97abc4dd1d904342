"""The facts of the records that were created last. The indexing process gets each whole, with no read of the store."""

from typing import TypeAlias

from ldserver.model.lru_cache import LruCache
from ldserver.store.change import Change
from ldserver.store.engine import Address, Fact

NewRecord: TypeAlias = tuple[int, dict[Address, list[Fact]]]
"""The journal entry that created a record, and all the facts that it had then."""

_MOST_FACTS = 20_000


class NewRecords:
    def __init__(self) -> None:
        self._latest: LruCache[str, NewRecord] = LruCache(_MOST_FACTS)
        self._awaited: dict[int, dict[str, dict[Address, list[Fact]]]] = {}

    def note(self, entry: int, change: Change, *, is_awaited: bool) -> None:
        """With `is_awaited`, all its new records are kept until `forget`. Their change was in memory anyway."""
        if is_awaited:
            self._awaited[entry] = change.new_records()
        elif change.size <= _MOST_FACTS:
            for scope, facts in change.new_records().items():
                self._latest.put(scope, (entry, facts), 1 + sum(map(len, facts.values())))

    def forget(self, entry: int) -> None:
        self._awaited.pop(entry, None)

    def get(self, scope: str) -> NewRecord | None:
        for entry, records in list(self._awaited.items()):
            if scope in records:
                return entry, records[scope]
        return self._latest.get(scope)
