"""Reading and writing DataCite XML and JSON."""

import json

import pytest
from lxml import etree

from tests.support import SAMPLES
from tests.support.formats import ORCID, SCHEMA_ORG, fetch
from tests.support.imports import said
from tests.support.validators import ODD_TITLE_SHOWN


def test_datacite_has_what_was_described(shared_repo, record):
    data = fetch(shared_repo, record, ".datacite.json").json()

    assert "doi" not in data
    assert data["titles"] == [{"title": ODD_TITLE_SHOWN}]
    assert [(item["name"], item.get("nameType"), item.get("familyName")) for item in data["creators"]] == [
        ("Doe, Jo", "Personal", "Doe"),
        ("University of Nowhere, Unit 4", None, None),
        ("Li Wei", "Personal", None),
    ]
    assert data["creators"][2]["nameIdentifiers"][0]["nameIdentifier"] == ORCID
    assert data["descriptions"][0]["description"] == "Counts & weights"
    assert data["rightsList"][0]["rightsIdentifier"] == "CC-BY-4.0"
    assert data["relatedIdentifiers"] == [
        {"relatedIdentifier": "10.5072/OTHER", "relatedIdentifierType": "DOI", "relationType": "References"}
    ]
    assert data["fundingReferences"] == [{"funderName": "The Trust", "awardNumber": "007"}]
    point, box = data["geoLocations"]
    assert point == {"geoLocationPoint": {"pointLongitude": 5.5, "pointLatitude": 52}}
    assert list(box["geoLocationBox"].values()) == [1, 3, -4, 2]
    assert (data["language"], data["contributors"][0]["name"]) == ("en-GB", "Roe, Al")

    root = etree.fromstring(fetch(shared_repo, record, ".datacite.xml").content)
    assert root.findtext(".//{*}title") == ODD_TITLE_SHOWN
    assert root.findtext("{*}identifier") == f"{shared_repo.url}/id/{record}"


def test_an_imported_record_is_exported_under_its_own_doi(shared_repo):
    record = shared_repo.imported(SAMPLES / "dataverse.json")
    doi = shared_repo.aggregation(record)["identifier"].removeprefix("https://doi.org/")

    assert fetch(shared_repo, record, ".datacite.json").json()["doi"] == doi
    assert f"doi = {{{doi}}}" in fetch(shared_repo, record, ".bib").text
    assert f"DO  - {doi}\r\n" in fetch(shared_repo, record, ".ris").text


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
def test_datacite_and_schema_org_are_read_as_the_same_citation(shared_repo, slug, form):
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
