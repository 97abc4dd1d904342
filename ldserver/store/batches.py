"""The tables that store batches, their report lines and their event spans."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from ldserver.model.batches import PART_SIZE, Batch, EventSpan, ReportLine
from ldserver.store.change import Change
from ldserver.store.reader import Reader
from ldserver.store.table import Table

T = TypeVar("T")

BATCHES = Table("batch", Batch, "batches/{0}", "batches/{0}", lambda key, batch: [batch.account])
"""By id. Found by account."""

LINES = Table("batch-lines", list[ReportLine], "batches/{0}", "batches/{0}/lines/{1}")
SPANS = Table("batch-spans", list[EventSpan], "batches/{0}", "batches/{0}/spans/{1}")
"""`LINES` and `SPANS` are keyed by batch id and part number."""


def put_parts(change: Change, table: Table[list[T]], batch: str, items: Sequence[T]) -> None:
    """Stores a list in parts of `PART_SIZE` items."""
    for start in range(0, len(items), PART_SIZE):
        change.put(table, (batch, start // PART_SIZE), list(items[start : start + PART_SIZE]))


def read_parts(reader: Reader, table: Table[list[T]], batch: str, wanted: range) -> Iterator[T]:
    """Yields the items at the wanted positions of a list that `put_parts` stored."""
    part: list[T] = []
    for position in wanted:
        if not part or position % PART_SIZE == 0:
            part = reader.need(table, (batch, position // PART_SIZE))
        yield part[position % PART_SIZE]
