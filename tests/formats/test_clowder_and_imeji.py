"""Reading the metadata and term definitions of Clowder and imeji. All the data is made up."""

import json

from tests.support import ok, refused
from tests.support.imports import file_entries, said


def test_an_imeji_item_is_a_dataset_with_its_file(shared_repo, slug):
    title = {
        "statementUri": "http://example.org/statement/1",
        "labels": [{"language": "en", "value": "Title"}],
    }
    item = {
        "id": "x1",
        "collectionId": "c",
        "filename": "a.png",
        "fileUrl": "https://example.org/a.png",
        "visibility": "PRIVATE",
    }
    first, second = (
        shared_repo.imported(json.dumps(item | {"metadata": [title | {"value": {"text": text}}]}), slug)
        for text in "AB"
    )

    assert (first, shared_repo.values(first, "title")) == (second, ["B"])
    assert file_entries(shared_repo, first)["a.png"]["restricted"]


CLOWDER = [
    {
        "@context": [{"abstract": "http://purl.org/dc/terms/description"}],
        "created_at": "Thu Feb 09 14:06:28 CST 2017",
        "agent": {"@type": "cat:user", "name": "Jo Doe", "user_id": "https://example.org/users/1"},
        "content": {"abstract": "A bee"},
    },
    {"agent": {"extractor_id": "https://example.org/api/extractors/sizes"}, "content": {"width": 640}},
]


def test_clowder_entries_keep_their_author_and_date(shared_repo, slug):
    record = shared_repo.draft(space=slug)
    shared_repo.upload(record, "bee.jpg")
    replies = [
        ok(shared_repo.send(json.dumps(CLOWDER), slug, False, record=record, path="bee.jpg"))
        for _ in range(2)
    ]
    managed = shared_repo.api.get(f"/records/{record}/managed", params={"path": "bee.jpg"})
    history = shared_repo.api.get(f"/records/{record}/history").text

    assert [reply["records"][0]["outcome"] for reply in replies] == ["updated", "unchanged"]
    assert said(shared_repo, record, "bee.jpg") == {"description": ["A bee"]}
    assert '{"width":640}' in managed.text
    assert "Jo Doe" in history and "2017-02-09T20:06:28Z" in history


def test_clowder_metadata_alone_is_titled_by_its_file(shared_repo, slug):
    (record,) = ok(shared_repo.send(json.dumps(CLOWDER), slug, name="bee.jpg.jsonld"))["records"]
    assert said(shared_repo, record["id"]) == {"title": ["bee.jpg"], "description": ["A bee"]}


def statement(key, kind, label, **more):
    return {
        "id": key,
        "type": f"http://imeji.org/terms/metadata#{kind}",
        "labels": [{"value": label, "lang": "en"}],
        **more,
    }


def test_clowder_2_definitions(space):
    fields = [
        {"name": "east", "config": {"type": "float"}, "required": True},
        {"name": "datum", "list": True, "config": {"type": "enum", "options": ["WGS84", "ED50"]}},
    ]
    definition = {"name": "GridRef", "context": [{"east": "https://example.org/east"}], "fields": fields}
    assert space.load(json.dumps(definition | {"required_for_items": {"files": True}}))["choices"] == 2
    terms = space.terms
    assert (terms["GridRef"]["type"], terms["GridRef"]["required_on_files"]) == ("compound", True)
    assert (terms["east"]["uri"], terms["east"]["required"], terms["datum"]["multiple"]) == (
        "https://example.org/east",
        True,
        True,
    )
    assert "$.fields[0].name" in refused(space.send('{"name": "A", "fields": [{"name": 3}]}'), 400)


def test_an_imeji_profile(space):
    statements = [
        statement("b", "date", "Taken", parentStatementId="a", pos=1),
        statement(
            "a", "text", "View", literalConstraints=["Front", "Back"], maxOccurs="unbounded", minOccurs="1"
        ),
    ]
    for _ in range(2):
        space.load(json.dumps({"title": "Faces", "statements": statements}))
        terms = [
            (term["name"], term["type"], term["parent"])
            for term in space.terms.values()
            if term["block"] == "imeji"
        ]
        assert terms == [("view", "compound", None), ("viewValue", "list", "view"), ("taken", "date", "view")]
    assert space.terms["view"]["multiple"] and space.terms["view"]["required_on_files"]
    assert "statement b has a parent" in refused(space.send(json.dumps({"statements": statements[:1]})), 400)
