"""The public pages of released profiles."""

from starlette.responses import Response

from ldserver.formats.profile_registry import FORMATS
from ldserver.model.errors import NotAcceptable
from ldserver.model.profiles.profile import profile_iri
from ldserver.model.profiles.terms import in_language
from ldserver.services.profiles import reading
from ldserver.web.api.profiles.released import RELEASE_PATHS
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.negotiation import HTML, choose_offer
from ldserver.web.framework.rendering import render
from ldserver.web.framework.responses import see_other
from ldserver.web.framework.routing import Routes

routes = Routes()


@routes.add("GET", "/profiles")
def profiles_page(ctx: RequestContext, query: Paging) -> Response:
    """The released profiles."""
    return render(ctx, "profiles/list.html", profiles=reading.list_releases(ctx.repository, query.window))


@routes.add("GET", RELEASE_PATHS[0])
@routes.add("GET", RELEASE_PATHS[1])
def profile_page(ctx: RequestContext, profile: str, number: int | None = None) -> Response:
    """A released profile's persistent address. A request that prefers another type gets 303 to that format."""
    release = reading.read_release(ctx.repository, profile, number)
    address = ctx.url(profile_iri(profile, number))
    offers = {"": HTML} | {item.suffix: (item.media_type, *item.aliases) for item in FORMATS}
    suffix = choose_offer(ctx.accept, offers)
    if suffix is None:
        raise NotAcceptable(
            f"The profile comes as {', '.join(dict.fromkeys(names[0] for names in offers.values()))}."
        )
    if suffix:
        return see_other(address + suffix, {"Vary": "Accept"})
    return render(
        ctx,
        "profiles/profile.html",
        200,
        {"Vary": "Accept, Accept-Language"},
        profile=release,
        latest=reading.read_release(ctx.repository, profile).version,
        address=address,
        formats=FORMATS,
        text=lambda texts: in_language(texts, ctx.languages),
    )
