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
    """The term that it holds, as the `map` option names it. None if it is left out."""
    new: bool


class ImportReply(Struct, omit_defaults=True):
    """The keys after `warnings` are there only for a spreadsheet."""

    records: list[RecordReply]
    warnings: list[str]
    columns: list[ColumnReply] | None = None
    problems: list[Remark] | None = None
    counts: Tally | None = None
    batch: str | None = None
    """What to undo, to take the import back."""


def import_reply(call: Call, report: importing.Report) -> ImportReply:
    return ImportReply(
        [record_reply(call, item.record, outcome=item.state) for item in report.records], report.warnings
    )


@routes.add("POST", "/spaces/{slug}/import", takes_bytes=True)
def import_file(call: Call, slug: str, query: ImportOptions) -> ImportReply:
    """Import metadata, a spreadsheet or a zip. Its format is told from its bytes."""
    settings = call.repository.settings
    chunks = call.chunks(max(settings.max_file_mib, settings.max_body_mib))
    intake = take_in(call.repository, call.caller, slug, chunks, query)
    reply = import_reply(call, intake)
    if intake.columns:
        reply.columns = [
            ColumnReply(letter(item.index), item.header, item.target or None, item.is_new)
            for item in intake.columns
        ]
        reply.problems, reply.counts, reply.batch = intake.remarks, intake.tally, intake.batch
    return reply
