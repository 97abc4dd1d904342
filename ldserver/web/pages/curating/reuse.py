"""Using other spaces' terms: copying, following, and the groups of enclosing spaces."""

from starlette.responses import Response

from ldserver.services.profiles import reuse
from ldserver.services.profiles.reading import list_releases, read_release
from ldserver.web.call import Call, Paging
from ldserver.web.pages.curating.definitions import report
from ldserver.web.pages.curating.desk import Desk, on_any_profile
from ldserver.web.routing import Routes

routes = Routes()


@on_any_profile(routes, "/reuse")
def reuse_page(call: Call, query: Paging, slug: str | None = None) -> Response:
    page = Desk(call, slug)

    def copy() -> Response:
        before = page.profile
        return report(page, before, reuse.copy_profile(*page.who, page.target, page.given("profile")))

    def follow() -> Response:
        warnings = reuse.follow(*page.who, slug or "", page.given("profile"), page.target.confirm)
        return page.stay("Its terms are in force here, and will keep up with its releases.", *warnings)

    def unfollow() -> Response:
        warnings = reuse.unfollow(*page.who, slug or "", page.given("profile"), page.target.confirm)
        return page.stay("The space no longer follows it.", *warnings)

    def inherit() -> Response:
        used = bool(page.given("used"))
        warnings = reuse.use_inherited(*page.who, slug or "", page.given("block"), used, page.target.confirm)
        return page.stay("The group is in use again." if used else "The group is no longer used.", *warnings)

    def values() -> dict[str, object]:
        profile = page.profile
        inherited = {term.block for term in profile.terms if term.origin not in (None, *profile.follows)}
        return {
            "releases": list_releases(call.repository, query.window),
            "followed": [read_release(call.repository, name) for name in profile.follows],
            "inherited": [block for block in profile.blocks if block.name in inherited],
        }

    actions = {"copy": copy}
    if slug:
        actions |= {"follow": follow, "unfollow": unfollow, "inherit": inherit}
    return page.page("reuse.html", actions, values)
