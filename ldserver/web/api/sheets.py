"""API routes for spreadsheet exports and blank templates."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.sheets.writer import MEDIA_TYPES, SheetFormat
from ldserver.services.batches import sheet_export
from ldserver.web.api.common import API
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API)


class SheetQuery(Struct):
    format: SheetFormat = "csv"
    files: bool = False
    """In an export, add a row for each file and folder. In a template, make it one for describing files."""


class ExportQuery(SheetQuery):
    record: str | None = None


def _download(content: bytes, name: str, kind: SheetFormat) -> Response:
    """Send a spreadsheet as an attachment. `name` is built from a slug or an id, so it needs no escaping."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.{kind}"'}
    return Response(content, media_type=MEDIA_TYPES[kind], headers=headers)


@routes.add("GET", "/spaces/{slug}/export")
def export_space(ctx: RequestContext, slug: str, query: ExportQuery) -> Response:
    """Download a space's working copies as a spreadsheet that imports back with no change."""
    content = sheet_export.export_sheet(
        ctx.repository, ctx.caller, slug, query.format, files=query.files, record_id=query.record
    )
    return _download(content, slug, query.format)


@routes.add("GET", "/spaces/{slug}/template")
def space_template(ctx: RequestContext, slug: str, query: SheetQuery) -> Response:
    """Download a blank spreadsheet for the terms of a space."""
    content = sheet_export.space_template(ctx.repository, ctx.caller, slug, query.format, files=query.files)
    return _download(content, f"{slug}-template", query.format)


@routes.add("GET", "/profiles/{profile:id}/template")
def profile_template(ctx: RequestContext, profile: str, query: SheetQuery) -> Response:
    """Download a blank spreadsheet for the terms of a released profile."""
    content = sheet_export.profile_template(ctx.repository, profile, query.format, files=query.files)
    return _download(content, f"{profile}-template", query.format)
