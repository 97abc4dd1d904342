"""The resolver service, and a record's DOI."""

from starlette.responses import Response

from ldserver.formats.writers.table import JSON_LD
from ldserver.model.errors import NotAcceptable
from ldserver.model.identifiers import parse_typed
from ldserver.services import resolving
from ldserver.services.dois.status import DoiStatus, doi_status, request_doi
from ldserver.web.api.common import API
from ldserver.web.call import Call
from ldserver.web.negotiation import HTML, choose
from ldserver.web.protocols.documents import preferred_url
from ldserver.web.responses import see_other
from ldserver.web.routing import Lane, Routes

routes = Routes()

_VARY = {"Vary": "Accept"}


@routes.add("GET", "/resolve/{identifier:rest}", lane=Lane.QUERY)
def resolve(call: Call, identifier: str) -> Response:
    """Redirect (303) according to Accept, for any spelling of a DOI, handle, ARK or URL, plain or encoded."""
    parsed = parse_typed(identifier)
    if parsed.scheme == "url" and (query := call.request.url.query):  # The query belongs to that URL.
        parsed = parse_typed(f"{parsed.value}?{query}")
    if published := resolving.find_here(call.repository, parsed):
        return see_other(preferred_url(call, published), _VARY)
    resolving.require_foreign(call.repository, parsed)
    # Redirecting browsers to any URL would be an open redirect, so a URL gets only its metadata.
    offers = {"page": HTML} if parsed.scheme != "url" else {}
    wanted = choose(call.accept, {**offers, "map": (JSON_LD.media_type, *JSON_LD.aliases)})
    if wanted is None:
        raise NotAcceptable(f"What is published elsewhere comes as {JSON_LD.media_type}.")
    if wanted == "page":
        return see_other(resolving.resolver_url(call.repository, parsed), _VARY)
    found = resolving.find_elsewhere(call.repository, parsed)
    return Response(found.to_jsonld(), headers=_VARY, media_type=JSON_LD.media_type)


@routes.add("GET", API + "/records/{record:id}/doi")
def read_doi(call: Call, record: str) -> DoiStatus:
    """The state of a record's DOI, with the registrar's reason if the last attempt failed."""
    return doi_status(call.repository, call.caller, record)


@routes.add("POST", API + "/records/{record:id}/doi", status=202)
def ask_for_doi(call: Call, record: str) -> DoiStatus:
    """Reserve a DOI for a draft, register one for a published record, or try again after a failure."""
    return request_doi(call.repository, call.caller, record)
