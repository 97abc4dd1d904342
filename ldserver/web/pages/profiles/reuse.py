"""Using other spaces' terms: copying, following, and the groups of enclosing spaces."""

from starlette.responses import Response

from ldserver.services.profiles import reuse
from ldserver.services.profiles.reading import list_releases, read_release
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.profiles.profile_page import ProfilePage, on_any_profile
from ldserver.web.pages.profiles.upload import show_import_report

routes = Routes()


@on_any_profile(routes, "/reuse")
def reuse_page(ctx: RequestContext, query: Paging, slug: str | None = None) -> Response:
    page = ProfilePage(ctx, slug)

    def copy() -> Response:
        before = page.profile
        return show_import_report(
            page, before, reuse.copy_profile(*page.who, page.target, page.form_value("profile"))
        )

    def follow() -> Response:
        warnings = reuse.follow(*page.who, slug or "", page.form_value("profile"), page.target.confirm)
        return page.redirect_here(
            "Its terms are in force here, and will keep up with its releases.", *warnings
        )

    def unfollow() -> Response:
        warnings = reuse.unfollow(*page.who, slug or "", page.form_value("profile"), page.target.confirm)
        return page.redirect_here("The space no longer follows it.", *warnings)

    def inherit() -> Response:
        used = bool(page.form_value("used"))
        warnings = reuse.use_inherited(
            *page.who, slug or "", page.form_value("block"), used, page.target.confirm
        )
        return page.redirect_here(
            "The group is in use again." if used else "The group is no longer used.", *warnings
        )

    def values() -> dict[str, object]:
        profile = page.profile
        inherited = {term.block for term in profile.terms if term.origin not in (None, *profile.follows)}
        return {
            "releases": list_releases(ctx.repository, query.window),
            "followed": [read_release(ctx.repository, name) for name in profile.follows],
            "inherited": [block for block in profile.blocks if block.name in inherited],
        }

    actions = {"copy": copy}
    if slug:
        actions |= {"follow": follow, "unfollow": unfollow, "inherit": inherit}
    return page.serve_form("profiles/reuse.html", actions, values)
