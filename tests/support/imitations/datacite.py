"""An imitation of DataCite's REST API, from its documentation."""

import base64
import json
import re
from contextlib import contextmanager
from urllib.parse import unquote

from tests.support.imitations.http_server import http_mock

PREFIX = "10.5072"

_EVENTS = {
    ("draft", "register"): "registered",
    ("draft", "publish"): "findable",
    ("registered", "publish"): "findable",
    ("findable", "hide"): "registered",
}
_MANDATORY = ("url", "creators", "titles", "publisher", "publicationYear", "types")


def errors(status, *items):
    return status, {"Content-Type": "application/json"}, json.dumps({"errors": items})


class Registrar:
    def __init__(self):
        self.dois = {}
        self.fault = None
        """Called with each request. What it returns, if anything, is the answer."""

    def answer(self, request):
        return (self.fault and self.fault(request)) or self.carry_out(request)

    def carry_out(self, request):
        if request.headers["Authorization"] != "Basic " + base64.b64encode(b"LAB.TEST:secret").decode():
            return errors(401, {"status": "401", "title": "Bad credentials."})
        assert (request.method, request.headers["Content-Type"]) == ("PUT", "application/vnd.api+json")
        doi = unquote(request.path.removeprefix("/dois/")).upper()
        if not re.fullmatch(rf"{re.escape(PREFIX)}/[\w\-.;()/:*~$=]+", doi):
            return errors(403, {"status": "403", "title": "You are not authorized to access this resource."})
        attributes = self.dois.get(doi, {"state": "draft"}) | json.loads(request.body)["data"]["attributes"]
        # An impossible event is passed over.
        attributes["state"] = _EVENTS.get(
            (attributes["state"], attributes.pop("event", None)), attributes["state"]
        )
        if attributes["state"] != "draft" and (
            missing := [key for key in _MANDATORY if not attributes.get(key)]
        ):
            return errors(422, *({"source": key, "title": "Can't be blank", "uid": doi} for key in missing))
        status, self.dois[doi] = 200 if doi in self.dois else 201, attributes
        return status, {}, json.dumps({"data": {"id": doi.lower(), "type": "dois", "attributes": attributes}})


@contextmanager
def registrar_mock(host="127.0.0.1"):
    """It has the `settings` that point a repository at it."""
    registrar = Registrar()
    with http_mock(registrar.answer, host) as server:
        registrar.requests = server.requests
        registrar.settings = {
            "datacite_url": server.url,
            "datacite_user": "LAB.TEST",
            "datacite_password": "secret",
            "datacite_prefix": PREFIX,
            "retry_seconds": 0.05,
        }
        yield registrar
