"""A publication's identifier, and its metadata in each format."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from importlib.metadata import version as release
from urllib.parse import urlencode

from msgspec import Struct
from starlette.responses import Response, StreamingResponse

from ldserver.formats.writers import bagit, signposts
from ldserver.formats.writers.export import Export, Style
from ldserver.formats.writers.table import CITATION, FORMATS, JSON_LD, Format, formats_of
from ldserver.model.errors import NotAcceptable
from ldserver.services.packages import with_files
from ldserver.services.published import Published, read_published
from ldserver.web.call import Call
from ldserver.web.negotiation import HTML, choose
from ldserver.web.responses import in_chunks, is_fresh, see_other, weak_etag
from ldserver.web.routing import Routes

routes = Routes()

RECORD_PATHS = ("/records/{record:id}", "/records/{record:id}/versions/{number:number}")

_RELEASE = release("ldserver")
_MAX_FILES_UNSTREAMED = 200
_MAX_ACCEPT_LENGTH = 4096
_ACCEPT_ELEMENT = re.compile(r'(?:[^,"]|"[^"]*")++')
_PARAMETER = re.compile(r';\s*([\w-]+)\s*=\s*(?:"([^"]*)"|([^;\s]*))')


def _by_profile(item: Format) -> str:
    """Return a made-up media type that stands for a format's profile during negotiation."""
    return f"profile/{FORMATS.index(item)}"


_NAMES = {item.suffix: (item.media_type, _by_profile(item), *item.aliases) for item in FORMATS}


class Styled(Struct):
    style: str | None = None
    locale: str | None = None


def preferred_url(call: Call, published: Published) -> str:
    """Return the URL of the landing page, or of the format that the Accept header prefers."""
    formats = formats_of(published.version)
    suffix, style = _preferred(call.accept[:_MAX_ACCEPT_LENGTH], tuple(item.suffix for item in formats))
    page = published.export.page_url
    if suffix is None:
        available = [{"type": HTML[0], "url": page}]
        available += [{"type": item.content_type, "url": page + item.suffix} for item in formats]
        listed = ", ".join(item["type"] for item in available)
        raise NotAcceptable(f"The record comes as {listed}.", available=available)
    return page + suffix + (f"?{urlencode(style)}" if style and suffix == CITATION.suffix else "")


@lru_cache(maxsize=256)
def _preferred(header: str, suffixes: tuple[str, ...]) -> tuple[str | None, Mapping[str, str]]:
    accept, style = _read_accept(header)
    return choose(accept, {"": HTML} | {suffix: _NAMES[suffix] for suffix in suffixes}), style


def _read_accept(accept: str) -> tuple[str, dict[str, str]]:
    """Return the header with each known profile replaced by its made-up type, and the citation style."""
    elements, style = [], {}
    for element in _ACCEPT_ELEMENT.findall(accept):
        media_type, semicolon, rest = element.partition(";")
        media_type = media_type.strip().lower()
        parameters = {key.lower(): quoted or bare for key, quoted, bare in _PARAMETER.findall(element)}
        if media_type == CITATION.media_type:
            style = {key: parameters[key] for key in ("style", "locale") if parameters.get(key)}
        for profile in parameters.get("profile", "").split():
            # A profile may be named with its version, as in https://w3id.org/ro/crate/1.2.
            named = (
                item for item in FORMATS if item.profile and profile.startswith(item.profile.rstrip("/"))
            )
            media_type = next(
                (_by_profile(item) for item in named if item.media_type == media_type), media_type
            )
        elements.append(media_type + semicolon + rest)
    return ",".join(elements), style


@routes.add("GET", "/id/{record:id}", is_document=True)
def publication(call: Call, record: str) -> Response:
    """A record's identifier. It redirects (303) to the landing page or to the format that Accept asks for."""
    return see_other(preferred_url(call, read_published(call.repository, record)), {"Vary": "Accept"})


def _metadata(call: Call, export: Export, written_as: Format) -> Response:
    if not written_as.can_write(export.version):
        raise NotAcceptable(f"{written_as.name} cannot express this record. Use {export.page_url}.jsonld.")
    # A version never changes, so its ETag can be computed without writing the document.
    facts = (export.page_url, export.version.number, export.identifier, export.site_name, export.style)
    headers = {
        "ETag": weak_etag(repr((*facts, written_as.suffix, _RELEASE)).encode()),
        "Link": signposts.header(signposts.back_links(export, "describes")),
    }
    is_large = export.version.items > _MAX_FILES_UNSTREAMED and written_as.group != "citation"
    if is_large or is_fresh(call.request, headers["ETag"]):
        return StreamingResponse(in_chunks(written_as.write(export)), 200, headers, written_as.content_type)
    return Response(b"".join(written_as.write(export)), 200, headers, written_as.content_type)


def _package(call: Call, published: Published, written_as: Format) -> Response:
    """Stream a package with its files.

    It has no ETag, since its contents depend on the caller and the date.
    """
    export = with_files(call.repository, call.caller, published)
    headers = {
        "Cache-Control": "private, no-cache",
        "Content-Disposition": f'attachment; filename="{bagit.name(export)}{written_as.suffix}"',
        "Link": signposts.header(signposts.back_links(export, "collection")),
    }
    return StreamingResponse(in_chunks(written_as.write(export)), 200, headers, written_as.content_type)


def _document(written_as: Format) -> Callable[..., Response]:
    def document(call: Call, record: str, number: int | None = None) -> Response:
        published = read_published(call.repository, record, number)
        if written_as.group == "package":
            return _package(call, published, written_as)
        return _metadata(call, published.export, written_as)

    document.__doc__ = f"A published version as {written_as.name}, in `{written_as.content_type}`."
    return document


def formatted_citation(call: Call, record: str, query: Styled, number: int | None = None) -> Response:
    """A published version's citation, as on its page or in a CSL style such as `apa`."""
    export = read_published(call.repository, record, number).export
    return _metadata(call, replace(export, style=Style(query.style, query.locale)), CITATION)


for _path in RECORD_PATHS:
    routes.add("GET", _path + "/metadata", is_document=True)(_document(JSON_LD))
    for _format in FORMATS:
        routes.add("GET", _path + _format.suffix, is_document=_format.group != "package")(
            formatted_citation if _format is CITATION else _document(_format)
        )
