"""The records that were created last. The indexing process gets each whole, with no read of the store."""

from ldserver.model.lru_cache import LruCache
from ldserver.store.change import Change, NewRecord

_MOST_FACTS = 50_000
_MOST_ADDRESSES = 5_000


class NewRecords:
    def __init__(self) -> None:
        self._latest: LruCache[str, tuple[int, NewRecord]] = LruCache(_MOST_ADDRESSES)
        self._awaited: dict[int, dict[str, NewRecord]] = {}

    def note(self, entry: int, change: Change, *, is_awaited: bool) -> None:
        """With `is_awaited`, all its new records are kept until `forget`. Their change was in memory anyway."""
        if is_awaited:
            self._awaited[entry] = change.new_records()
        elif change.size <= _MOST_FACTS:
            for scope, record in change.new_records().items():
                self._latest.put(scope, (entry, record), len(record.facts))

    def forget(self, entry: int) -> None:
        self._awaited.pop(entry, None)

    def get(self, scope: str) -> tuple[int, NewRecord] | None:
        """Returns the journal entry that created a record, and the record as it was then."""
        for entry, records in list(self._awaited.items()):
            if scope in records:
                return entry, records[scope]
        return self._latest.get(scope)
