"""Uploading a file of definitions, and the report of what a file or a copy brought."""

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
    desk = Desk(call, slug)

    def take(source: Source) -> Response:
        before = desk.profile
        imported = import_definitions(*desk.who, desk.target, source, desk.given("language") or None)
        return report(desk, before, imported)

    def upload() -> Response:
        return desk.with_source(take)

    return desk.page("upload.html", {"upload": upload})


def report(desk: Desk, before: Profile, imported: Imported) -> Response:
    after = space_profile(*desk.who, desk.slug, rework=True).terms
    return desk.show(
        "loaded.html",
        imported=imported,
        added=[term for term in after if not before.named(term.name)],
        updated=[term for term in after if before.named(term.name) not in (None, term)],
    )
