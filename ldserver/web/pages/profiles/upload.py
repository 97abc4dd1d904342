"""The page that uploads a file of definitions, and the report of what an upload or a copy changed."""

from starlette.responses import Response

from ldserver.formats.reading.source import InputFile
from ldserver.model.profiles.profile import Profile
from ldserver.services.profiles.import_export import ImportedDefinitions, import_definitions
from ldserver.services.profiles.reading import space_profile
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.profiles.profile_page import ProfilePage, on_any_profile

routes = Routes()


@on_any_profile(routes, "/upload")
def upload_page(ctx: RequestContext, slug: str | None = None) -> Response:
    page = ProfilePage(ctx, slug)

    def import_source(source: InputFile) -> Response:
        before = page.profile
        imported = import_definitions(*page.who, page.target, source, page.form_value("language") or None)
        return show_import_report(page, before, imported)

    def upload() -> Response:
        return page.with_source(import_source)

    return page.serve_form("profiles/upload.html", {"upload": upload})


def show_import_report(page: ProfilePage, before: Profile, imported: ImportedDefinitions) -> Response:
    after = space_profile(*page.who, page.slug, rework=True).terms
    return page.show(
        "profiles/loaded.html",
        imported=imported,
        added=[term for term in after if not before.named(term.name)],
        updated=[term for term in after if before.named(term.name) not in (None, term)],
    )
