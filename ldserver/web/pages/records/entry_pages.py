"""Which entries the edit page shows. Each term's list is paged by itself, so a long one hides no other term."""

from collections.abc import Sequence
from typing import NamedTuple

from ldserver.model.records import Entry

ENTRIES_PER_PAGE = 50
_ENTRIES_IN_ALL = 1_000
"""What the lists that are not being paged through share between them."""


class ShownPart(NamedTuple):
    """The part of one term's list that is on the page. Places count from 0."""

    start: int
    end: int
    total: int

    @property
    def previous(self) -> int:
        return max(0, self.start - ENTRIES_PER_PAGE)


class EntryPages:
    def __init__(self, entries: Sequence[Entry]) -> None:
        self._lists: dict[str, list[Entry]] = {}
        for entry in entries:
            self._lists.setdefault(entry.term, []).append(entry)
        several = sum(len(found) > 1 for found in self._lists.values())
        self.first_shown = max(1, min(ENTRIES_PER_PAGE, _ENTRIES_IN_ALL // max(1, several)))
        """How many entries of each list are shown before anyone pages through it."""

    def of_term(self, uri: str) -> list[Entry]:
        return self._lists.get(uri, [])

    def place_of(self, entry: Entry) -> int:
        return self._lists[entry.term].index(entry)

    def parts(self, paged: str | None, start: int) -> dict[str, ShownPart]:
        """Return the part shown of each term's list. That of the term `paged` begins at `start`."""
        parts = {
            uri: ShownPart(0, min(len(found), self.first_shown), len(found))
            for uri, found in self._lists.items()
        }
        if paged in parts:
            total = parts[paged].total
            start = start if start < total else start_showing(total - 1)
            parts[paged] = ShownPart(start, min(total, start + ENTRIES_PER_PAGE), total)
        return parts

    def entries_in(self, parts: dict[str, ShownPart]) -> list[Entry]:
        return [entry for uri, part in parts.items() for entry in self._lists[uri][part.start : part.end]]


def start_showing(place: int, start: int = 0) -> int:
    """Return where a page begins that shows this place: at `start`, if that one does."""
    return start if start <= place < start + ENTRIES_PER_PAGE else place - place % ENTRIES_PER_PAGE
