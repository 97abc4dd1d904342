"""Link sets (RFC 9264), and Memento (RFC 7089) over a record's versions."""

from collections.abc import Iterator
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from starlette.responses import Response, StreamingResponse

from ldserver.formats.writers import signposts
from ldserver.formats.writers.signposts import Link
from ldserver.model.errors import Unreadable
from ldserver.model.iris import page_iri
from ldserver.services.mementos import each_version, version_at
from ldserver.services.published import read_published
from ldserver.web.call import Call
from ldserver.web.harvest.landing import http_date
from ldserver.web.protocols.documents import RECORD_PATHS
from ldserver.web.responses import ascii_url, in_chunks
from ldserver.web.routing import Routes

routes = Routes()


@routes.add("GET", RECORD_PATHS[0] + "/linkset")
@routes.add("GET", RECORD_PATHS[1] + "/linkset")
def linkset(call: Call, record: str, number: int | None = None) -> Response:
    """Every signpost of a published version, in `application/linkset`."""
    export = read_published(call.repository, record, number).export
    return StreamingResponse(in_chunks(signposts.write_linkset(export)), media_type=signposts.LINKSET)


@routes.add("GET", RECORD_PATHS[0] + "/linkset.json")
@routes.add("GET", RECORD_PATHS[1] + "/linkset.json")
def linkset_json(call: Call, record: str, number: int | None = None) -> Response:
    """Every signpost of a published version, in `application/linkset+json`."""
    export = read_published(call.repository, record, number).export
    return StreamingResponse(
        in_chunks(signposts.write_linkset_json(export)), media_type=signposts.LINKSET_JSON
    )


@routes.add("GET", RECORD_PATHS[0] + "/timegate")
def timegate(call: Call, record: str) -> Response:
    """302 to the version that was the latest at `Accept-Datetime`."""
    published = read_published(call.repository, record)
    asked = call.request.headers.get("accept-datetime")
    number = (
        published.record.version
        if asked is None
        else version_at(call.repository, published, _parse_accept_datetime(asked))
    )
    links = [Link("original", published.export.page_url), *signposts.memento_links(published.export)]
    headers = {
        "Location": ascii_url(call.url(page_iri(record, number))),
        "Vary": "accept-datetime",
        "Link": signposts.header(links),
    }
    return Response(status_code=302, headers=headers)


@routes.add("GET", RECORD_PATHS[0] + "/timemap")
def timemap(call: Call, record: str) -> Response:
    """A record's versions with their times, in `application/link-format`."""
    published = read_published(call.repository, record)

    def lines() -> Iterator[bytes]:
        gate, own = signposts.memento_links(published.export)
        links = (Link("original", published.export.page_url), gate, own._replace(rel="self"))
        yield ",\n".join(map(Link.written, links)).encode()
        for version in each_version(call.repository, published):
            rel = "first " if version.number == 1 else ""
            if version.number == published.record.version:
                rel += "last "
            memento = Link(rel + "memento", call.url(page_iri(record, version.number)))
            yield f",\n{memento.written(datetime=http_date(version.published))}".encode()
        yield b"\n"

    return StreamingResponse(in_chunks(lines()), media_type=signposts.TIMEMAP)


def _parse_accept_datetime(text: str) -> datetime:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        raise Unreadable(
            "Accept-Datetime must be an HTTP date, such as Thu, 31 May 2007 20:35:00 GMT."
        ) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
