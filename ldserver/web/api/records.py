from datetime import datetime

from msgspec import Struct

from ldserver.model.iris import aggregation_iri
from ldserver.model.records import Record, RecordState
from ldserver.services import importing, publishing, records
from ldserver.web.api.annotations import ContentLdBody
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.call import Body, Call, Paging
from ldserver.web.routing import Routes

routes = Routes(API)


class Reason(Body, frozen=True):
    reason: str


class RecordReply(Struct, omit_defaults=True):
    id: str
    uri: str
    space: str
    state: RecordState
    version: int
    """The latest published version, or 0."""
    changed: bool
    """Whether the working copy has edits that are not published."""
    modified: datetime
    title: str | None = None
    outcome: importing.State | None = None
    """What an import did to it."""
    warnings: list[str] | None = None


class RecordList(Paged):
    records: list[RecordReply]


def record_reply(
    call: Call,
    record: Record,
    *,
    title: str | None = None,
    outcome: importing.State | None = None,
    warnings: list[str] | None = None,
) -> RecordReply:
    uri = call.url(aggregation_iri(record.id))
    return RecordReply(
        record.id,
        uri,
        record.space,
        record.state,
        record.version,
        record.changed,
        record.modified,
        title,
        outcome,
        warnings,
    )


@routes.add("POST", "/spaces/{slug}/records", status=201)
def create_record(call: Call, slug: str, body: ContentLdBody) -> RecordReply:
    """Create a draft. It needs a title."""
    record, warnings = records.create_record(call.repository, call.caller, slug, body.submission)
    return record_reply(call, record, warnings=warnings)


@routes.add("GET", "/spaces/{slug}/records")
def list_records(call: Call, slug: str, query: Paging) -> RecordList:
    """List a space's records, drafts included, last edited first."""
    page = records.list_records(call.repository, call.caller, slug, query.window)
    return RecordList(
        [record_reply(call, item.record, title=item.title) for item in page.items], **paging(page)
    )


@routes.add("POST", "/records/{record:id}/publish")
def publish(call: Call, record: str) -> RecordReply:
    """Publish the working copy as the next version."""
    return record_reply(call, publishing.publish(call.repository, call.caller, record))


@routes.add("POST", "/records/{record:id}/withdraw")
def withdraw(call: Call, record: str, body: Reason) -> RecordReply:
    """Withdraw every version for good, leaving a tombstone."""
    return record_reply(call, publishing.withdraw(call.repository, call.caller, record, body.reason))
