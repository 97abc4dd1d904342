"""Link sets (RFC 9264), and Memento (RFC 7089) over a record's versions."""

from collections.abc import Iterator
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from starlette.responses import Response, StreamingResponse

from ldserver.formats import signposting
from ldserver.formats.signposting import Signpost
from ldserver.model.errors import Unreadable
from ldserver.model.iris import page_iri
from ldserver.services.publishing.published import each_version, read_published, version_at
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.responses import ascii_url, http_date, in_chunks
from ldserver.web.framework.routing import Routes
from ldserver.web.protocols.exports import RECORD_PATHS

routes = Routes()


@routes.add("GET", RECORD_PATHS[0] + "/linkset", is_public_read=True)
@routes.add("GET", RECORD_PATHS[1] + "/linkset", is_public_read=True)
def linkset(ctx: RequestContext, record: str, number: int | None = None) -> Response:
    """Every signpost of a published version, in `application/linkset`."""
    export = read_published(ctx.repository, record, number).export
    return StreamingResponse(in_chunks(signposting.write_linkset(export)), media_type=signposting.LINKSET)


@routes.add("GET", RECORD_PATHS[0] + "/linkset.json", is_public_read=True)
@routes.add("GET", RECORD_PATHS[1] + "/linkset.json", is_public_read=True)
def linkset_json(ctx: RequestContext, record: str, number: int | None = None) -> Response:
    """Every signpost of a published version, in `application/linkset+json`."""
    export = read_published(ctx.repository, record, number).export
    return StreamingResponse(
        in_chunks(signposting.write_linkset_json(export)), media_type=signposting.LINKSET_JSON
    )


@routes.add("GET", RECORD_PATHS[0] + "/timegate", is_public_read=True)
def timegate(ctx: RequestContext, record: str) -> Response:
    """302 to the version that was the latest at `Accept-Datetime`."""
    published = read_published(ctx.repository, record)
    asked = ctx.request.headers.get("accept-datetime")
    number = (
        published.record.version
        if asked is None
        else version_at(ctx.repository, published, _parse_accept_datetime(asked))
    )
    links = [Signpost("original", published.export.page_url), *signposting.memento_links(published.export)]
    headers = {
        "Location": ascii_url(ctx.url(page_iri(record, number))),
        "Vary": "accept-datetime",
        "Link": signposting.header(links),
    }
    return Response(status_code=302, headers=headers)


@routes.add("GET", RECORD_PATHS[0] + "/timemap", is_public_read=True)
def timemap(ctx: RequestContext, record: str) -> Response:
    """A record's versions with their times, in `application/link-format`."""
    published = read_published(ctx.repository, record)

    def lines() -> Iterator[bytes]:
        gate, own = signposting.memento_links(published.export)
        links = (Signpost("original", published.export.page_url), gate, own._replace(rel="self"))
        yield ",\n".join(map(Signpost.serialise, links)).encode()
        for version in each_version(ctx.repository, published):
            rel = "first " if version.number == 1 else ""
            if version.number == published.record.last_version:
                rel += "last "
            memento = Signpost(rel + "memento", ctx.url(page_iri(record, version.number)))
            yield f",\n{memento.serialise(datetime=http_date(version.published))}".encode()
        yield b"\n"

    return StreamingResponse(in_chunks(lines()), media_type=signposting.TIMEMAP)


def _parse_accept_datetime(text: str) -> datetime:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        raise Unreadable(
            "Accept-Datetime must be an HTTP date, such as Thu, 31 May 2007 20:35:00 GMT."
        ) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
