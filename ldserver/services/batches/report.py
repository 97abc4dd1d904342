"""The report of a batch, and the function that writes a batch's values and counts the edits."""

from collections.abc import Sequence
from itertools import zip_longest

from msgspec.structs import replace

from ldserver.model.batches import Batch, Counts, EventSpan, ReportLine
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.value_comparer import ValueComparer
from ldserver.model.records import Entry
from ldserver.model.values import Statement, Value
from ldserver.services.records.working_copy import WorkingCopy
from ldserver.store.batches import BATCHES, LINES, SPANS, put_parts
from ldserver.store.change import Change

_MOST_WARNINGS = 100


class BatchReport:
    """Collects a batch's counts, report lines and warnings, and the history events needed to undo it."""

    def __init__(self) -> None:
        self.counts = Counts()
        self.lines: list[ReportLine] = []
        self.spans: list[EventSpan] = []
        self._warnings: dict[str, None] = {}

    @property
    def warnings(self) -> list[str]:
        found = list(self._warnings)
        more = len(found) - _MOST_WARNINGS
        if more > 0:
            return [*found[:_MOST_WARNINGS], f"And {more:,} more warnings."]
        return found

    def warn(self, *texts: str) -> None:
        self._warnings.update(dict.fromkeys(texts))

    def add_line(self, line: ReportLine) -> None:
        """Count one selected resource.

        Keep its line only if it has changes, notes or values from its name.
        """
        counts = self.counts
        counts.selected += 1
        counts.changed += line.is_change
        counts.skipped += bool(line.notes)
        counts.added += line.added
        counts.edited += line.edited
        counts.removed += line.removed
        if line.is_change or line.notes or line.found:
            self.lines.append(line)

    def save(self, copy: WorkingCopy) -> None:
        first = copy.record.history_length + 1
        record = copy.save()
        if record.history_length >= first:
            self.spans.append(EventSpan(record.id, first, record.history_length))
        self.warn(*copy.warnings)

    def store(self, change: Change, batch: Batch) -> Batch:
        put_parts(change, LINES, batch.id, self.lines)
        put_parts(change, SPANS, batch.id, self.spans)
        batch = replace(
            batch,
            state="done",
            tally=self.counts,
            warnings=(*batch.warnings, *self.warnings),
            lines=len(self.lines),
            records=len(self.spans),
        )
        change.put(BATCHES, batch.id, batch)
        return batch


def set_values(
    copy: WorkingCopy,
    resource: str,
    term: Term,
    present: Sequence[Entry],
    wanted: Sequence[Value],
    comparer: ValueComparer,
    line: ReportLine,
) -> None:
    """Add, edit and delete entries of one term so that `present` becomes `wanted`, in that order.

    The edits are counted on `line`.
    """
    pairs: list[tuple[Entry | None, Value | None]] = [(None, value) for value in wanted]
    holders: dict[object, Entry] = {}
    if present:
        holders = {comparer.key(entry.value, term): entry for entry in present}
        pairs = _paired(present, wanted, term, comparer)
    for entry, value in pairs:
        # A value that only changes position keeps what its text does not show: its types.
        holder = holders.get(comparer.key(value, term)) if value and holders else None
        value = holder.value if holder else value
        if entry and value:
            copy.edit(resource, entry, value)
            line.edited += 1
        elif entry:
            copy.delete(resource, entry)
            line.removed += 1
        elif value:
            copy.add(resource, Statement(term.uri, value))
            line.added += 1


def _paired(
    present: Sequence[Entry], wanted: Sequence[Value], term: Term, comparer: ValueComparer
) -> list[tuple[Entry | None, Value | None]]:
    """Pair each entry that must change with its new value. None stands for an addition or a deletion.

    If values are only removed, the remaining entries are left untouched.
    """
    keys = [comparer.key(value, term) for value in wanted]
    remaining, dropped = keys[::-1], []
    for entry in present:
        if remaining and comparer.key(entry.value, term) == remaining[-1]:
            remaining.pop()
        else:
            dropped.append(entry)
    if not remaining:
        return [(entry, None) for entry in dropped]
    return [
        (entry, value)
        for entry, value, key in zip_longest(present, wanted, keys)
        if not entry or comparer.key(entry.value, term) != key
    ]
