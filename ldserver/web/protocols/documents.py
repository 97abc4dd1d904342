"""A publication's identifier, and its metadata in each format."""

from collections.abc import Callable
from importlib.metadata import version as release

from starlette.responses import Response, StreamingResponse

from ldserver.formats.writers.table import FORMATS, JSON_LD, Format, formats_of
from ldserver.model.errors import NotAcceptable
from ldserver.services.published import Published, read_published
from ldserver.web.call import Call
from ldserver.web.negotiation import HTML, choose
from ldserver.web.responses import in_chunks, is_fresh, see_other, weak_etag
from ldserver.web.routing import Routes

routes = Routes()

RECORD_PATHS = ("/records/{record:id}", "/records/{record:id}/versions/{number:number}")

_RELEASE = release("ldserver")
_MOST_ITEMS_UNSTREAMED = 200


def preferred_url(call: Call, published: Published) -> str:
    """The landing page or the format that the client asks for."""
    formats = formats_of(published.version)
    offers = {"": HTML} | {item.suffix: (item.media_type, *item.aliases) for item in formats}
    suffix = choose(call.accept, offers)
    page = published.export.page_url
    if suffix is None:
        available = [{"type": names[0], "url": page + suffix} for suffix, names in offers.items()]
        listed = ", ".join(item["type"] for item in available)
        raise NotAcceptable(f"The record comes as {listed}.", available=available)
    return page + suffix


@routes.add("GET", "/id/{record:id}")
def publication(call: Call, record: str) -> Response:
    """The publication itself. Always 303, to its landing page or to the format that Accept asks for."""
    return see_other(preferred_url(call, read_published(call.repository, record)), {"Vary": "Accept"})


def _document(written_as: Format) -> Callable[..., Response]:
    def document(call: Call, record: str, number: int | None = None) -> Response:
        published = read_published(call.repository, record, number)
        export, media_type = published.export, written_as.media_type
        if not written_as.can_write(published.version):
            raise NotAcceptable(
                f"{written_as.name} cannot express this record. Use {export.page_url}.jsonld."
            )
        # A version never changes, so its tag is known without writing it.
        facts = (
            export.page_url,
            published.version.number,
            export.identifier,
            media_type,
            export.site_name,
            _RELEASE,
        )
        headers = {"ETag": weak_etag(repr(facts).encode())}
        if published.version.items > _MOST_ITEMS_UNSTREAMED or is_fresh(call.request, headers["ETag"]):
            return StreamingResponse(
                in_chunks(written_as.write(export)), headers=headers, media_type=media_type
            )
        return Response(b"".join(written_as.write(export)), headers=headers, media_type=media_type)

    document.__doc__ = f"A published version as {written_as.name}."
    return document


for _path in RECORD_PATHS:
    routes.add("GET", _path + "/metadata")(_document(JSON_LD))
    for _format in FORMATS:
        routes.add("GET", _path + _format.suffix)(_document(_format))
