"""API routes for previewing, applying and undoing batch edits, and for publishing a selection."""

from datetime import datetime
from typing import Literal, get_args

from msgspec import Struct

from ldserver.model.batches import Batch, BatchKind, Counts, ReportLine
from ldserver.services.batches import batches, publish
from ldserver.services.batches.batches import BatchRequest
from ldserver.services.batches.overview import Overview, overview
from ldserver.services.batches.publish import Candidate, Outcome, PublishingPlan
from ldserver.services.batches.selection import Selection
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.framework.context import Body, Paging, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API + "/batches")


class SelectionBody(Body, frozen=True):
    selection: Selection


class PublishingBody(SelectionBody, frozen=True):
    previewed: str | None = None
    """The `digest` of a preview. If that preview no longer holds, nothing is published and the reply is 409."""


class PreviewPaging(Paging, frozen=True, kw_only=True):
    skipped: bool = False
    """List only the resources that would be skipped, such as files whose names do not match a scan."""


class BatchReply(Struct):
    id: str
    kind: BatchKind
    state: Literal["waiting", "running", "done", "failed"]
    progress: int
    """How many of the selected resources have been processed."""
    counts: Counts
    account: str
    created: datetime
    error: str | None
    warnings: list[str]
    undoes: str | None
    undone_by: str | None
    partly_undone_by: str | None
    """The latest undo that left records which its caller could not edit."""


class BatchList(Paged):
    batches: list[BatchReply]


class BatchReportReply(Paged):
    resources: list[ReportLine]


class BatchPreview(BatchReportReply):
    counts: Counts
    warnings: list[str]


class PublishingReply(Paged):
    datasets: list[Candidate]
    """A page of the selected datasets, beginning with those that are blocked."""
    counts: dict[Outcome, int]
    digest: str


def _reply(batch: Batch) -> BatchReply:
    batch = batches.as_acknowledged(batch)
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
        partly_undone_by=batch.partly_undone_by,
    )


def _started(ctx: RequestContext, batch: Batch) -> BatchReply:
    ctx.status = 202 if batch.state == "waiting" else 201
    return _reply(batch)


@routes.add("POST", "/overview")
def read_overview(ctx: RequestContext, body: SelectionBody) -> Overview:
    """Count a selection, and list the values that it shares and those that differ."""
    return overview(ctx.repository, ctx.caller, body.selection)


@routes.add("POST", "/preview")
def preview_batch(ctx: RequestContext, query: PreviewPaging, body: BatchRequest) -> BatchPreview:
    """Say exactly what a batch would do, and change nothing."""
    report = batches.preview(ctx.repository, ctx.caller, body)
    page = query.window.of([line for line in report.lines if line.notes or not query.skipped])
    return BatchPreview(page.items, report.counts, report.warnings, **paging(page))


@routes.add("POST", "", status=201)
def apply_batch(ctx: RequestContext, body: BatchRequest) -> BatchReply:
    """Apply a batch, all or nothing. A long one answers 202 and runs in the background."""
    return _started(ctx, batches.apply(ctx.repository, ctx.caller, body))


@routes.add("POST", "/publish/preview")
def preview_publishing(ctx: RequestContext, query: Paging, body: SelectionBody) -> PublishingReply:
    """Say which selected datasets would be published or submitted, and why the others would not."""
    return _publishing_reply(publish.preview_publishing(ctx.repository, ctx.caller, body.selection), query)


@routes.add("POST", "/publish")
def publish_selection(ctx: RequestContext, query: Paging, body: PublishingBody) -> PublishingReply:
    """Publish each selected dataset that is ready, or submit it if its space requires review."""
    done = publish.publish_selection(ctx.repository, ctx.caller, body.selection, body.previewed)
    return _publishing_reply(done, query)


def _publishing_reply(plan: PublishingPlan, query: Paging) -> PublishingReply:
    page = query.window.of(sorted(plan.candidates, key=lambda item: item.outcome != "blocked"))
    counts = {outcome: len(plan.having(outcome)) for outcome in get_args(Outcome)}
    return PublishingReply(page.items, counts, plan.digest, **paging(page))


@routes.add("GET", "")
def list_batches(ctx: RequestContext, query: Paging) -> BatchList:
    """List your batches, newest first."""
    page = batches.list_batches(ctx.repository, ctx.caller, query.window)
    return BatchList(list(map(_reply, page.items)), **paging(page))


@routes.add("GET", "/{batch:id}")
def read_batch(ctx: RequestContext, batch: str) -> BatchReply:
    """Get a batch's state, progress and counts."""
    return _reply(ctx.permissions.batch_for(batch))


@routes.add("GET", "/{batch:id}/report")
def read_report(ctx: RequestContext, batch: str, query: Paging) -> BatchReportReply:
    """List the resources that a batch changed or skipped, with the reason for each skip."""
    page = batches.read_report(ctx.repository, ctx.caller, batch, query.window)
    return BatchReportReply(page.items, **paging(page))


@routes.add("POST", "/{batch:id}/undo", status=201)
def undo_batch(ctx: RequestContext, batch: str) -> BatchReply:
    """Undo a batch in one step. Entries that have changed since are skipped, and listed in the report."""
    return _started(ctx, batches.undo(ctx.repository, ctx.caller, batch))
