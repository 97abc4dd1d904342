"""DataCite, schema.org, imeji and Clowder metadata. All the data is made up."""

import json

import pytest

from tests.bulk.support import members, said
from tests.support import ok

ORCID = "https://orcid.org/0000-0002-1825-0097"
DATACITE_XML = f"""<resource xmlns="http://datacite.org/schema/kernel-4">
  <identifier identifierType="DOI">10.5072/bees</identifier>
  <creators><creator><creatorName>Müller, Zoë</creatorName>
    <nameIdentifier nameIdentifierScheme="ORCID">{ORCID[-19:]}</nameIdentifier></creator></creators>
  <titles><title titleType="Subtitle">Counts</title><title>Bees</title></titles>
  <publicationYear>2021</publicationYear>
  <subjects><subject>bees</subject><subject>gardens</subject></subjects>
  <rightsList><rights rightsURI="https://creativecommons.org/licenses/by/4.0/"/></rightsList>
  <descriptions><description descriptionType="Abstract">Twelve
     gardens.</description></descriptions>
</resource>"""
DATACITE = {
    "doi": "10.5072/bees",
    "creators": [
        {"givenName": "Zoë", "familyName": "Müller", "nameIdentifiers": [{"nameIdentifier": ORCID}]}
    ],
    "titles": [{"title": "Counts", "titleType": "Subtitle"}, {"title": "Bees", "lang": None}],
    "publicationYear": 2021,
    "subjects": [{"subject": "bees"}, {"subject": "gardens"}],
    "rightsList": [{"rightsUri": "https://creativecommons.org/licenses/by/4.0/"}],
    "descriptions": [{"description": "Twelve gardens.", "descriptionType": "Abstract"}],
}
SCHEMA_ORG = {
    "@context": "https://schema.org/",
    "@type": "Dataset",
    "identifier": {"@type": "PropertyValue", "value": "doi:10.5072/bees"},
    "name": "Bees",
    "author": {"@id": ORCID, "name": "Müller, Zoë"},
    "datePublished": "2021",
    "keywords": "bees, gardens",
    "license": "CC-BY-4.0",
    "description": "Twelve gardens.",
}
FORMS = {
    "DataCite XML": DATACITE_XML.encode(),
    "DataCite XML in UTF-16": DATACITE_XML.encode("utf-16"),
    "DataCite JSON": json.dumps(DATACITE),
    "DataCite REST": json.dumps({"data": [{"type": "dois", "attributes": DATACITE | {"state": "findable"}}]}),
    "schema.org": json.dumps(SCHEMA_ORG),
    "schema.org in cp1252": json.dumps(SCHEMA_ORG, ensure_ascii=False).encode("cp1252"),
    "a stray byte": json.dumps(SCHEMA_ORG | {"note": "#"}, ensure_ascii=False)
    .encode()
    .replace(b"#", b"\x96"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_format_gives_the_same_citation(shared_repo, slug, form):
    record = shared_repo.imported(FORMS[form], slug)
    found, aggregation = said(shared_repo, record), shared_repo.aggregation(record)

    assert (found["title"], found["description"], found["keyword"]) == (
        ["Bees"],
        ["Twelve gardens."],
        ["bees", "gardens"],
    )
    assert (aggregation["creator"][0]["@id"], aggregation["creator"][0]["name"]) == (ORCID, "Müller, Zoë")
    assert aggregation["identifier"] == "https://doi.org/10.5072/bees"
    assert "2021" in json.dumps(aggregation["issued"])
    assert "licenses/by/4.0" in aggregation["license"]


def test_datasets_that_name_only_their_site_stay_apart(shared_repo, slug):
    both = [SCHEMA_ORG | {"identifier": "https://example.org/", "name": name} for name in "AB"]
    reply = ok(shared_repo.send(json.dumps([*both, {"@context": {}, "note": "stray"}]), slug))

    assert [item["outcome"] for item in reply["records"]] == ["created", "created"]
    assert "Item 3" in reply["warnings"][0]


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
    assert members(shared_repo, first)["a.png"]["restricted"]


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
