"""Content negotiation, ETags, compression, CORS and base URLs."""

import gzip
import json

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st
from rdflib.compare import isomorphic

from ldserver.web.framework.negotiation import choose_offer
from tests.support import DCTERMS, SAMPLES, ok, refused, running

CLIENTS = {
    None: "",
    "*/*": "",
    "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8": "",
    "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7": "",
    "text/html, */*": "",
    "text/turtle, text/html": "",
    "text/*": "",
    "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2": "",
    "application/ld+json": ".jsonld",
    "APPLICATION/LD+JSON ; Q=1": ".jsonld",
    "application/json-ld": ".jsonld",
    "application/json": ".jsonld",
    "application/json, text/plain, */*": ".jsonld",
    "application/ld+json, application/trig, text/turtle": ".jsonld",
    "application/ld+json, application/json;q=0.9, */*;q=0.1": ".jsonld",
    "application/ld+json;profile=http://www.w3.org/ns/json-ld#context, application/json;q=0.8": ".jsonld",
    'application/ld+json;profile="a,text/html;q=1 b";q=0.9, text/turtle;q=0.5': ".jsonld",
    "application/rdf+xml, text/n3, text/turtle, application/n-triples, application/ld+json": ".jsonld",
    "text/turtle, application/x-turtle, */*;q=0.1": ".ttl",
    "text/turtle;charset=utf-8": ".ttl",
    "text/turtle,application/n-triples;q=0.9,application/ld+json;q=0.8,application/rdf+xml;q=0.7,*/*;q=0.3": ".ttl",
    "text/*, text/html;q=0": ".ttl",
    "text/html;q=0.2, text/turtle;q=0.21": ".ttl",
    "text/plain, */*;q=0.1": ".nt",
    "application/rdf+xml": ".rdf",
    "": "",
    ";;;,,/": "",
    "text/html;q=high, text/turtle": ".ttl",
    "nonsense, application/rdf+xml;;": ".rdf",
}


@pytest.fixture(scope="module")
def record(shared_repo):
    return shared_repo.imported(SAMPLES / "dataverse.json")


def get(repo, path, accept, method="GET"):
    request = repo.web.build_request(method, path)
    del request.headers["accept"]
    request.headers.update({} if accept is None else {"Accept": accept})
    return repo.web.send(request)


@pytest.mark.parametrize(("accept", "suffix"), CLIENTS.items())
def test_each_client_is_sent_to_what_it_wants(shared_repo, record, accept, suffix):
    response = get(shared_repo, f"/id/{record}", accept)
    assert (response.status_code, response.headers["vary"]) == (303, "Accept")
    assert response.headers["location"] == f"{shared_repo.url}/records/{record}{suffix}"

    landing = get(shared_repo, f"/records/{record}", accept)
    assert landing.status_code == (303 if suffix else 200)
    assert "Accept" in landing.headers["vary"].split(", ")


@pytest.mark.parametrize("accept", ["image/png", "*/*;q=0", "text/html;q=0"])
def test_406_lists_what_exists(shared_repo, record, accept):
    response = get(shared_repo, f"/id/{record}", accept)
    assert "text/turtle" in refused(response, 406)
    for offer in response.json()["available"]:
        assert (
            shared_repo.web.get(offer["url"])
            .headers["content-type"]
            .startswith(offer["type"].partition(";")[0])
        )


@given(st.text() | st.text(alphabet='abt/*;,="\\ q01.'))
def test_any_header_gives_an_offer_or_none(header):
    assert choose_offer(header, {"a": ["a/b"], "t": ["t/t"]}) in ("a", "t", None)


@given(st.lists(st.integers(0, 1000), min_size=3, max_size=3), st.permutations(range(3)))
def test_the_heaviest_type_wins_whatever_the_order(weights, order):
    header = ", ".join(f"x/{n};q={weights[n] / 1000}" for n in order)
    expected = weights.index(max(weights)) if max(weights) else None
    assert choose_offer(header, {n: [f"x/{n}"] for n in range(3)}) == expected


@pytest.mark.parametrize(
    "suffix", ["", ".jsonld", "/metadata", ".ttl", ".nt", ".rdf", "/versions/1", "/versions/1.ttl"]
)
def test_head_validators_compression_and_cors(shared_repo, record, suffix):
    url = f"/records/{record}{suffix}"
    plain = shared_repo.web.get(url, headers={"Accept-Encoding": "identity"})
    head = shared_repo.web.head(url, headers={"Accept-Encoding": "identity"})
    assert (head.status_code, head.content) == (200, b"")
    assert all(
        head.headers[name] == plain.headers[name] for name in ("etag", "content-type", "content-length")
    )
    assert plain.headers["access-control-allow-origin"] == "*"

    cached = shared_repo.web.get(url, headers={"If-None-Match": f'"other", {plain.headers["etag"]}'})
    assert (cached.status_code, cached.content, cached.headers["etag"]) == (304, b"", plain.headers["etag"])

    with shared_repo.web.stream("GET", url, headers={"Accept-Encoding": "gzip"}) as packed:
        assert gzip.decompress(b"".join(packed.iter_raw())) == plain.content


def test_a_preflight_is_answered(shared_repo, record):
    response = shared_repo.web.options(f"/id/{record}", headers={"Access-Control-Request-Headers": "accept"})
    assert (response.status_code, response.headers["access-control-allow-headers"]) == (204, "accept")


def test_a_new_version_has_a_new_etag(repo):
    record = repo.published()
    etag = repo.web.get(f"/records/{record}.ttl").headers["etag"]
    repo.annotate(record, {"keyword": "later"})
    assert repo.web.get(f"/records/{record}.ttl", headers={"If-None-Match": etag}).status_code == 304
    repo.publish(record)
    assert "later" in repo.web.get(f"/records/{record}.ttl", headers={"If-None-Match": etag}).text


def test_the_map_has_the_three_levels_and_an_inline_context(shared_repo, record):
    document = ok(shared_repo.web.get(f"/records/{record}/metadata"))

    assert isinstance(document["@context"], dict)
    assert (document["@type"], document["creator"]["name"]) == ("ResourceMap", "ldserver")
    assert document["describes"]["@id"] == f"{shared_repo.url}/id/{record}"
    assert "Aggregation" in document["describes"]["@type"]
    assert all("AggregatedResource" in member["@type"] for member in document["describes"]["aggregates"])


def test_the_host_header_shapes_no_iri(shared_repo, record):
    for path in (f"/id/{record}", f"/records/{record}", f"/records/{record}.nt", f"/records/{record}/"):
        response = shared_repo.web.get(path, headers={"Host": "elsewhere.example"})
        assert "elsewhere.example" not in response.text + str(response.headers)


def test_a_large_map_is_streamed_whole_in_every_syntax(repo):
    ore = "http://www.openarchives.org/ore/terms/"
    members = [{"@id": f"https://example.org/{number}.csv"} for number in range(900)]
    record = repo.imported(json.dumps({"@id": "urn:example:big", ore + "aggregates": members}))
    graph = repo.graph(record)

    assert len(list(graph.objects(None, rdflib.URIRef(ore + "aggregates")))) == 900
    for suffix, syntax in ((".jsonld", "json-ld"), (".ttl", "turtle"), (".rdf", "xml")):
        response = repo.web.get(f"/records/{record}{suffix}")
        assert response.headers["transfer-encoding"] == "chunked"
        assert isomorphic(graph, rdflib.Graph().parse(data=response.content, format=syntax))


def test_rdf_xml_is_not_offered_for_a_predicate_that_it_cannot_write(repo):
    record = repo.published(**{"https://example.org/properties/12": "x"})
    assert (
        get(repo, f"/id/{record}", "application/rdf+xml, text/turtle;q=0.5")
        .headers["location"]
        .endswith(".ttl")
    )
    assert "RDF/XML cannot express" in refused(repo.web.get(f"/records/{record}.rdf"), 406)


def test_a_base_url_with_a_path_is_served_with_or_without_it(tmp_path):
    with running(tmp_path / "data", base_url="https://example.org/data/") as repo:
        repo.space("lab")
        record = repo.published(**{DCTERMS + "relation": {"@id": "https://example.org/data/id/other"}})
        for prefix in ("", "/data"):
            assert (
                repo.web.get(f"{prefix}/id/{record}").headers["location"]
                == f"https://example.org/data/records/{record}"
            )
            assert repo.web.get(f"{prefix}/static/site.css").status_code == 200
        assert 'href="/data/id/other"' in repo.web.get(f"/records/{record}").text
