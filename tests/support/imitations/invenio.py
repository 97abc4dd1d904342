"""An imitation of one InvenioRDM record, from the source of invenio-app-rdm and invenio-rdm-records.

The record has one API URL, which Signposting lists under each of its media types in alphabetical order.
"""

import json
from contextlib import contextmanager

from tests.support.imitations.http_server import http_mock

_MEDIA_TYPES = (
    "application/dcat+xml",
    "application/json",
    "application/ld+json",
    'application/ld+json;profile="https://datapackage.org/profiles/2.0/datapackage.json"',
    "application/marcxml+xml",
    "application/vnd.citationstyles.csl+json",
    "application/vnd.datacite.datacite+json",
    "application/vnd.datacite.datacite+xml",
    "application/vnd.geo+json",
    "application/vnd.inveniordm.v1+json",
    "application/vnd.inveniordm.v1.full+csv",
    "application/vnd.inveniordm.v1.simple+csv",
    "application/x-bibtex",
    "application/x-dc+xml",
    "text/x-bibliography",
)
_HTML = {"Content-Type": "text/html; charset=utf-8"}


@contextmanager
def invenio_mock(descriptions, *, level_1=True, storage_url=None):
    """`descriptions` has the answer for some media types. The others get a stand-in that we cannot read.

    With `level_1` off, the page links only to its link set. With `storage_url`, the file redirects there.
    """

    def answer(request):
        page, api = server.page, f"{server.url}/api/records/7"
        linkset = f'<{api}> ; rel="linkset" ; type="application/linkset+json"'
        path, accept = request.path.partition("?")[0], request.headers["Accept"]
        if path == "/records/7":
            links = [f'<{api}> ; rel="describedby" ; type="{kind}"' for kind in _MEDIA_TYPES if level_1]
            return 200, _HTML | {"Link": " , ".join([*links, linkset])}, "<!doctype html><html></html>"
        if path == "/records/7/files/counts.csv":
            headers = {"Link": f'<{page}> ; rel="collection" ; type="text/html" , {linkset}'}
            if storage_url:
                return 302, headers | {"Location": storage_url}, ""
            return 200, headers | {"Content-Type": "text/plain"}, "1,2\n"
        if path != "/api/records/7":
            return 404, _HTML, "<!doctype html><html></html>"
        if accept.startswith("application/linkset+json"):
            contexts = [
                {"anchor": page, "describedby": [{"href": api, "type": kind} for kind in _MEDIA_TYPES]},
                {"anchor": server.file, "collection": [{"href": page, "type": "text/html"}]},
                {"anchor": api, "describes": [{"href": page, "type": "text/html"}]},
            ]
            return 200, {"Content-Type": "application/linkset+json"}, json.dumps({"linkset": contexts})
        if accept not in _MEDIA_TYPES:
            return 406, {}, ""
        return descriptions.get(accept, (200, {"Content-Type": accept}, "{}" if "json" in accept else "<a/>"))

    with http_mock(answer) as server:
        server.page = f"{server.url}/records/7"
        server.file = f"{server.page}/files/counts.csv"
        yield server
