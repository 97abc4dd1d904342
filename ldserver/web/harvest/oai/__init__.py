"""OAI-PMH 2.0."""

from collections.abc import Iterator, Sequence
from itertools import chain

from starlette.responses import Response, StreamingResponse

from ldserver.formats.writers import xml
from ldserver.model.dates import timestamp
from ldserver.model.errors import Unreadable
from ldserver.model.iris import local
from ldserver.services.harvesting import settled_now
from ldserver.web.call import Call
from ldserver.web.harvest.oai.arguments import OaiError, read_arguments
from ldserver.web.harvest.oai.verbs import VERBS
from ldserver.web.responses import in_chunks
from ldserver.web.routing import Lane, Routes

routes = Routes()

_NAMESPACE = "http://www.openarchives.org/OAI/2.0/"
_ROOT = xml.start_tag("OAI-PMH", xmlns=_NAMESPACE, **xml.located(_NAMESPACE, _NAMESPACE + "OAI-PMH.xsd"))


@routes.add("GET", "/oai", lane=Lane.QUERY)
def oai_get(call: Call) -> Response:
    """OAI-PMH 2.0, with the arguments in the query string."""
    return _answer(call, call.request.query_params.multi_items())


@routes.add("POST", "/oai", lane=Lane.QUERY)
def oai_post(call: Call) -> Response:
    """OAI-PMH 2.0, with the arguments in a form."""
    try:
        form = call.form.multi_items()
    except Unreadable:
        form = []
    return _answer(call, [*call.request.query_params.multi_items(), *form])


def _answer(call: Call, pairs: Sequence[tuple[str, str]]) -> Response:
    """Answer an OAI-PMH request. Protocol errors are sent as XML with status 200."""
    date = xml.element("responseDate", timestamp(settled_now(call.repository)))
    arguments: dict[str, str] = {}
    body: Iterator[str]
    try:
        arguments = read_arguments(pairs)
        verb = arguments["verb"]
        body = chain([f"<{verb}>\n"], VERBS[verb](call.repository, arguments), [f"</{verb}>\n"])
    except OaiError as error:
        arguments = {} if error.code in ("badVerb", "badArgument") else arguments  # Section 3.2
        body = iter([xml.element("error", error.message, code=error.code)])
    request = xml.element("request", call.url(local("oai")), **arguments)
    pieces = chain([xml.DECLARATION, _ROOT, "\n", date, request], body, ["</OAI-PMH>\n"])
    return StreamingResponse(in_chunks(piece.encode() for piece in pieces), media_type="text/xml")
