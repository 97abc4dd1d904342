"""Previewing, applying and undoing batches. A small batch runs at once, and a large one in the outbox."""

from collections.abc import Callable

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from ldserver.formats.syntax.json_parser import dump_json, parse_json
from ldserver.model.accounts import Caller
from ldserver.model.batches import Batch, BatchKind, Counts, ReportLine
from ldserver.model.errors import Conflict, Invalid, Problem
from ldserver.model.identifiers import new_id
from ldserver.model.messages import Keyword, Message
from ldserver.model.outbox import Delivery
from ldserver.model.paging import Page, Window
from ldserver.services import policy
from ldserver.services.accounts.accounts import caller_for
from ldserver.services.batches.apply import BatchPlan, BatchStep, FileNameScan, apply_batch
from ldserver.services.batches.operations import Edit
from ldserver.services.batches.report import BatchReport
from ldserver.services.batches.selection import Resource, Selection, check_size, select_resources
from ldserver.services.batches.undo import undo_batch
from ldserver.services.outbox.queue import enqueue
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.store.batches import BATCHES, LINES, read_parts
from ldserver.store.change import Change
from ldserver.store.tables import RECORDS

DELIVERY_KIND = "batch"
MAX_INLINE_BATCH_SIZE = 1_000
"""A batch with more resources than this runs in the background."""

_progress: dict[str, int] = {}
"""Resources processed so far, by batch id. A batch is one change, so the store cannot show its progress."""


class OwnEdits(Struct, frozen=True, forbid_unknown_fields=True):
    record: str
    edits: tuple[Edit, ...]
    path: str | None = None


class BatchRequest(Struct, frozen=True, forbid_unknown_fields=True):
    selection: Selection | None = None
    edits: tuple[Edit, ...] = ()
    """Applied to every selected resource, as is `scan`."""
    scan: FileNameScan | None = None
    each: tuple[OwnEdits, ...] = ()


def preview(repository: Repository, caller: Caller, request: BatchRequest) -> BatchReport:
    """Apply the batch in a change that is discarded, and return the report.

    Its counts are therefore exact.
    """
    plan = _plan(repository, caller, request)
    return apply_batch(repository.database.dry_run_change(), caller, repository.base, plan, lambda done: None)


def apply(repository: Repository, caller: Caller, request: BatchRequest) -> Batch:
    plan = _plan(repository, caller, request)
    is_long = len(plan.steps) > MAX_INLINE_BATCH_SIZE
    if is_long:  # Try one step now, so that a mistake in the edits is reported before queueing.
        sample = replace(plan, steps=plan.steps[:1])
        apply_batch(repository.database.dry_run_change(), caller, repository.base, sample, lambda done: None)

    def work(change: Change) -> Batch:
        batch = new_batch(change, "edit", len(plan.steps))
        return _queue(change, batch, plan) if is_long else _run(repository, change, caller, batch, plan)

    return repository.long_change(caller.id, work)


def undo(repository: Repository, caller: Caller, batch_id: str) -> Batch:
    """Undo a batch. The undo is itself a batch, with its own report.

    The batch can be undone again if this changes nothing, or leaves records that the caller may not edit.
    """

    def work(change: Change) -> Batch:
        former = policy.batch_for(change, caller, batch_id)
        if former.state != "done":
            raise Conflict(f"The batch is {former.state}, so it has changed nothing to undo.")
        if is_undone(repository, former):
            raise Conflict(f"The batch has been undone already, by batch {former.undone_by}.")
        batch = replace(new_batch(change, "undo", former.tally.changed), undoes=former.id)
        change.put(BATCHES, former.id, replace(former, undone_by=batch.id))
        is_long = former.tally.changed > MAX_INLINE_BATCH_SIZE
        return _queue(change, batch, None) if is_long else _run(repository, change, caller, batch, None)

    return repository.long_change(caller.id, work)


def new_batch(change: Change, kind: BatchKind, size: int) -> Batch:
    return Batch(new_id(), kind, change.agent, change.time, Counts(selected=size))


def is_undone(repository: Repository, batch: Batch) -> bool:
    """Return whether the batch has been undone. A failed undo does not count, so it can be retried."""
    return (
        batch.undone_by is not None and repository.database.need(BATCHES, batch.undone_by).state != "failed"
    )


def as_acknowledged(batch: Batch) -> Batch:
    """Return a batch as it should be shown. One that is stored still waits until every index has it."""
    return replace(batch, state="waiting") if batch.state == "done" and batch.id in _progress else batch


def progress_of(batch: Batch) -> int | None:
    """Return how many resources the batch has processed, or None if it has not started."""
    return batch.tally.selected if batch.state == "done" else _progress.get(batch.id)


def list_batches(repository: Repository, caller: Caller, window: Window) -> Page[Batch]:
    own = repository.database.find(BATCHES, policy.require_account(caller).id)
    return window.of(sorted(own, key=lambda batch: batch.created, reverse=True))


def read_report(repository: Repository, caller: Caller, batch_id: str, window: Window) -> Page[ReportLine]:
    batch = policy.batch_for(repository.database, caller, batch_id)
    lines = read_parts(repository.database, LINES, batch.id, window.positions(batch.lines))
    return Page([_if_visible(repository, caller, line) for line in lines], batch.lines, window)


def _if_visible(repository: Repository, caller: Caller, line: ReportLine) -> ReportLine:
    """A line quotes paths and values, so it is emptied for someone who may no longer see its record."""
    record = repository.database.get(RECORDS, line.record)
    if (
        record is None
        or line.pending
        or policy.may_on_record(repository.database, caller, Action.VIEW, record)
    ):
        return line
    return ReportLine(line.record, notes=["You may no longer see the record."])


def _plan(repository: Repository, caller: Caller, request: BatchRequest) -> BatchPlan:
    policy.require_account(caller)
    if bool(request.selection) != bool(request.edits or request.scan) or not (
        request.selection or request.each
    ):
        raise Invalid(
            Message(
                "A batch needs a ",
                Keyword("selection"),
                " with ",
                Keyword("edits"),
                " or a ",
                Keyword("scan"),
                ", or else ",
                Keyword("each"),
                ", or both.",
            )
        )
    selected = (
        select_resources(repository, caller, request.selection, Action.EDIT) if request.selection else []
    )
    own_edits: dict[Resource, list[Edit]] = {resource: [] for resource in selected}
    for own in request.each:
        own_edits.setdefault(Resource(own.record, own.path or None), []).extend(own.edits)
    check_size(len(own_edits))
    steps = [
        BatchStep(resource, is_selected=number < len(selected), edits=tuple(edits))
        for number, (resource, edits) in enumerate(own_edits.items())
    ]
    return BatchPlan(steps, request.edits, request.scan)


def _queue(change: Change, batch: Batch, plan: BatchPlan | None) -> Batch:
    change.put(BATCHES, batch.id, batch)
    enqueue(change, DELIVERY_KIND, batch.id, dump_json(plan).decode())
    return batch


def _run(
    repository: Repository,
    change: Change,
    caller: Caller,
    batch: Batch,
    plan: BatchPlan | None,
    progress: Callable[[int], None] = lambda done: None,
) -> Batch:
    if plan:
        return apply_batch(change, caller, repository.base, plan, progress).store(change, batch)
    former = change.need(BATCHES, batch.undoes or "")
    report = undo_batch(change, caller, former, progress)
    if not report.counts.changed:
        change.put(BATCHES, former.id, replace(former, undone_by=None))
    elif any(line.pending for line in report.lines):
        change.put(BATCHES, former.id, replace(former, undone_by=None, partly_undone_by=batch.id))
    return report.store(change, batch)


def run_waiting_batch(repository: Repository, delivery: Delivery) -> None:
    """Run a queued batch.

    The edits and the `done` state are stored in one change, so a crash never leaves a batch half applied.
    """
    database = repository.database
    batch = database.need(BATCHES, delivery.key)
    if batch.state != "waiting":
        return
    plan = msgspec.convert(parse_json(delivery.payload), BatchPlan | None)

    def work(change: Change) -> None:
        caller = caller_for(change, batch.account)
        _run(repository, change, caller, batch, plan, lambda done: _progress.update({batch.id: done}))

    try:
        _progress[batch.id] = 0
        repository.long_change(batch.account, work)
    except Problem as problem:
        with database.change(batch.account) as change:
            change.put(BATCHES, batch.id, replace(batch, state="failed", error=problem.detail))
    finally:
        _progress.pop(batch.id, None)
