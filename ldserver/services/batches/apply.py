"""Applying a batch edit inside one change."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from msgspec import Struct

from ldserver.formats.describe import name_of
from ldserver.formats.sheets.file_names import ScannedName, scan_names
from ldserver.formats.sheets.options import LocaleOptions
from ldserver.model.accounts import Caller
from ldserver.model.batches import ReportLine
from ldserver.model.errors import Invalid
from ldserver.model.iris import Base
from ldserver.model.messages import Message
from ldserver.model.profiles.validation import find_faults
from ldserver.model.profiles.value_comparer import ValueComparer
from ldserver.model.values import Statement, text_of, walk_value
from ldserver.services.batches.operations import (
    Edit,
    Operation,
    OperationCompiler,
    apply_operations,
    check_operation,
)
from ldserver.services.batches.report import BatchReport, set_values
from ldserver.services.batches.selection import Resource
from ldserver.services.records.annotations import require_title
from ldserver.services.records.working_copy import WorkingCopy, find_resource, open_working_copy
from ldserver.store.change import Change


class FileNameScan(LocaleOptions, frozen=True, kw_only=True, forbid_unknown_fields=True):
    pattern: str
    mode: Literal["fill", "add", "overwrite"] = "fill"


class BatchStep(Struct, frozen=True, array_like=True):
    """One resource of a batch, with the edits that apply only to it."""

    resource: Resource
    is_selected: bool = True
    edits: tuple[Edit, ...] = ()


class BatchPlan(Struct, frozen=True):
    """A batch whose selection is resolved to resources, so that it does the same thing after a restart."""

    steps: list[BatchStep]
    edits: tuple[Edit, ...] = ()
    scan: FileNameScan | None = None


class _SpaceEdits(NamedTuple):
    comparer: ValueComparer
    translator: OperationCompiler
    shared: list[Operation]


def apply_batch(
    change: Change, caller: Caller, base: Base, plan: BatchPlan, progress: Callable[[int], None]
) -> BatchReport:
    report = BatchReport()
    grouped = defaultdict(list)
    for step in plan.steps:
        grouped[step.resource.record].append(step)
    copies = {record: open_working_copy(change, caller, record) for record in grouped}
    spaces: dict[str, _SpaceEdits] = {}
    for copy in copies.values():
        if (slug := copy.record.space) not in spaces:
            translator = OperationCompiler(slug, copy.profile, base)
            spaces[slug] = _SpaceEdits(
                ValueComparer(copy.profile, base), translator, list(map(translator.operation, plan.edits))
            )
    scanned = _scan(plan, copies, spaces) if plan.scan else {}

    for record, steps in grouped.items():
        copy = copies.pop(record)
        space = spaces[copy.record.space]
        for step in steps:
            line = ReportLine(record, step.resource.path)
            operations = space.shared if step.is_selected else []
            if plan.scan and step.is_selected:
                operations = [*operations, *_from_name(scanned.get(step.resource), plan.scan, space, line)]
            own = map(space.translator.operation, step.edits)
            try:
                _edit(copy, [*operations, *own], space.comparer, line)
            except Invalid as problem:
                where = f"“{line.path}” in record {record}" if line.path else f"Record {record}"
                raise Invalid(
                    Message(f"{where}: ", problem.detail, " Nothing was changed."), record=record
                ) from None
            report.add_line(line)
            progress(report.counts.selected)
        report.save(copy)
    return report


def _scan(
    plan: BatchPlan, copies: dict[str, WorkingCopy], spaces: dict[str, _SpaceEdits]
) -> dict[Resource, ScannedName]:
    """Read values from the names of the selected files.

    All the names in a space are read together, because one date can settle the date format of the others.
    """
    assert plan.scan
    named = [step.resource for step in plan.steps if step.is_selected and step.resource.path]
    scanned: dict[Resource, ScannedName] = {}
    for slug, (comparer, *_) in spaces.items():
        own = [resource for resource in named if copies[resource.record].record.space == slug]
        paths = [resource.path or "" for resource in own]
        found = scan_names(paths, plan.scan.pattern, comparer.profile, comparer.base, plan.scan)
        scanned.update(zip(own, found, strict=True))
    return scanned


def _from_name(
    scanned: ScannedName | None, scan: FileNameScan, space: _SpaceEdits, line: ReportLine
) -> list[Operation]:
    if scanned is None or scanned.misfit:
        line.notes.append((scanned and scanned.misfit) or "A dataset has no file name.")
        return []
    operations = []
    for uri in dict.fromkeys(statement.term for statement in scanned.statements):
        term = space.comparer.profile.term(uri)
        assert term, "A pattern names only terms of the profile."
        values = [statement.value for statement in scanned.statements if statement.term == uri]
        line.found[term.name] = [
            name_of(value) or ", ".join(map(text_of, walk_value(value))).strip(", ") for value in values
        ]
        operations.append(check_operation(Operation(scan.mode, (term,), values)))
    return operations


def _edit(
    copy: WorkingCopy, operations: Sequence[Operation], comparer: ValueComparer, line: ReportLine
) -> None:
    resource = find_resource(copy.change, copy.record.id, line.path)
    by_term = defaultdict(list)
    for operation in operations:
        by_term[operation.terms[0].uri].append(operation)
    for own in by_term.values():
        term = own[0].terms[0]
        present = copy.entries(resource, term.uri)
        before = [entry.value for entry in present]
        wanted = apply_operations(own, before, comparer)
        if wanted == before:
            continue
        known = set(before)
        new = [value for value in wanted if value not in known]
        adopted = copy.adopt([Statement(term.uri, value) for value in new]) if new else []
        for fault in find_faults(adopted, comparer.profile):
            if fault.kind == "repeated":
                raise Invalid(fault.message)
            if fault.kind == "type":
                copy.warnings.append(f"{fault.message} It must be mended before publishing.")
        taken = {value: statement.value for value, statement in zip(new, adopted, strict=True)}
        set_values(
            copy, resource, term, present, [taken.get(value, value) for value in wanted], comparer, line
        )
        if present:
            require_title(copy, resource, present[0])
