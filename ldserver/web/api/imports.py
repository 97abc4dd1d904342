"""The API routes that import a file into a space, and follow that."""

from msgspec import Struct

from ldserver.formats.sheets.columns import column_letter
from ldserver.formats.sheets.reader import CellIssue
from ldserver.model.batches import Counts
from ldserver.services.imports import source_records
from ldserver.services.imports.import_file import (
    ImportOptions,
    ImportProgress,
    import_file,
    import_upload,
    running_imports,
)
from ldserver.web.api.common import API
from ldserver.web.api.records import RecordReply, record_reply
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API)


class ImportQuery(ImportOptions, frozen=True, kw_only=True):
    upload: str | None = None
    """The id of a finished tus upload to the space, which is imported in place of the body."""


class ColumnReply(Struct):
    column: str
    header: str
    target: str | None
    """The column's term, as the `map` option names it. Null if the column is left out."""
    new: bool
    samples: list[str]
    """The start of its first three distinct values."""


class ImportReply(Struct, omit_defaults=True):
    """The result of an import. The keys after `warnings` are present only for a spreadsheet."""

    records: list[RecordReply]
    warnings: list[str]
    columns: list[ColumnReply] | None = None
    problems: list[CellIssue] | None = None
    counts: Counts | None = None
    batch: str | None = None
    """The id of the batch. Undoing that batch reverses the import."""


class RunningImportsReply(Struct):
    imports: list[ImportProgress]


def import_reply(ctx: RequestContext, report: source_records.ImportReport) -> ImportReply:
    return ImportReply(
        [record_reply(ctx, item.record, outcome=item.state) for item in report.records], report.warnings
    )


@routes.add("POST", "/spaces/{slug}/import", takes_bytes=True)
def post_import(ctx: RequestContext, slug: str, query: ImportQuery) -> ImportReply:
    """Import metadata, a spreadsheet or a zip. The format is detected from the content."""
    settings, who = ctx.repository.settings, (ctx.repository, ctx.caller, slug)
    if query.upload:
        result = import_upload(*who, query.upload, query)
    else:
        chunks = ctx.chunks(max(settings.max_file_mib, settings.max_body_mib))
        result = import_file(*who, chunks, query, ctx.content_length)
    reply = import_reply(ctx, result)
    if result.columns:
        reply.columns = [
            ColumnReply(
                column=column_letter(item.index),
                header=item.header,
                target=item.target or None,
                new=item.is_new,
                samples=result.samples[item.index],
            )
            for item in result.columns
        ]
        reply.problems, reply.counts, reply.batch = result.issues, result.counts, result.batch
    return reply


@routes.add("GET", "/me/imports")
def list_running_imports(ctx: RequestContext) -> RunningImportsReply:
    """List your imports that are under way, each with its stage and its count of records."""
    return RunningImportsReply(running_imports(ctx.repository, ctx.caller))
