import json

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st
from rdflib.compare import isomorphic

from tests.mocks import http_mock
from tests.support import DCTERMS, SAMPLES, ok, refused, running

DATAVERSE = SAMPLES / "dataverse.json"
TURTLE = SAMPLES / "map.ttl"


def ore(fields=None, members=(), context=None):
    aggregation = {
        "@type": "Aggregation",
        DCTERMS + "title": "A map",
        **(fields or {}),
        "aggregates": list(members),
    }
    contexts = ["https://w3id.org/ore/context", context or {}]
    return json.dumps({"@context": contexts, "@type": "ResourceMap", "describes": aggregation})


def paths(aggregation):
    return {member["identifier"] for member in aggregation["aggregates"]}


def test_dataverse_json_is_understood(repo):
    aggregation = repo.aggregation(repo.imported(DATAVERSE))

    assert aggregation["title"] == "Wild bees of Zürich (made up)"
    assert [creator["name"] for creator in aggregation["creator"]] == ["Müller, Zoë", "Abara, Chidi"]
    assert aggregation["description"] == "<p>Counts from <b>twelve</b> gardens.</p>"
    assert aggregation["identifier"] == "https://doi.org/10.5072/FK2/BEES01"
    assert aggregation["issued"] == "2021-03-04"
    assert aggregation["license"] == "http://creativecommons.org/publicdomain/zero/1.0"
    assert aggregation["trapColour"] == "yellow"
    members = {member["identifier"]: member for member in aggregation["aggregates"]}
    assert members.keys() == {"README.txt", "data", "data/2020", "data/2020/counts.csv"}
    counts = members["data/2020/counts.csv"]
    assert members["data/2020"]["hasPart"] == [counts["@id"]]
    assert (counts["contentSize"], counts["encodingFormat"], counts["isAccessibleForFree"]) == (
        2048,
        "text/csv",
        False,
    )
    assert counts["checksum"][0]["checksumValue"] == "0cc175b9c0f1b6a831c399e269772661"


def test_turtle_keeps_order_language_and_spelling(repo):
    aggregation = repo.aggregation(repo.imported(TURTLE))

    assert aggregation["title"] == {"@value": "Marées à Saint-Malo (made up)", "@language": "fr"}
    assert aggregation["creator"] == ["Zeller, Anaïs", "Adams, Bo"]
    assert aggregation["issued"] == "2019-03-05"
    assert aggregation["gaugeHeight"]["@value"] == "1.50"
    assert paths(aggregation) == {"raw", "raw/tides.csv"}


def test_unknown_terms_join_the_profile_view_only_with_readable_labels(repo):
    reply = ok(repo.send(DATAVERSE))
    terms = repo.terms()

    assert (terms["trapColour"]["label"], terms["trapColour"]["view_only"]) == ("Trap colour", True)
    assert (terms["authorName"]["label"], terms["authorName"]["parent"]) == ("Name", "creator")
    assert terms["dsDescription"]["label"] == "Description (citation)"
    assert any("Description (citation)" in warning for warning in reply["warnings"])


def test_an_email_address_is_kept_for_members_only(repo):
    record = repo.imported(DATAVERSE)

    assert repo.values(record, "datasetContact")[0]["datasetContactEmail"] == "desk@example.org"
    for suffix in ("", ".jsonld", ".ttl", ".nt", ".rdf"):
        page = repo.web.get(f"/records/{record}{suffix}").text
        assert "Front desk" in page and "desk@example.org" not in page
    assert repo.select('SELECT * { ?s ?p ?o FILTER(CONTAINS(STR(?o), "desk@")) }') == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("sample", [DATAVERSE, TURTLE])
def test_another_encoding_is_the_same_publication(shared_repo, sample, encoding):
    first = shared_repo.imported(sample)
    (again,) = ok(shared_repo.send(sample.read_text().encode(encoding)))["records"]
    assert (again["id"], again["outcome"]) == (first, "unchanged")


def test_a_guessed_encoding_is_reported_and_can_be_named(repo):
    data = ore({DCTERMS + "title": "TITLE"}).replace("TITLE", "Łódź").encode("cp1250")

    assert "not UTF-8" in ok(repo.send(data, publish=False))["warnings"][0]
    assert repo.values(ok(repo.send(data, encoding="cp1250"))["records"][0]["id"], "title") == ["Łódź"]


def test_a_changed_publication_becomes_a_new_version_of_the_same_record(repo):
    record = repo.imported(DATAVERSE)
    newer = (
        DATAVERSE.read_text()
        .replace("yellow", "blue")
        .replace("README.txt", "NOTES.txt")
        .replace("FK2/BEES01", "fk2/bees01")
    )

    (reply,) = ok(repo.send(newer))["records"]

    assert (reply["id"], reply["outcome"], reply["version"]) == (record, "updated", 2)
    assert repo.aggregation(record)["trapColour"] == "blue"
    assert paths(repo.aggregation(record)) == {"NOTES.txt", "data", "data/2020", "data/2020/counts.csv"}
    assert ok(repo.web.get(f"/records/{record}/versions/1.jsonld"))["describes"]["trapColour"] == "yellow"


def test_a_newer_import_keeps_and_does_not_publish_what_people_changed(repo):
    record = repo.imported(DATAVERSE)
    (title,) = [entry for entry in repo.entries(record) if entry["name"] == "title"]
    ok(repo.api.put(f"/records/{record}/annotations/{title['id']}", json={"value": "Our own title"}))
    repo.upload(record, "data/ours.csv")

    reply = ok(repo.send(DATAVERSE.read_text().replace("yellow", "blue")))

    assert (repo.values(record, "title"), repo.values(record, "trapColour")) == (["Our own title"], ["blue"])
    assert repo.api.get(f"/records/{record}/files/data/ours.csv").status_code == 200
    assert reply["records"][0]["version"] == 1
    assert any("unpublished edits" in warning for warning in reply["warnings"])


def test_a_publication_without_a_title_or_creator_is_accepted_with_warnings(repo):
    reply = ok(repo.send(ore({DCTERMS + "title": None, "@id": "urn:example:1"})))

    assert reply["warnings"] == ["Title is required.", "Creator is required."]
    assert "Untitled dataset" in repo.web.get(f"/records/{reply['records'][0]['id']}").text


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


def test_clashing_escaping_and_looping_paths_are_settled(repo):
    name, parts = "http://schema.org/name", DCTERMS + "hasPart"
    members = [
        {"@id": "urn:x:1", name: "../../etc/passwd"},
        {"@id": "urn:x:2", name: "a.txt"},
        {"@id": "urn:x:3", name: "a.txt"},
        {"@id": "urn:x:4", name: "outer", parts: "urn:x:5"},
        {"@id": "urn:x:5", name: "inner", parts: "urn:x:4"},
    ]
    aggregation = repo.aggregation(repo.imported(ore(members=members)))

    assert paths(aggregation) == {"etc", "etc/passwd", "a.txt", "a (2).txt", "outer", "outer/inner"}
    assert "../../etc/passwd" in json.dumps(aggregation)


def test_no_context_is_fetched(repo):
    with http_mock(lambda request: (200, {}, "{}")) as mock:
        url = f"{mock.url}/context"
        reply = ok(repo.send(ore({"colour": "teal"}, context=url)))

    assert mock.requests == []
    assert url in reply["warnings"][0]
    assert repo.aggregation(reply["records"][0]["id"])["colour"] == "teal"


LAUGHS = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
UNREADABLE = {
    "empty": (b" \n", 400, "empty"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0", 400, "binary"),
    "prose": (b"Dear colleague,", 400, "no publication"),
    "other JSON": (b'{"name": "x"}', 400, "no publication"),
    "cut JSON": (DATAVERSE.read_bytes()[:300], 400, "line 10"),
    "cut XML": (b'<?xml version="1.0"?>\n<a>\n<b></a>', 400, "line 3"),
    "cut Turtle": (TURTLE.read_bytes()[:-30], 400, "Turtle is broken"),
    "bad field": (b'{"metadataBlocks": {"citation": {"fields": [{"value": 1}]}}}', 400, "typeName"),
    "half a character": (ore({DCTERMS + "title": "\ud800"}), 400, "surrogate"),
    "deep JSON": (b'{"a":' * 5000 + b"1" + b"}" * 5000, 413, "64 levels"),
    "deep XML": (b'<?xml version="1.0"?>' + b"<a>" * 5000 + b"</a>" * 5000, 413, "64 levels"),
    "deep Turtle": (b"<a:s> <a:p> " + b"<<( <a:s> <a:p> " * 9000, 413, "64 levels"),
    "entity bomb": (f'<!DOCTYPE a [<!ENTITY e0 "ha">{LAUGHS}]><a>&e9;</a>', 413, "200 times its size"),
    "outside entity": ('<!DOCTYPE a [<!ENTITY e SYSTEM "sample.txt">]><a>&e;</a>', 400, "undefined entity"),
    "long value": (f"[{ore({'novel': 'a'})}, {ore({'essay': 'x' * 1_000_001})}]", 413, "1,000,000"),
}


@pytest.mark.parametrize("case", UNREADABLE)
def test_a_file_that_cannot_be_read_names_the_cause_and_stores_nothing(shared_repo, case):
    data, status, cause = UNREADABLE[case]
    before = shared_repo.terms(), ok(shared_repo.api.get("/spaces/lab/records"))

    assert cause in refused(shared_repo.send(data), status)
    assert (shared_repo.terms(), ok(shared_repo.api.get("/spaces/lab/records"))) == before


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
