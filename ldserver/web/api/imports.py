from msgspec import Struct

from ldserver.formats.source import Source
from ldserver.services import importing
from ldserver.web.api.common import API
from ldserver.web.api.records import RecordReply, record_reply
from ldserver.web.call import Call
from ldserver.web.routing import Routes

routes = Routes(API)


class ImportOptions(Struct):
    publish: bool = False
    encoding: str | None = None


class ImportReply(Struct):
    records: list[RecordReply]
    warnings: list[str]


def import_reply(call: Call, report: importing.Report) -> ImportReply:
    return ImportReply(
        [record_reply(call, item.record, outcome=item.state) for item in report.records], report.warnings
    )


@routes.add("POST", "/spaces/{slug}/import", takes_bytes=True)
def import_file(call: Call, slug: str, query: ImportOptions) -> ImportReply:
    """Import the publications in a file. Its format is told from its bytes."""
    source = Source(call.body, query.encoding)
    return import_reply(
        call, importing.import_file(call.repository, call.caller, slug, source, publish=query.publish)
    )
