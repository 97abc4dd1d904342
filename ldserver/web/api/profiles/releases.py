"""Released profiles, which anyone may read: in the API, as pages, and in each format."""

from collections.abc import Callable

from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.profiles.table import FORMATS, Format
from ldserver.model.errors import NotAcceptable
from ldserver.model.profiles import profile_iri
from ldserver.model.terms import in_language
from ldserver.services.profiles import reading
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.api.profiles.common import ProfileReply, profile_reply
from ldserver.web.call import Call, Paging
from ldserver.web.negotiation import HTML, choose
from ldserver.web.rendering import render
from ldserver.web.responses import see_other
from ldserver.web.routing import Routes

routes = Routes()

_PATHS = ("/profiles/{profile:id}", "/profiles/{profile:id}/versions/{number:number}")


class ReleaseReply(Struct):
    id: str
    title: str
    description: str
    space: str | None
    version: int
    uri: str
    terms: int


class ReleaseList(Paged):
    profiles: list[ReleaseReply]


@routes.add("GET", API + "/profiles")
def list_profiles(call: Call, query: Paging) -> ReleaseList:
    """List the released profiles by title. Withdrawn ones are not listed."""
    page = reading.list_releases(call.repository, query.window)
    profiles = [
        ReleaseReply(
            id=item.id,
            title=item.title,
            description=item.description,
            space=item.space,
            version=item.version,
            uri=call.url(profile_iri(item.id)),
            terms=len(item.terms),
        )
        for item in page.items
    ]
    return ReleaseList(profiles, **paging(page))


@routes.add("GET", API + _PATHS[0])
@routes.add("GET", API + _PATHS[1])
def read_release(call: Call, profile: str, number: int | None = None) -> ProfileReply:
    """Read a released profile."""
    release = reading.read_release(call.repository, profile, number)
    return profile_reply(call, release, [reading.withdrawal_notice(release)] if release.withdrawal else [])


@routes.add("GET", "/profiles")
def profiles_page(call: Call, query: Paging) -> Response:
    """The released profiles."""
    return render(call, "profiles/list.html", profiles=reading.list_releases(call.repository, query.window))


@routes.add("GET", _PATHS[0])
@routes.add("GET", _PATHS[1])
def profile_page(call: Call, profile: str, number: int | None = None) -> Response:
    """A released profile's persistent address. A request that prefers another type gets 303 to that format."""
    release = reading.read_release(call.repository, profile, number)
    address = call.url(profile_iri(profile, number))
    offers = {"": HTML} | {item.suffix: (item.media_type, *item.aliases) for item in FORMATS}
    suffix = choose(call.accept, offers)
    if suffix is None:
        raise NotAcceptable(
            f"The profile comes as {', '.join(dict.fromkeys(names[0] for names in offers.values()))}."
        )
    if suffix:
        return see_other(address + suffix, {"Vary": "Accept"})
    return render(
        call,
        "profiles/profile.html",
        200,
        {"Vary": "Accept, Accept-Language"},
        profile=release,
        latest=reading.read_release(call.repository, profile).version,
        address=address,
        formats=FORMATS,
        text=lambda texts: in_language(texts, call.languages),
    )


def _document(written_as: Format) -> Callable[..., Response]:
    def document(call: Call, profile: str, number: int | None = None) -> Response:
        release = reading.read_release(call.repository, profile, number)
        return Response(written_as.write(release, call.repository.base), media_type=written_as.media_type)

    document.__doc__ = f"A released profile as {written_as.name}."
    return document


for _path in _PATHS:
    for _format in FORMATS:
        routes.add("GET", _path + _format.suffix)(_document(_format))
