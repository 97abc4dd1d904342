"""The imports that are under way, with their counts. An import is one change, so the store cannot show them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypeVar

T = TypeVar("T")
Stage: TypeAlias = Literal["reading", "preparing", "storing", "indexing"]


@dataclass(eq=False)
class RunningImport:
    agent: str
    space: str
    name: str | None
    stage: Stage = "reading"
    prepared: int = 0
    total: int | None = None
    """How many records the file has. None while it is being read."""
    entry: int | None = None
    """Its journal entry, while that is being indexed."""

    def counting(self, records: Sequence[T]) -> Iterator[T]:
        """Yield the records, and count each once it has been prepared."""
        self.stage, self.prepared, self.total = "preparing", 0, len(records)
        for record in records:
            yield record
            self.prepared += 1
        self.stage = "storing"

    def note_stored(self, entry: int) -> None:
        self.stage, self.entry = "indexing", entry


class RunningImports:
    def __init__(self) -> None:
        self._running: list[RunningImport] = []

    @contextmanager
    def listing(self, item: RunningImport) -> Iterator[None]:
        self._running.append(item)
        try:
            yield
        finally:
            self._running.remove(item)

    def of(self, agent: str) -> list[RunningImport]:
        return [item for item in self._running.copy() if item.agent == agent]
