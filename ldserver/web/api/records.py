"""API routes for creating, reading, moving, sharing and deleting records."""

from datetime import datetime

from msgspec import Struct

from ldserver.model.iris import aggregation_iri
from ldserver.model.records import Record, RecordState
from ldserver.model.reviews import Review
from ldserver.services.imports import source_records
from ldserver.services.publishing.reviews import read_latest_review
from ldserver.services.records import annotations, moving, private_terms, records
from ldserver.web.api.annotations import ContentLdBody
from ldserver.web.api.common import API, Done, Paged, paging
from ldserver.web.framework.context import Body, Paging, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API)


class Destination(Body, frozen=True):
    space: str


class RecordReply(Struct, omit_defaults=True):
    id: str
    uri: str
    space: str
    """The record's context space, whose terms describe it."""
    shared_with: tuple[str, ...]
    state: RecordState
    version: int
    """The latest published version, or 0."""
    changed: bool
    """Whether the working copy has edits that are not published."""
    modified: datetime
    title: str | None = None
    outcome: source_records.State | None = None
    """What an import did to the record."""
    warnings: list[str] | None = None
    review: Review | None = None
    """The latest request to publish the record."""
    metadata_count: int | None = None
    private_terms: list[list[str]] = []
    """The terms that this record keeps private whatever its profile says, each after those that it lies in."""


class TermQuery(Struct):
    term: str
    """The name or URI of a top-level term."""


class RecordList(Paged):
    records: list[RecordReply]


def record_reply(
    ctx: RequestContext,
    record: Record,
    *,
    title: str | None = None,
    outcome: source_records.State | None = None,
    warnings: list[str] | None = None,
) -> RecordReply:
    uri = ctx.url(aggregation_iri(record.id))
    return RecordReply(
        id=record.id,
        uri=uri,
        space=record.space,
        shared_with=record.shared_with,
        state=record.state,
        version=record.version,
        changed=record.changed,
        modified=record.modified,
        title=title,
        outcome=outcome,
        warnings=warnings,
        private_terms=[list(map(ctx.url, path)) for path in record.private_terms],
        review=read_latest_review(ctx.repository, record),
    )


@routes.add("POST", "/spaces/{slug}/records", status=201)
def create_record(ctx: RequestContext, slug: str, body: ContentLdBody) -> RecordReply:
    """Create a draft. It needs a title."""
    record, warnings = records.create_record(ctx.repository, ctx.caller, slug, body.submission)
    return record_reply(ctx, record, warnings=warnings)


@routes.add("GET", "/spaces/{slug}/records")
def list_records(ctx: RequestContext, slug: str, query: Paging) -> RecordList:
    """List a space's records, drafts included, last edited first."""
    page = records.list_records(ctx.repository, ctx.caller, slug, query.window)
    return RecordList(
        [record_reply(ctx, item.record, title=item.title) for item in page.items], **paging(page)
    )


@routes.add("GET", "/records/{record:id}")
def read_record(ctx: RequestContext, record: str) -> RecordReply:
    """The state of a record."""
    found = records.read_record(ctx.repository, ctx.caller, record)
    reply = record_reply(ctx, found.record, title=found.title)
    reply.metadata_count = annotations.read_annotations(ctx.repository, ctx.caller, record).count
    return reply


@routes.add("DELETE", "/records/{record:id}")
def delete_draft(ctx: RequestContext, record: str) -> Done:
    """Delete a record that was never published."""
    records.delete_draft(ctx.repository, ctx.caller, record)
    return Done()


@routes.add("DELETE", "/records/{record:id}/private-terms")
def open_private_term(ctx: RequestContext, record: str, query: TermQuery) -> RecordReply:
    """Stop keeping a term private in this record, so that its profile alone decides."""
    return record_reply(ctx, private_terms.open_private_term(ctx.repository, ctx.caller, record, query.term))


@routes.add("POST", "/records/{record:id}/move")
def move_record(ctx: RequestContext, record: str, body: Destination) -> RecordReply:
    """Give the record another context space, whose terms then describe it."""
    moved, warnings = moving.move(ctx.repository, ctx.caller, record, body.space)
    return record_reply(ctx, moved, warnings=warnings)


@routes.add("PUT", "/records/{record:id}/spaces/{slug}")
def share_record(ctx: RequestContext, record: str, slug: str) -> RecordReply:
    """Put the record in another space too."""
    return record_reply(ctx, moving.share(ctx.repository, ctx.caller, record, slug))


@routes.add("DELETE", "/records/{record:id}/spaces/{slug}")
def unshare_record(ctx: RequestContext, record: str, slug: str) -> RecordReply:
    """Take the record out of one of its spaces."""
    remaining, warnings = moving.unshare(ctx.repository, ctx.caller, record, slug)
    return record_reply(ctx, remaining, warnings=warnings)
