"""API routes for importing, copying and exporting a profile's definitions."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.profile_registry import FORMATS
from ldserver.model.errors import Invalid
from ldserver.services.profiles import import_export, reuse
from ldserver.services.profiles.editor import ProfileTarget
from ldserver.services.profiles.reading import space_profile
from ldserver.web.api.profiles.common import ConfirmQuery, ProfileQuery, UploadQuery, on_any_profile
from ldserver.web.framework.context import Body, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes()


class ProfileExportQuery(ProfileQuery, frozen=True, kw_only=True):
    format: str = "tsv"
    block: str | None = None


class CopySource(Body, frozen=True):
    profile: str
    """The id of a released profile."""


class ProfileImportReply(Struct):
    terms: int
    choices: int
    warnings: list[str]


@on_any_profile(routes, "POST", "/import", takes_bytes=True)
def import_definitions(
    ctx: RequestContext, query: UploadQuery, slug: str | None = None
) -> ProfileImportReply:
    """Import a Dataverse block or its translation, Clowder definitions or an imeji profile."""
    target = ProfileTarget(slug, query.confirm)
    done = import_export.import_definitions(
        ctx.repository, ctx.caller, target, query.source(ctx), query.language
    )
    return ProfileImportReply(done.terms, done.choices, done.warnings)


@on_any_profile(routes, "POST", "/copy")
def copy_profile(
    ctx: RequestContext, query: ConfirmQuery, body: CopySource, slug: str | None = None
) -> ProfileImportReply:
    """Copy the terms of a released profile, as a template."""
    done = reuse.copy_profile(ctx.repository, ctx.caller, ProfileTarget(slug, query.confirm), body.profile)
    return ProfileImportReply(done.terms, done.choices, done.warnings)


@on_any_profile(routes, "GET", "/export")
def export_profile(ctx: RequestContext, query: ProfileExportQuery, slug: str | None = None) -> Response:
    """Export the profile, or one block, as Dataverse TSV, a JSON-LD context, RDF, SHACL or JSON Schema."""
    profile = space_profile(ctx.repository, ctx.caller, slug, rework=query.rework)
    chosen = next((item for item in FORMATS if item.key == query.format), None)
    if chosen is None:
        raise Invalid(f"The format must be one of: {', '.join(item.key for item in FORMATS)}.")
    content = chosen.write(import_export.profile_for_export(profile, query.block), ctx.repository.base)
    return Response(content, media_type=chosen.media_type)
