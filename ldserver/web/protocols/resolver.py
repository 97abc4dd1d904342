"""The resolver service: from any identifier to its page or metadata."""

from starlette.responses import Response

from ldserver.formats.registry import JSON_LD
from ldserver.model.errors import NotAcceptable
from ldserver.model.identifiers import parse_pasted_identifier
from ldserver.services.publishing import resolver
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.negotiation import HTML, choose_offer
from ldserver.web.framework.responses import see_other
from ldserver.web.framework.routing import Routes, ThreadPool
from ldserver.web.protocols.exports import preferred_url

routes = Routes()

_VARY = {"Vary": "Accept"}


@routes.add("GET", "/resolve/{identifier:rest}", pool=ThreadPool.QUERY)
def resolve(ctx: RequestContext, identifier: str) -> Response:
    """Redirect (303) according to Accept, for any spelling of a DOI, handle, ARK or URL, plain or encoded."""
    parsed = parse_pasted_identifier(identifier)
    if parsed.scheme == "url" and (query := ctx.request.url.query):  # The query belongs to that URL.
        parsed = parse_pasted_identifier(f"{parsed.value}?{query}")
    if published := resolver.find_local_record(ctx.repository, parsed):
        return see_other(preferred_url(ctx, published), _VARY)
    resolver.require_external_resolution(ctx.repository, parsed)
    # Redirecting browsers to any URL would be an open redirect, so a URL gets only its metadata.
    offers = {"page": HTML} if parsed.scheme != "url" else {}
    wanted = choose_offer(ctx.accept, {**offers, "map": (JSON_LD.media_type, *JSON_LD.aliases)})
    if wanted is None:
        raise NotAcceptable(f"What is published elsewhere comes as {JSON_LD.media_type}.")
    if wanted == "page":
        return see_other(resolver.resolver_url(ctx.repository, parsed), _VARY)
    found = resolver.resolve_external(ctx.repository, parsed)
    return Response(found.to_jsonld(ctx.repository.base.url), headers=_VARY, media_type=JSON_LD.media_type)
