"""The part of the public surface that no type declares, read from a server's real replies."""

import csv
import json
import socket
from contextlib import contextmanager
from xml.etree import ElementTree

from prometheus_client.parser import text_string_to_metric_families

from tests.support import TOKEN, ok, running
from tests.support.imitations.http_server import http_mock
from tests.support.waiting import eventually

_EXPORTS = (
    ".ttl", ".nt", ".rdf", ".datacite.xml", ".datacite.json", ".schemaorg.jsonld", ".dcat.ttl", ".dc.xml",
    ".croissant.jsonld", "/ro-crate-metadata.json", ".bib", ".ris", ".csl.json", ".txt", ".zip", "/linkset",
    "/linkset.json", "/timemap",
)  # fmt: skip
_DOWNLOADS = {
    "ASK{}": ("csv", "tsv", "json", "xml"),
    "CONSTRUCT{}WHERE{}": ("ttl", "nt", "jsonld", "rdf"),
}


@contextmanager
def sample_server(data):
    """A server whose message bus is set up but refuses connections, with a `listener` for webhooks."""
    with socket.socket() as bus, http_mock(lambda request: (200, {}, "")) as listener:
        bus.bind(("127.0.0.1", 0))
        settings = {"amqp_url": f"amqp://127.0.0.1:{bus.getsockname()[1]}", "extractors": {"counter": ()}}
        with running(data, outbound_allow="127.0.0.1", retry_seconds=3000, **settings) as repo:
            repo.listener = listener
            yield repo


def observed_lines(repo):
    repo.space("lab")
    ok(repo.api.post("/spaces/lab/webhooks", json={"url": repo.listener.url}))
    record = repo.draft("Mayflies", description="Made up", keyword="rivers")
    file = repo.upload(record, "counts.csv")["id"]
    repo.publish(record)
    client = repo.client(token=TOKEN)

    def ask(request, *, with_keys=True, **options):
        """`request` is a method and a URL, in which {record} and {file} are filled in."""
        method, url = request.replace("{record}", record).replace("{file}", file).split(" ")
        response = client.request(method, url, **options)
        return _reply_lines(f"request {request}", response, with_keys)

    yield from _documents(ask)
    yield from _protocols(ask)
    yield from _clowder(ask, repo, record)
    yield from _webhook(repo.listener)
    yield from _problems(repo, record)
    yield from _metrics(client.get("/metrics").text)


def _keys(path, value):
    yield path
    if isinstance(value, dict) and not path.endswith("@context"):
        for key, child in value.items():
            yield from _keys(f"{path}.{key}", child)
    elif isinstance(value, list):
        for child in value:
            yield from _keys(f"{path}[]", child)


def _reply_lines(name, response, with_keys=True):
    media_type = response.headers.get("content-type", "").partition(";")[0]
    yield f"{name}: status {response.status_code} {media_type}".strip()
    if with_keys and media_type.endswith("json"):
        yield from _keys(f"{name} reply", response.json())
    elif with_keys and media_type == "text/csv":
        yield from (f"{name}: column {column}" for column in next(csv.reader(response.text.splitlines())))
    elif with_keys and media_type == "text/xml":
        for element in ElementTree.fromstring(response.content).iterfind("*"):
            yield f"{name}: element {element.tag.rpartition('}')[2]} {element.get('code', '')}".strip()


def _documents(ask):
    for suffix in _EXPORTS:  # Their keys are those of a standard, and the tests of each format hold them.
        yield from ask("GET /records/{record}" + suffix, with_keys=False)
    for path in ("/records/{record}.jsonld", "/health", "/health/ready", "/.well-known/api-catalog"):
        yield from ask(f"GET {path}")
    for options in ("format=json", "format=json&all=true", "format=csv"):
        yield from ask(f"GET /api/v1/search?q=mayflies&{options}")
    for name in ("tsv", "context", "jsonld", "turtle", "ntriples", "rdfxml", "shacl", "json-schema"):
        yield from ask(f"GET /api/v1/spaces/lab/profile/export?format={name}", with_keys=False)


def _protocols(ask):
    """These handlers read their parameters themselves. Each request would get another reply if one were ignored."""
    for query, downloads in _DOWNLOADS.items():
        for download in downloads:
            yield from ask(f"GET /sparql?query={query}&download={download}", with_keys=False)
    for parameter in ("default-graph-uri", "named-graph-uri"):
        yield from ask(f"GET /sparql?query=ASK{{}}&{parameter}=not-an-iri")
    yield from ask("POST /sparql", data={"query": "ASK{}"})
    for parameters in ("default", "default&graph=urn:x"):
        yield from ask(f"GET /graphs?{parameters}", with_keys=False)
    listing = "metadataPrefix=oai_dc&set=lab&from=2000-01-01&until=2999-01-01"
    for arguments in (
        "Identify",
        "ListMetadataFormats",
        "ListSets",
        f"ListIdentifiers&{listing}",
        f"ListRecords&{listing}",
        "ListRecords&resumptionToken=unknown",
        "GetRecord&metadataPrefix=oai_dc&identifier=urn:unknown",
    ):
        yield from ask(f"GET /oai?verb={arguments}")


def _clowder(ask, repo, record):
    result = {"agent": {"name": "counter"}, "content": {"rows": 1}}
    for resource in ("files/{file}", "datasets/{record}"):
        yield from ask(f"POST /api/{resource}/tags", json={"tags": ["insects"]})
        for method in ("POST", "PUT", "PATCH"):
            yield from ask(f"{method} /api/v2/{resource}/metadata", json=result)
        yield from ask(f"POST /api/{resource}/metadata.jsonld", json=result)
        for method in ("GET", "DELETE"):
            yield from ask(f"{method} /api/{resource}/metadata.jsonld")
            yield from ask(f"{method} /api/v2/{resource}/metadata")
    for prefix in ("/api", "/api/v2"):
        yield from ask(f"GET {prefix}/datasets/{{record}}")
        yield from ask(f"GET {prefix}/datasets/{{record}}/files")
        yield from ask(f"POST {prefix}/files/{{file}}/extractions", json={"extractor": "counter"})
    for path in ("/api/files/{file}/metadata", "/api/v2/files/{file}/summary"):
        yield from ask(f"GET {path}")
    for path in ("/api/uploadToDataset/{record}", "/api/v2/datasets/{record}/files"):
        yield from ask(f"POST {path}", files={"File": ("notes.txt", b"Made up")})
    for name, options in {
        "?key": {"params": {"key": TOKEN}},
        "X-API-Key": {"headers": {"X-API-Key": TOKEN}},
    }.items():
        response = repo.web.get(f"/api/datasets/{record}", **options)
        yield f"Clowder's {name}: status {response.status_code}"


def _webhook(listener):
    def announcing_upload():
        return next((request for request in listener.requests if b'"upload"' in request.body), None)

    request = eventually(announcing_upload)
    yield from _keys("webhook body", json.loads(request.body))
    yield from (f"webhook: header {name.lower()}" for name in request.headers if "webhook" in name.lower())


def _problems(repo, record):
    api, terms = repo.api, "/spaces/lab/profile/terms"
    ok(api.post(terms, json={"name": "depth", "label": "Depth", "type": "float", "required": True}))
    unfinished = repo.draft()
    annotations = f"/records/{record}/annotations"
    (entry,) = repo.annotate(record, {"depth": "1.5"})
    ok(api.put(f"{annotations}/{entry['id']}", json={"value": "2.5"}))
    edit = {"mode": "remove", "term": "title"}
    block = (
        "#metadataBlock\tname\tdisplayName\n\tb\tB\n#datasetField\tname\ttitle\tfieldType\n\tx\tX\tunknown\n"
    )
    responses = {
        "not signed in": repo.web.get("/api/v1/me"),
        "bad field": api.post("/spaces/lab/webhooks", json={"url": "nowhere"}),
        "label in use": api.post(terms, json={"name": "other", "label": "Depth"}),
        "too many values": api.post(annotations, json=repo.content({"depth": ["1", "2"]})),
        "unknown key": api.post(annotations, json={"content_ld": {"unknown": "x"}}),
        "stale entry": api.put(f"{annotations}/{entry['id']}", json={"value": "3.5"}),
        "not publishable": api.post(f"/records/{unfinished}/publish"),
        "needs confirming": api.delete(f"{terms}/depth"),
        "bad batch": api.post("/batches", json={"each": [{"record": record, "edits": [edit]}]}),
        "bad cell": repo.send("Title,Depth\nA,1\nA,2\n", key="Title"),
        "bad block": api.post("/spaces/lab/profile/import", content=block),
        "not acceptable": api.get("/search", headers={"Accept": "image/png"}),
    }
    ok(repo.user("jo", lab="editor").post("/locks", json={"resources": [{"record": unfinished}]}))
    responses["locked"] = api.put(f"/records/{unfinished}/folders/raw")
    ok(api.post(f"/records/{record}/withdraw", json={"reason": "A mistake"}))
    responses["withdrawn"] = repo.web.get(f"/records/{record}.jsonld")
    for name, response in responses.items():
        assert response.is_client_error, f"{name}: {response.status_code} {response.text}"
        yield from _reply_lines(f"problem ({name})", response)


def _metrics(text):
    for family in text_string_to_metric_families(text):
        for sample in family.samples if family.name.startswith("ldserver_") else ():
            yield f"metric {sample.name}: {family.type}"
            yield from (f"metric {sample.name}: label {label}" for label in sample.labels)
