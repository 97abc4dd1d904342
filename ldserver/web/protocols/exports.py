"""A publication's identifier, and its metadata in each format."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from urllib.parse import urlencode

from msgspec import Struct
from starlette.responses import Response, StreamingResponse

from ldserver.formats import signposting
from ldserver.formats.bagit import writer as bagit_writer
from ldserver.formats.bundled import code_digest
from ldserver.formats.croissant import writer as croissant_writer
from ldserver.formats.registry import CITATION, FORMATS, JSON_LD, ExportFormat, formats_of
from ldserver.formats.writing.export import CitationStyle, Export
from ldserver.model.errors import NotAcceptable
from ldserver.model.usage import Use
from ldserver.services.files.previews import await_profiles
from ldserver.services.publishing.published import PublishedRecord, export_with_files, read_published
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.counting import count_as
from ldserver.web.framework.negotiation import HTML, MAX_HEADER_LENGTH, choose_offer, header_elements
from ldserver.web.framework.responses import in_chunks, see_other, weak_etag
from ldserver.web.framework.routing import Routes, ThreadPool

routes = Routes()

RECORD_PATHS = ("/records/{record:id}", "/records/{record:id}/versions/{number:number}")

_MAX_FILES_UNSTREAMED = 200


def _by_profile(item: ExportFormat) -> str:
    """Return a made-up media type that stands for a format's profile during negotiation."""
    return f"profile/{FORMATS.index(item)}"


_NAMES = {item.suffix: (item.media_type, _by_profile(item), *item.aliases) for item in FORMATS}


class CitationQuery(Struct):
    style: str | None = None
    locale: str | None = None


def preferred_url(ctx: RequestContext, published: PublishedRecord) -> str:
    """Return the URL of the landing page, or of the format that the Accept header prefers."""
    formats = formats_of(published.version)
    suffix, style = _preferred(ctx.accept[:MAX_HEADER_LENGTH], tuple(item.suffix for item in formats))
    page = published.export.page_url
    if suffix is None:
        available = [{"type": HTML[0], "url": page}]
        available += [{"type": item.content_type, "url": page + item.suffix} for item in formats]
        listed = ", ".join(item["type"] for item in available)
        raise NotAcceptable(f"The record comes as {listed}.", available=available)
    return page + suffix + (f"?{urlencode(style)}" if style and suffix == CITATION.suffix else "")


def prefers_page(accept: str) -> bool:
    """Whether an Accept header asks for the landing page, whichever formats the record has."""
    return _preferred(accept[:MAX_HEADER_LENGTH], tuple(_NAMES))[0] == ""


@lru_cache(maxsize=256)
def _preferred(header: str, suffixes: tuple[str, ...]) -> tuple[str | None, Mapping[str, str]]:
    accept, style = _read_accept(header)
    return choose_offer(accept, {"": HTML} | {suffix: _NAMES[suffix] for suffix in suffixes}), style


def _read_accept(accept: str) -> tuple[str, dict[str, str]]:
    """Return the header with each known profile replaced by its made-up type, and the citation style."""
    elements, style = [], {}
    for media_type, written in header_elements(accept):
        parameters = {key: value.strip('"') for key, value in written.items()}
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
        elements.append(";".join([media_type, *map("=".join, written.items())]))
    return ",".join(elements), style


@routes.add("GET", "/id/{record:id}", is_document=True)
def publication(ctx: RequestContext, record: str) -> Response:
    """A record's identifier. It redirects (303) to the landing page or to the format that Accept asks for."""
    return see_other(preferred_url(ctx, read_published(ctx.repository, record)), {"Vary": "Accept"})


def _has_columns(written_as: ExportFormat) -> bool:
    return written_as.profile == croissant_writer.PROFILE


def _metadata(ctx: RequestContext, export: Export, written_as: ExportFormat) -> Response:
    if not written_as.can_write(export.version):
        raise NotAcceptable(f"{written_as.name} cannot express this record. Use {export.page_url}.jsonld.")
    headers = {"Link": signposting.header(signposting.back_links(export, "describes"))}
    if export.version.items <= _MAX_FILES_UNSTREAMED or written_as.group == "citation":
        # The dispatcher makes its ETag from the bytes.
        return Response(b"".join(written_as.write(export)), 200, headers, written_as.content_type)
    headers["ETag"] = _streamed_etag(export, written_as)
    return StreamingResponse(in_chunks(written_as.write(export)), 200, headers, written_as.content_type)


def _streamed_etag(export: Export, written_as: ExportFormat) -> str:
    """Return an ETag without writing the document, from everything that the document depends on."""
    inputs = (
        export.page_url,
        export.version.number,
        export.version.modified,
        export.access_changed,
        export.metadata,
        export.site_name,
        export.contact,
        list(export.tables) if _has_columns(written_as) else None,
        written_as.suffix,
        code_digest(),
    )
    return weak_etag(repr(inputs).encode())


def _package(ctx: RequestContext, published: PublishedRecord, written_as: ExportFormat) -> Response:
    """Stream a package with its files.

    It has no ETag, since its contents depend on the caller and the date.
    """
    export = export_with_files(ctx.repository, ctx.caller, published)
    headers = {
        "Cache-Control": "private, no-cache",
        "Content-Disposition": f'attachment; filename="{bagit_writer.name(export)}{written_as.suffix}"',
        "Link": signposting.header(signposting.back_links(export, "collection")),
    }
    return StreamingResponse(in_chunks(written_as.write(export)), 200, headers, written_as.content_type)


def _document(written_as: ExportFormat) -> Callable[..., Response]:
    def document(ctx: RequestContext, record: str, number: int | None = None) -> Response:
        published = read_published(ctx.repository, record, number)
        if written_as.group == "package":
            count_as(ctx, Use("download", record))
            return _package(ctx, published, written_as)
        count_as(ctx, Use("view", record))
        if _has_columns(written_as):
            await_profiles(ctx.repository, published.export)
        return _metadata(ctx, published.export, written_as)

    document.__doc__ = f"A published version as {written_as.name}, in `{written_as.content_type}`."
    return document


def formatted_citation(
    ctx: RequestContext, record: str, query: CitationQuery, number: int | None = None
) -> Response:
    """A published version's citation, as on its page or in a CSL style such as `apa`."""
    export = read_published(ctx.repository, record, number).export
    return _metadata(ctx, replace(export, style=CitationStyle(query.style, query.locale)), CITATION)


for _path in RECORD_PATHS:
    routes.add("GET", _path + "/metadata", is_document=True)(_document(JSON_LD))
    for _format in FORMATS:
        _pool = ThreadPool.PREVIEW if _has_columns(_format) else ThreadPool.READ
        routes.add("GET", _path + _format.suffix, is_document=_format.group != "package", pool=_pool)(
            formatted_citation if _format is CITATION else _document(_format)
        )
