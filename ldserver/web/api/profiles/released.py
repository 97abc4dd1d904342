"""Released profiles, which anyone may read, in the API and in each format."""

from collections.abc import Callable

from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.profile_registry import FORMATS, ProfileFormat
from ldserver.model.profiles.profile import profile_iri
from ldserver.services.profiles import reading
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.api.profiles.common import ProfileReply, profile_reply
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes()

RELEASE_PATHS = ("/profiles/{profile:id}", "/profiles/{profile:id}/versions/{number:number}")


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
def list_profiles(ctx: RequestContext, query: Paging) -> ReleaseList:
    """List the released profiles by title. Withdrawn ones are not listed."""
    page = reading.list_releases(ctx.repository, query.window)
    profiles = [
        ReleaseReply(
            id=item.id,
            title=item.title,
            description=item.description,
            space=item.space,
            version=item.version,
            uri=ctx.url(profile_iri(item.id)),
            terms=len(item.terms),
        )
        for item in page.items
    ]
    return ReleaseList(profiles, **paging(page))


@routes.add("GET", API + RELEASE_PATHS[0])
@routes.add("GET", API + RELEASE_PATHS[1])
def read_release(ctx: RequestContext, profile: str, number: int | None = None) -> ProfileReply:
    """Read a released profile."""
    release = reading.read_release(ctx.repository, profile, number)
    return profile_reply(ctx, release, [reading.withdrawal_notice(release)] if release.withdrawal else [])


def _document(written_as: ProfileFormat) -> Callable[..., Response]:
    def document(ctx: RequestContext, profile: str, number: int | None = None) -> Response:
        release = reading.read_release(ctx.repository, profile, number)
        return Response(written_as.write(release, ctx.repository.base), media_type=written_as.media_type)

    document.__doc__ = f"A released profile as {written_as.name}."
    return document


for _path in RELEASE_PATHS:
    for _format in FORMATS:
        routes.add("GET", _path + _format.suffix)(_document(_format))
