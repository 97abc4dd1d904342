"""The page that uploads a file of definitions, and the report of what an upload or a copy changed."""

from starlette.responses import Response

from ldserver.formats.source import Source
from ldserver.model.profiles import Profile
from ldserver.services.profiles.exchange import Imported, import_definitions
from ldserver.services.profiles.reading import space_profile
from ldserver.web.call import Call
from ldserver.web.pages.curating.desk import Desk, on_any_profile
from ldserver.web.routing import Routes

routes = Routes()


@on_any_profile(routes, "/upload")
def upload_page(call: Call, slug: str | None = None) -> Response:
    page = Desk(call, slug)

    def import_source(source: Source) -> Response:
        before = page.profile
        imported = import_definitions(*page.who, page.target, source, page.given("language") or None)
        return report(page, before, imported)

    def upload() -> Response:
        return page.with_source(import_source)

    return page.page("upload.html", {"upload": upload})


def report(page: Desk, before: Profile, imported: Imported) -> Response:
    after = space_profile(*page.who, page.slug, rework=True).terms
    return page.show(
        "loaded.html",
        imported=imported,
        added=[term for term in after if not before.named(term.name)],
        updated=[term for term in after if before.named(term.name) not in (None, term)],
    )
