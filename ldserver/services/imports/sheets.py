"""Creating and updating records, and describing files, from the rows of a spreadsheet."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from msgspec.structs import replace

from ldserver.formats.sheets.columns import PATH, RECORD
from ldserver.formats.sheets.grid import SheetRow
from ldserver.formats.sheets.reader import Sheet
from ldserver.model.batches import ReportLine
from ldserver.model.dates import read_date
from ldserver.model.errors import Invalid, Problem
from ldserver.model.files import FileEntry
from ldserver.model.history import Event
from ldserver.model.input_values import normalise_statements
from ldserver.model.iris import DCTERMS, Base
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.terms import TITLE, Term, substitute_uri
from ldserver.model.profiles.validation import Fault
from ldserver.model.profiles.value_comparer import ValueComparer, language_of
from ldserver.model.records import DATASET, Entry, Record, UriPath
from ldserver.model.spaces import Space
from ldserver.model.values import Statement, Value, text_of, values_of
from ldserver.services.batches.report import BatchReport, set_values
from ldserver.services.imports.record_matcher import RecordMatcher
from ldserver.services.imports.sheet_rows import FileFinder, RowTarget, find_targets
from ldserver.services.imports.source_records import ImportedRecord, State, publish_imported
from ldserver.services.records.annotations import check_cardinality, require_title
from ldserver.services.records.validation import record_faults
from ldserver.services.records.working_copy import WorkingCopy
from ldserver.services.running_imports import RunningImport
from ldserver.store.change import Change
from ldserver.store.profiles import profile_in_force

_Change: TypeAlias = tuple[Term, list[Entry], list[Value]]
"""Entries of one term, and the values that they are to become."""


class SheetImport:
    """Imports one sheet into a space.

    The caller's right to import there must already have been checked. It changes only records of that space
    that the agent of the change may edit.
    """

    def __init__(self, change: Change, space: Space, sheet: Sheet, base: Base) -> None:
        self.report = BatchReport()
        self.records: list[ImportedRecord] = []
        self._change = change
        self._space = space
        self._sheet = sheet
        self._base = base
        self._column_of = {item.terms[-1].uri: item for item in reversed(sheet.columns) if item.terms}
        self._comparer = ValueComparer(profile_in_force(change, space), base)

    def run(self, record: Record | None, key: str | None, running: RunningImport, *, publish: bool) -> None:
        """Import every row. With `record`, every row describes that record or one of its files."""
        targets = (
            [RowTarget(record, rows=self._sheet.rows)]
            if record
            else find_targets(RecordMatcher(self._change, self._space), self._sheet, key)
        )
        for target in running.counting(targets):
            if target.record and target.record.withdrawal:
                self._sheet.add_issue(
                    target.rows[0],
                    None,
                    Message("Its record was withdrawn, so the row was left out.", code="withdrawn"),
                )
            elif target.record or any(not self._sheet.cell(row, PATH) for row in target.rows):
                self._import_target(target, publish)
            else:
                message = Message(
                    "The space has no such record. To describe a dataset's files, give the ",
                    Keyword("record"),
                    " option.",
                    code="no_dataset_for_files",
                    field="record",
                )
                self._sheet.add_issue(target.rows[0], self._sheet.column(PATH), message, stops=True)
        if removed := self.report.counts.removed:
            self.report.warn(f"{removed:,} values are no longer in the sheet's cells, and are removed.")

    def _import_target(self, target: RowTarget, publish: bool) -> None:
        former, change = target.record, self._change
        copy = WorkingCopy(change, former) if former else WorkingCopy.create(change, self._space)
        if not former:
            copy.log(Event("import", note=target.origin.identifier if target.origin else None))
        # A row matched by its content has not changed, so skip it. Applying it would undo users' later edits.
        is_settled = bool(former and target.origin and target.origin.key.startswith("row:"))
        state: State = "unchanged" if former else "created"
        for row, file_entry in self._resources(copy, target):
            line = ReportLine(copy.record.id, file_entry.path if file_entry else None)
            resource = file_entry.resource() if file_entry else DATASET
            try:
                changed = set() if is_settled else self._describe(copy, resource, row, line)
                self._keep_private(copy, resource, row, changed)
            except Problem as problem:
                self._sheet.add_issue(row, None, problem.message, stops=True)
            self.report.add_line(line)
            state = "updated" if line.is_change and former else state
        if former and copy.record.private_terms != former.private_terms:
            state = "updated"
        if target.origin and not former:
            public = copy.privacy.public(entry.statement for entry in copy.entries())
            issued = values_of(public, substitute_uri(DCTERMS + "issued"))
            origin = replace(target.origin, issued=read_date(text_of(issued[0])) if issued else None)
            copy.record = replace(copy.record, origin=origin)
            for fault in record_faults(copy):
                if fault.kind == "missing":
                    self._sheet.add_issue(target.rows[0], None, _fault_message(fault))
        if publish:
            publish_imported(copy, former)
        self.report.save(copy)
        self.records.append(ImportedRecord(copy.record, state))

    def _resources(self, copy: WorkingCopy, target: RowTarget) -> Iterator[tuple[SheetRow, FileEntry | None]]:
        files = FileFinder(self._change, copy.record.id)
        seen: dict[str, SheetRow] = {}
        for row in target.rows:
            path = self._sheet.cell(row, PATH)
            try:
                if not path and not target.origin and not self._sheet.column(RECORD):
                    raise Invalid("The row names no file.", code="no_file_named")
                file_entry = files.find(path) if path else None
                if (first := seen.setdefault(file_entry.id if file_entry else DATASET, row)) is not row:
                    raise Invalid(
                        f"Row {first.number} describes the same resource.", code="repeated_resource"
                    )
            except Invalid as problem:
                # The sheet is from another space, so its files are absent.
                is_copy = bool(path and target.origin)
                self._sheet.add_issue(row, self._sheet.column(PATH), problem.message, stops=not is_copy)
            else:
                yield row, file_entry

    def _describe(self, copy: WorkingCopy, resource: str, row: SheetRow, line: ReportLine) -> set[str]:
        """Set a resource's values from a row, and return the URIs of the terms that changed."""
        held = defaultdict(list)
        for entry in copy.entries(resource):
            held[entry.term].append(entry)
        changes: list[_Change] = []
        for item in self._sheet.fields:
            present = [entry for entry in held.get(item.term.uri, ()) if item.covers(entry.value, row)]
            # Skip a cell that equals the stored values, so that its number or date format is not
            # reinterpreted.
            if present and self._comparer.same(
                item.values(row), [entry.value for entry in present], item.term
            ):
                continue
            values = self._sheet.read(item, row)
            if values is not None and (values or present):
                changes.append((item.term, present, values))
        self._place_translations(changes, held)
        given = [Statement(term.uri, value) for term, _, values in changes for value in values]
        adopted = copy.adopt(normalise_statements(given, self._base), self._sheet.hints) if given else []
        if adopted:
            self._check(row, adopted)
        taken = iter(adopted)
        changed = set()
        for term, present, values in changes:
            wanted = [next(taken).value for _ in values]
            if not self._comparer.same(wanted, [entry.value for entry in present], term):
                set_values(copy, resource, term, present, wanted, self._comparer, line)
                changed.add(term.uri)
            if present:
                require_title(copy, resource, present[0])
        # The stored value may be in a language that the sheet has no column for.
        single = {
            term.uri
            for term, _, values in changes
            if not term.multiple and (held.get(term.uri) or (term.allows_more and len(values) > 1))
        }
        if single:
            check_cardinality(copy, resource, single)
        return changed

    def _keep_private(self, copy: WorkingCopy, resource: str, row: SheetRow, changed: set[str]) -> None:
        """Keep the terms of the row's private cells private in its record, unless they are so already."""
        paths = {column.uri_path for column in self._sheet.private_columns if row.cell(column.index)}
        if not paths:
            return
        privacy, statements = copy.privacy, [entry.statement for entry in copy.entries(resource)]
        private = privacy.private_paths(statements)
        # An export also marks a cell for one redacted value or one private field in it. If such a cell comes back
        # as it was, the rest of it stays public.
        untouched = {path for path in private | privacy.paths_redacted(statements) if path[0] not in changed}
        covered = private | untouched
        partly_covered = {start for path in untouched for start in _starts(path)}
        copy.keep_private(path for path in paths - partly_covered if covered.isdisjoint(_starts(path)))

    def _place_translations(self, changes: list[_Change], held: Mapping[str, list[Entry]]) -> None:
        """Turn titles in further languages into alternative titles, if the profile allows only one title."""
        alternative = self._comparer.profile.term(DCTERMS + "alternative")
        for term, _, values in list(changes):
            languages = {language_of(value) for value in values}
            if (
                alternative
                and term.uri == TITLE
                and not term.is_repeatable
                and len(languages) == len(values) > 1
            ):
                present = [entry.value for entry in held.get(alternative.uri, ())]
                changes.append((alternative, [], [value for value in values[1:] if value not in present]))
                del values[1:]

    def _check(self, row: SheetRow, statements: Sequence[Statement]) -> None:
        stopped = {
            issue.header
            for issue in self._sheet.issues[-len(statements) :]
            if issue.row == row.number and issue.stops
        }
        for fault in self._sheet.faults(statements):
            column = self._column_of.get(fault.term)
            if fault.kind == "repeated":
                self._sheet.add_issue(row, column, _fault_message(fault), stops=True)
            elif not (column and column.header in stopped):
                self._sheet.add_issue(row, column, Message(_fault_message(fault), " It is kept as it is."))


def _starts(path: UriPath) -> list[UriPath]:
    return [path[:end] for end in range(1, len(path) + 1)]


def _fault_message(fault: Fault) -> Message:
    return Message(fault.message, code=fault.kind)
