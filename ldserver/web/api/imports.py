"""The API route that imports a file into a space."""

from msgspec import Struct

from ldserver.formats.sheets.columns import letter
from ldserver.formats.sheets.sheet import Remark
from ldserver.model.batches import Tally
from ldserver.services import importing
from ldserver.services.bulk.intake import ImportOptions, take_in
from ldserver.web.api.common import API
from ldserver.web.api.records import RecordReply, record_reply
from ldserver.web.call import Call
from ldserver.web.routing import Routes

routes = Routes(API)


class ColumnReply(Struct):
    column: str
    header: str
    target: str | None
    """The column's term, as the `map` option names it. Null if the column is left out."""
    new: bool


class ImportReply(Struct, omit_defaults=True):
    """The result of an import. The keys after `warnings` are present only for a spreadsheet."""

    records: list[RecordReply]
    warnings: list[str]
    columns: list[ColumnReply] | None = None
    problems: list[Remark] | None = None
    counts: Tally | None = None
    batch: str | None = None
    """The id of the batch. Undoing that batch reverses the import."""


def import_reply(call: Call, report: importing.Report) -> ImportReply:
    return ImportReply(
        [record_reply(call, item.record, outcome=item.state) for item in report.records], report.warnings
    )


@routes.add("POST", "/spaces/{slug}/import", takes_bytes=True)
def import_file(call: Call, slug: str, query: ImportOptions) -> ImportReply:
    """Import metadata, a spreadsheet or a zip. The format is detected from the content."""
    settings = call.repository.settings
    chunks = call.chunks(max(settings.max_file_mib, settings.max_body_mib))
    result = take_in(call.repository, call.caller, slug, chunks, query)
    reply = import_reply(call, result)
    if result.columns:
        reply.columns = [
            ColumnReply(letter(item.index), item.header, item.target or None, item.is_new)
            for item in result.columns
        ]
        reply.problems, reply.counts, reply.batch = result.remarks, result.tally, result.batch
    return reply
