"""API routes for previewing, applying and undoing batch edits."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from ldserver.model.batches import Batch, BatchKind, Line, Tally
from ldserver.services.bulk import batches
from ldserver.services.bulk.batches import BatchRequest
from ldserver.services.bulk.overview import Overview, overview
from ldserver.services.bulk.selection import Selection
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.call import Body, Call, Paging
from ldserver.web.routing import Routes

routes = Routes(API + "/batches")


class Selected(Body, frozen=True):
    selection: Selection


class PreviewPaging(Paging, frozen=True, kw_only=True):
    skipped: bool = False
    """List only the resources that would be skipped, such as files whose names do not match a scan."""


class BatchReply(Struct):
    id: str
    kind: BatchKind
    state: Literal["waiting", "running", "done", "failed"]
    progress: int
    """How many of the selected resources have been processed."""
    counts: Tally
    account: str
    created: datetime
    error: str | None
    warnings: list[str]
    undoes: str | None
    undone_by: str | None


class BatchList(Paged):
    batches: list[BatchReply]


class BatchReport(Paged):
    resources: list[Line]


class Preview(BatchReport):
    counts: Tally
    warnings: list[str]


def _reply(batch: Batch) -> BatchReply:
    progress = batches.progress_of(batch)
    return BatchReply(
        id=batch.id,
        kind=batch.kind,
        state="running" if batch.state == "waiting" and progress is not None else batch.state,
        progress=progress or 0,
        counts=batch.tally,
        account=batch.account,
        created=batch.created,
        error=batch.error,
        warnings=list(batch.warnings),
        undoes=batch.undoes,
        undone_by=batch.undone_by,
    )


def _started(call: Call, batch: Batch) -> BatchReply:
    call.status = 202 if batch.state == "waiting" else 201
    return _reply(batch)


@routes.add("POST", "/overview")
def read_overview(call: Call, body: Selected) -> Overview:
    """Count a selection, and list the values that it shares and those that differ."""
    return overview(call.repository, call.caller, body.selection)


@routes.add("POST", "/preview")
def preview_batch(call: Call, query: PreviewPaging, body: BatchRequest) -> Preview:
    """Say exactly what a batch would do, and change nothing."""
    report = batches.preview(call.repository, call.caller, body)
    page = query.window.of([line for line in report.lines if line.notes or not query.skipped])
    return Preview(page.items, report.tally, report.warnings, **paging(page))


@routes.add("POST", "", status=201)
def apply_batch(call: Call, body: BatchRequest) -> BatchReply:
    """Apply a batch, all or nothing. A long one answers 202 and runs in the background."""
    return _started(call, batches.apply(call.repository, call.caller, body))


@routes.add("GET", "")
def list_batches(call: Call, query: Paging) -> BatchList:
    """List your batches, newest first."""
    page = batches.list_batches(call.repository, call.caller, query.window)
    return BatchList(list(map(_reply, page.items)), **paging(page))


@routes.add("GET", "/{batch:id}")
def read_batch(call: Call, batch: str) -> BatchReply:
    """Get a batch's state, progress and counts."""
    return _reply(batches.find_batch(call.repository.database, call.caller, batch))


@routes.add("GET", "/{batch:id}/report")
def read_report(call: Call, batch: str, query: Paging) -> BatchReport:
    """List the resources that a batch changed or skipped, with the reason for each skip."""
    page = batches.read_report(call.repository, call.caller, batch, query.window)
    return BatchReport(page.items, **paging(page))


@routes.add("POST", "/{batch:id}/undo", status=201)
def undo_batch(call: Call, batch: str) -> BatchReply:
    """Undo a batch in one step. Entries that have changed since are skipped, and listed in the report."""
    return _started(call, batches.undo(call.repository, call.caller, batch))
