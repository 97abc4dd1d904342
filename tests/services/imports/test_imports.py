"""Importing in any format: unknown terms, encodings, repeated imports and unreadable files."""

import json

import pytest

from tests.support import DCTERMS, ok, refused
from tests.support.formats import DATAVERSE, TURTLE, ore, paths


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


def test_clashing_escaping_and_looping_paths_are_settled(repo):
    name, parts = "http://schema.org/name", DCTERMS + "hasPart"
    files = [
        {"@id": "urn:x:1", name: "../../etc/passwd"},
        {"@id": "urn:x:2", name: "a.txt"},
        {"@id": "urn:x:3", name: "a.txt"},
        {"@id": "urn:x:4", name: "outer", parts: "urn:x:5"},
        {"@id": "urn:x:5", name: "inner", parts: "urn:x:4"},
    ]
    aggregation = repo.aggregation(repo.imported(ore(files=files)))

    assert paths(aggregation) == {"etc", "etc/passwd", "a.txt", "a (2).txt", "outer", "outer/inner"}
    assert "../../etc/passwd" in json.dumps(aggregation)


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
