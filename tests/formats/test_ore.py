"""Reading OAI-ORE maps in JSON-LD and Turtle, and writing them back."""

import json

import rdflib
from hypothesis import given
from hypothesis import strategies as st
from rdflib.compare import isomorphic

from tests.support import DCTERMS, ok, running
from tests.support.formats import DATAVERSE, TURTLE, ore, paths
from tests.support.imitations.http_server import http_mock


def test_turtle_keeps_order_language_and_spelling(repo):
    aggregation = repo.aggregation(repo.imported(TURTLE))

    assert aggregation["title"] == {"@value": "Marées à Saint-Malo (made up)", "@language": "fr"}
    assert aggregation["creator"] == ["Zeller, Anaïs", "Adams, Bo"]
    assert aggregation["issued"] == "2019-03-05"
    assert aggregation["gaugeHeight"]["@value"] == "1.50"
    assert paths(aggregation) == {"raw", "raw/tides.csv"}


def test_a_list_of_maps_is_many_records(repo):
    maps = [json.loads(ore({DCTERMS + "title": f"Map {number}"})) for number in range(3)]
    assert len({record["id"] for record in ok(repo.send(json.dumps(maps)))["records"]}) == 3


def test_our_own_map_imports_into_another_repository(repo, tmp_path):
    source = repo.aggregation(record := repo.imported(DATAVERSE))
    with running(tmp_path / "other") as other:
        other.space("lab")
        copy = other.aggregation(other.imported(repo.web.get(f"/records/{record}.ttl").content))

    assert paths(copy) == paths(source)
    assert all(copy[key] == source[key] for key in ("identifier", "title", "issued", "license", "trapColour"))


def test_no_context_is_fetched(repo):
    with http_mock(lambda request: (200, {}, "{}")) as mock:
        url = f"{mock.url}/context"
        reply = ok(repo.send(ore({"colour": "teal"}, context=url)))

    assert mock.requests == []
    assert url in reply["warnings"][0]
    assert repo.aggregation(reply["records"][0]["id"])["colour"] == "teal"


KEYS = st.sampled_from(
    ["a", "b c", "Start/End", "name", "version", "größe", "x:y z", "http://example.org/p#q"]
)
LEAVES = st.text(min_size=1, max_size=12) | st.integers() | st.booleans()
TREES = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3), max_leaves=8
)


@given(st.dictionaries(KEYS, TREES, max_size=4))
def test_any_json_in_a_map_comes_out_as_one_graph_in_every_syntax(shared_repo, fields):
    record = shared_repo.imported(ore(fields))
    graph = shared_repo.graph(record)

    for suffix, syntax in ((".jsonld", "json-ld"), (".ttl", "turtle"), (".rdf", "xml")):
        document = shared_repo.web.get(f"/records/{record}{suffix}").content
        assert isomorphic(graph, rdflib.Graph().parse(data=document, format=syntax)), syntax
    assert shared_repo.web.get(f"/records/{record}").status_code == 200
