"""Every row of the manual's table of limits, and input that would end an unguarded process."""

import http.client
import importlib
import json
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import reduce

import httpx
import pytest

from ldserver.indexes.sparql import pool
from ldserver.model import limits
from ldserver.model.limits import MIB
from ldserver.settings import Settings
from tests.support import DCTERMS, TITLE, ok, refused, running, spawned
from tests.support.admin import manual_table
from tests.support.costly_queries import HOSTILE
from tests.support.imitations.http_server import http_mock
from tests.support.imports import zipped

TABLE = {
    name: (
        int(re.match(r"[\d,]+", value)[0].replace(",", "")),
        setting.removeprefix("LDSERVER_").lower(),
        status,
    )
    for name, value, setting, status in manual_table("Limits")
}
FROM_AFAR = {"X-Forwarded-For": "192.0.2.1"}
LONG = "https://example.org/" + "x" * 50_000 + "/"
MANY = range(20_000)


def nested(levels):
    return reduce(lambda inner, _: {"a": inner}, range(levels), 1)


def chained(terms):
    context = {f"t{n}": f"t{n + 1}:a/" for n in range(terms)} | {f"t{terms}": "https://example.org/"}
    return json.dumps({"@context": context, "t0": "x"})


def with_entity(size, uses):
    return f'<!DOCTYPE a [<!ENTITY e "{"x" * size}">]><a>{"&e;" * uses}</a>'


def raw_get(repo, target, headers=()):
    """httpx would itself refuse so long a URL."""
    with closing(http.client.HTTPConnection(repo.url.removeprefix("http://"), timeout=120)) as connection:
        with suppress(ConnectionError):  # The refusal may come before the request's end.
            connection.request("GET", target, headers=dict(headers))
        reply = connection.getresponse()
        return httpx.Response(reply.status, headers=reply.getheaders(), content=reply.read())


def new_record(repo, values):
    return repo.api.post("/spaces/lab/records", json=repo.content(values))


def query(repo, text="ASK {}"):
    return repo.web.post("/sparql", data={"query": text})


def search(repo, **body):
    return repo.web.post("/api/v1/search", json=body)


def last_of(times, send):
    return [send(number) for number in range(times)][-1]


def add_term(repo, name, **more):
    return repo.api.post("/spaces/lab/profile/terms", json={"name": name, "label": name, **more})


def nest_terms(repo, levels):
    def add(n):
        return add_term(repo, f"level{n}", type="compound", **({"parent": f"level{n - 1}"} if n else {}))

    return last_of(levels, add)


def import_choices(repo, count):
    ok(add_term(repo, "soil", type="list", choices=[{"label": "Clay"}]))
    return repo.api.post(
        "/spaces/lab/profile/terms/soil/choices/import", json=[f"C{n}" for n in range(count)]
    )


def sign_in(repo, times, throttle, **keys):
    """A real try costs a password hash, so all but the last two are only counted."""
    for _ in range(times - 2):
        getattr(repo.server.repository.rate_limits, throttle).count(keys[throttle])
    form, headers = {"id": keys["account"], "password": "wrong"}, {"X-Forwarded-For": keys["address"]}
    assert repo.web.post("/sign-in", data=form, headers=headers).status_code != 429
    return repo.web.post("/sign-in", data=form, headers=headers)


@contextmanager
def workers_held(repo):
    with ExitStack() as stack:
        for _ in range(repo.server.repository.settings.query_workers):
            stack.enter_context(repo.server.repository.queries.workers._turns)
        yield


def while_workers_are_held(repo, queries):
    """The first answer."""
    with ThreadPoolExecutor(queries) as threads, workers_held(repo):
        return next(as_completed([threads.submit(query, repo) for _ in range(queries)])).result()


def write_from_afar(repo, times):
    editor, body = repo.user("jo", lab="editor"), repo.content({"title": "A"})
    return last_of(times, lambda _: editor.post("/spaces/lab/records", json=body, headers=FROM_AFAR))


# Each sends `n` of what is limited.
SENDERS = {
    "Body, other than a file or a zip": lambda repo, n: new_record(repo, {"title": "x" * n * MIB}),
    "File or zip": lambda repo, n: repo.api.put(f"/records/{repo.draft()}/files/a", content=bytes(n * MIB)),
    "URL": lambda repo, n: raw_get(repo, "/?".ljust(n, "x")),
    "Headers": lambda repo, n: raw_get(repo, "/", {"Padding": "x" * n * 1024}),
    "Form": lambda repo, n: repo.web.post("/sparql", data={"query": "ASK {}", "a": [""] * (n - 1)}),
    "JSON depth": lambda repo, n: repo.send(json.dumps(nested(n))),
    "XML depth": lambda repo, n: repo.send("<a>" * n + "</a>" * n),
    "Turtle depth, in triple terms": lambda repo, n: repo.send("<a:s> <a:p> " + "<<( <a:s> <a:p> " * n),
    "JSON-LD terms defined through each other": lambda repo, n: repo.send(chained(n)),
    "Document growth by entities, prefixes and contexts": lambda repo, n: repo.send(with_entity(MIB, n)),
    "Document size after that growth": lambda repo, n: repo.send(with_entity(8 * MIB, n // 8 + 1)),
    "Value": lambda repo, n: new_record(repo, {"title": "A", "description": "x" * n}),
    "File path": lambda repo, n: repo.api.put(f"/records/{repo.draft()}/files/{'x' * n}", content=b"1"),
    "Compound terms": nest_terms,
    "Profile": lambda repo, n: repo.api.post(
        "/spaces/lab/profile/import",
        json=[{"label": f"T{k}", "uri": f"https://example.org/{k}", "type": "string"} for k in range(n)],
    ),
    "Choices of a term": import_choices,
    "Zip entries": lambda repo, n: repo.send(zipped(dict.fromkeys(map(str, range(n)), ""))),
    "Zip growth": lambda repo, n: repo.send(zipped({"a": bytes(17 * MIB)})),
    "Zip size unpacked": lambda repo, n: repo.send(zipped({"a": bytes(n * MIB)}, zipfile.ZIP_STORED)),
    "Workbook size unpacked": lambda repo, n: repo.send(
        zipped({"[Content_Types].xml": "", "xl/a": bytes(n * MIB)})
    ),
    "Sheet cells": lambda repo, n: repo.send("title\n" + "A\n" * n),
    "Sheet columns": lambda repo, n: repo.send(("title" + ",x" * (n - 1) + "\n") * 2),
    "Batch": lambda repo, n: repo.api.post(
        "/batches/overview", json={"selection": {"resources": [{"record": str(k)} for k in range(n)]}}
    ),
    "Page of a list": lambda repo, n: repo.api.get("/spaces", params={"size": n}),
    "Search text": lambda repo, n: search(repo, q="x" * n),
    "Search conditions": lambda repo, n: search(
        repo, where={"or": [{"term": TITLE, "value": "a"}] * (n - 1)}
    ),
    "Search facet values": lambda repo, n: search(repo, year=list(map(str, range(n)))),
    "Query length": lambda repo, n: query(repo, "ASK {} #".ljust(n, "x")),
    "Query time": lambda repo, n: query(repo, HOSTILE["endless"][0]),
    "Query memory": lambda repo, n: query(repo, HOSTILE["huge in memory"][0]),
    "Query result": lambda repo, n: query(repo, HOSTILE["huge result"][0]),
    "Queries at once": lambda repo, n: while_workers_are_held(repo, 1),
    "Queries waiting behind slow ones": while_workers_are_held,
    "Query and search rate": lambda repo, n: last_of(
        n, lambda _: repo.web.get("/api/v1/search", headers=FROM_AFAR)
    ),
    "Write rate": write_from_afar,
    "Failed sign-ins for an account": lambda repo, n: sign_in(
        repo, n, "account", account="a", address="192.0.2.2"
    ),
    "Sign-in tries from an address": lambda repo, n: sign_in(
        repo, n, "address", account="b", address="192.0.2.3"
    ),
}
LOWERED_SETTINGS = {
    "max_body_mib": {"max_body_mib": 1},
    "max_file_mib": {"max_file_mib": 1},
    "query_seconds": {"query_seconds": 0.25},
    "query_memory_mib": {"query_memory_mib": 300},
    "query_output_mib": {"query_output_mib": 1},
    "query_workers": {"query_workers": 3, "query_seconds": 0.05},
    "queries_per_minute": {"queries_per_minute": 3},
    "writes_per_minute": {"writes_per_minute": 3},
}
LOWERED_CONSTANTS = {  # It would take seconds to make so much.
    "Choices of a term": ("ldserver.model.profiles.term_rules", "MAX_CHOICES", 30),
    "Zip entries": ("ldserver.formats.syntax.zip_archive", "MAX_ARCHIVE_FILES", 30),
    "Zip size unpacked": ("ldserver.formats.syntax.zip_archive", "MAX_ARCHIVE_MIB", 1),
    "Workbook size unpacked": ("ldserver.formats.sheets.workbook", "MAX_WORKBOOK_MIB", 1),
    "Sheet cells": ("ldserver.formats.sheets.grid", "MAX_SHEET_CELLS", 30),
    "Batch": ("ldserver.services.batches.selection", "MAX_BATCH_SIZE", 30),
}


def test_the_table_has_every_limit():
    assert TABLE.keys() == SENDERS.keys()
    fixed = {value for name, value in vars(limits).items() if name.startswith("MAX_")}
    assert fixed <= {value for value, _, _ in TABLE.values()}


@pytest.mark.parametrize("name", TABLE)
def test_past_a_limit_the_refusal_names_it(name, shared_repo, tmp_path, monkeypatch):
    most, setting, status = TABLE[name]
    monkeypatch.setattr(pool, "_STALL_SECONDS", 0)
    with ExitStack() as stack:
        repo = shared_repo
        if setting:
            assert getattr(Settings(), setting) == most
            most = LOWERED_SETTINGS[setting][setting]
            repo = stack.enter_context(running(tmp_path / "data", **LOWERED_SETTINGS[setting]))
            repo.space("lab")
        elif name in LOWERED_CONSTANTS:
            module, constant, lowered = LOWERED_CONSTANTS[name]
            assert getattr(importlib.import_module(module), constant) == most
            monkeypatch.setattr(f"{module}.{constant}", most := lowered)

        reply = SENDERS[name](repo, most + 1)

        assert reply.status_code == int(status), reply.text[:500]
        assert re.search(rf"(?<![\d,])({most:,}|{most})(?![\d,])", reply.text.replace(status, "")), (
            reply.text[:500]
        )
        assert repo.web.get("/health").status_code == 200


@pytest.mark.parametrize(
    "name",
    [
        "URL",
        "Form",
        "Value",
        "File path",
        "Page of a list",
        "Search text",
        "Search conditions",
        "Query length",
    ],
)
def test_just_at_a_limit_all_is_well(name, shared_repo):
    reply = SENDERS[name](shared_repo, TABLE[name][0])
    assert reply.is_success, reply.text[:500]


def test_small_documents_that_would_take_all_memory_or_stack_cost_one_request_each(tmp_path):
    documents = {
        "triple terms": "<a:s> <a:p> " + "<<( <a:s> <a:p> # >>\n" * 100_000 + "1" + " )>>" * 100_000 + " .",
        "chain of terms": chained(20_000),
        "prefix": f"@prefix : <{LONG}> . <a:s> <a:p> {','.join(f':{n}' for n in MANY)} .",
        "prefix of terms": json.dumps({"@context": {"p": LONG} | {f"t{n}": f"p:{n}" for n in MANY}, "t0": 1}),
        "term": json.dumps({"@context": {"p": LONG}, "p": list(MANY)}),
        "namespace": f'<a xmlns="{LONG}">{"".join(f"<a{n}/>" for n in MANY)}</a>',
        "default attribute": f'<!DOCTYPE r [<!ATTLIST a b CDATA "{LONG}">]><r>{"<a/>" * len(MANY)}</r>',
    }
    with spawned(tmp_path / "data") as repo:
        repo.space("lab")
        for name, document in documents.items():
            assert "limit of" in refused(repo.send(document), 413), name
        assert ok(repo.api.get("/spaces/lab/records"))["total"] == 0


def rdf_xml(doctype, title):
    return f"""<?xml version="1.0"?>{doctype}
    <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:dc="{DCTERMS}"
             xmlns:ore="http://www.openarchives.org/ore/terms/">
      <ore:Aggregation rdf:about="https://example.org/a"><dc:title>{title}</dc:title></ore:Aggregation>
    </rdf:RDF>"""


def test_ordinary_entities_are_expanded_and_outside_ones_never_fetched(shared_repo, tmp_path):
    usual = rdf_xml('<!DOCTYPE rdf:RDF [<!ENTITY a "Bees"><!ENTITY b "&a; &amp; wasps">]>', "&b;")
    assert shared_repo.values(shared_repo.imported(usual), "title") == ["Bees & wasps"]
    (tmp_path / "own.dtd").write_text('<!ENTITY e "Fetched">')
    with http_mock(lambda request: (200, {}, '<!ENTITY e "Fetched">')) as mock:
        for url in (mock.url, (tmp_path / "own.dtd").as_uri()):
            for doctype in (
                f'SYSTEM "{url}"',
                f'[<!ENTITY e SYSTEM "{url}">]',
                f'[<!ENTITY % p SYSTEM "{url}"> %p;]',
            ):
                reply = shared_repo.send(rdf_xml(f"<!DOCTYPE rdf:RDF {doctype}>", "&e;"))
                assert "undefined entity" in refused(reply, 400)
        assert mock.requests == []


def test_a_body_that_arrives_slowly_holds_up_no_other(repo):
    headers = {"Authorization": repo.api.headers["authorization"], "Content-Length": "100"}
    with closing(http.client.HTTPConnection(repo.url.removeprefix("http://"))) as slow:
        slow.request("POST", "/api/v1/spaces", b"{", headers)
        for number in range(5):
            ok(repo.api.post("/spaces", json={"slug": f"quick-{number}", "title": "Quick"}, timeout=20))
