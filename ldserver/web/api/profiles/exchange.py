"""API routes for importing, copying and exporting a profile's definitions."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.profiles.table import FORMATS
from ldserver.model.errors import Invalid
from ldserver.services.profiles import exchange, reuse
from ldserver.services.profiles.editing import Target
from ldserver.services.profiles.reading import space_profile
from ldserver.web.api.profiles.common import Confirming, Reading, Uploading, on_any_profile
from ldserver.web.call import Body, Call
from ldserver.web.routing import Routes

routes = Routes()


class Exporting(Reading, frozen=True, kw_only=True):
    format: str = "tsv"
    block: str | None = None


class Template(Body, frozen=True):
    profile: str
    """The id of a released profile."""


class ImportReply(Struct):
    terms: int
    choices: int
    warnings: list[str]


@on_any_profile(routes, "POST", "/import", takes_bytes=True)
def import_definitions(call: Call, query: Uploading, slug: str | None = None) -> ImportReply:
    """Import a Dataverse block or its translation, Clowder definitions or an imeji profile."""
    target = Target(slug, query.confirm)
    done = exchange.import_definitions(
        call.repository, call.caller, target, query.source(call), query.language
    )
    return ImportReply(done.terms, done.choices, done.warnings)


@on_any_profile(routes, "POST", "/copy")
def copy_profile(call: Call, query: Confirming, body: Template, slug: str | None = None) -> ImportReply:
    """Copy the terms of a released profile, as a template."""
    done = reuse.copy_profile(call.repository, call.caller, Target(slug, query.confirm), body.profile)
    return ImportReply(done.terms, done.choices, done.warnings)


@on_any_profile(routes, "GET", "/export")
def export_profile(call: Call, query: Exporting, slug: str | None = None) -> Response:
    """Export the profile, or one block, as Dataverse TSV, a JSON-LD context, RDF, SHACL or JSON Schema."""
    profile = space_profile(call.repository, call.caller, slug, rework=query.rework)
    chosen = next((item for item in FORMATS if item.key == query.format), None)
    if chosen is None:
        raise Invalid(f"The format must be one of: {', '.join(item.key for item in FORMATS)}.")
    content = chosen.write(exchange.for_export(profile, query.block), call.repository.base)
    return Response(content, media_type=chosen.media_type)
