"""How far the journal has come, in memory that all of a server's processes can read without asking the writer."""

import ctypes
from collections.abc import Iterable

_SLOTS = 1 << 18


class JournalState(ctypes.Structure):
    """Each field is the number of a journal entry. Only the writer sets them."""

    written: int
    """The last that has been applied."""
    head: int
    """The last that is safely on disk."""
    settled: int
    """The last long one that has been acknowledged. Readers do not wait for a later one to be indexed."""
    unknown: int
    """The last whose scopes are not known here, because an earlier run or another node wrote it."""
    _changed: list[int]
    """The last to change a scope, by the scope's number. Scopes share slots."""

    _fields_ = (
        *((name, ctypes.c_int64) for name in ("written", "head", "settled", "unknown")),
        ("_changed", ctypes.c_int64 * _SLOTS),
    )

    def note_change(self, scopes: Iterable[int], entry: int) -> None:
        """Call this before the change is applied, so that no process mixes cached facts with newer ones."""
        changed = self._changed
        for scope in scopes:
            changed[scope % _SLOTS] = entry

    def last_change(self, scope: int) -> int:
        """An entry after which the scope has not changed."""
        return max(self._changed[scope % _SLOTS], self.unknown)

    def is_unchanged(self, scopes: Iterable[int], since: int) -> bool:
        """Whether no entry after this one has changed any of the scopes."""
        changed = self._changed
        return self.unknown <= since and all(changed[scope % _SLOTS] <= since for scope in scopes)
