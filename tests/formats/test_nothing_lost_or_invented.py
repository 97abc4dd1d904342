"""Ways in which real records state things, on made-up data: each reaches the exports, and nothing else does."""

import json

import pytest

from ldserver.model.metadata.dataset import Date, ResourceType
from ldserver.model.metadata.places import Bounds, Place
from tests.support import ok
from tests.support.readers import meaning, public_text, read_one

DOI = "https://doi.org/10.5555/moss"
DCAT = """@prefix dcat: <http://www.w3.org/ns/dcat#> . @prefix dct: <http://purl.org/dc/terms/> .
@prefix vcard: <http://www.w3.org/2006/vcard/ns#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
<https://example.org/data/moss> a dcat:Dataset ; dct:title "Moss" ; dct:identifier "moss-17" ;
  dct:modified "2019-03-04" ;
  dcat:contactPoint [ a vcard:Organization ; vcard:fn "Moss Desk" ;
    vcard:hasAddress [ vcard:street-address "9 Sphagnum Lane" ; vcard:locality "Peatville" ] ] ;
  dcat:distribution [ dcat:accessURL <https://example.org/get> ; dcat:byteSize 2048.0 ;
    dct:format [ rdfs:label "CSV" ; rdf:value "text/csv" ] ] ."""


def schema_org(**more):
    return json.dumps({"@context": "https://schema.org", "@type": "Dataset", "name": "Moss", **more})


def dublin_core(*pairs):
    elements = "".join(f"<dc:{name}>{text}</dc:{name}>" for name, text in (("title", "Moss"), *pairs))
    return f'<dc xmlns:dc="http://purl.org/dc/elements/1.1/">{elements}</dc>'


def exported(repo, record, suffix):
    return ok(repo.web.get(f"/records/{record}{suffix}"))


def relations(metadata):
    return {(item.type, item.identifier.text) for item in metadata.relations}


def test_a_work_from_elsewhere_gets_no_access_right_version_or_update_of_ours(shared_repo, slug):
    record = shared_repo.imported(schema_org(identifier=DOI, license="CC0-1.0"), slug)
    rights = exported(shared_repo, record, ".datacite.json")["rightsList"]
    assert [item.get("rightsIdentifier") for item in rights] == ["CC0-1.0"]
    invented = {"isAccessibleForFree", "conditionsOfAccess", "version", "dateModified"}
    assert invented.isdisjoint(exported(shared_repo, record, ".schemaorg.jsonld"))


def test_the_sources_date_of_modification_size_and_address_are_exported(shared_repo, slug):
    place = {"geo": {"address": "North bog", "latitude": 60, "longitude": 10}}
    source = schema_org(identifier=DOI, dateModified="2015-06-07", contentSize="12 MB", spatialCoverage=place)
    record = shared_repo.imported(source, slug)
    datacite = exported(shared_repo, record, ".datacite.json")
    assert {"date": "2015-06-07", "dateType": "Updated"} in datacite["dates"]
    assert datacite["sizes"] == ["12 MB"]
    assert datacite["geoLocations"] == [
        {"geoLocationPlace": "North bog", "geoLocationPoint": {"pointLongitude": 10, "pointLatitude": 60}}
    ]
    assert exported(shared_repo, record, ".schemaorg.jsonld")["dateModified"] == "2015-06-07"


def test_a_linked_file_with_no_media_type_adds_no_format(shared_repo, slug):
    files = [
        {"contentUrl": "https://example.org/a.pdf"},
        {"contentUrl": "https://example.org/b.csv", "encodingFormat": "text/csv"},
    ]
    record = shared_repo.imported(schema_org(distribution=files), slug)
    assert exported(shared_repo, record, ".datacite.json")["formats"] == ["text/csv"]
    assert meaning(read_one(shared_repo.web.get(f"/records/{record}.dc.xml").text)).formats == ("text/csv",)


@pytest.mark.parametrize(
    ("more", "expected"),
    [({}, "Moss (2011). ldserver."), ({"publisher": "Bog Press"}, "Bog Press (2011). Moss. Bog Press.")],
)
def test_the_repository_is_never_cited_as_the_author(shared_repo, slug, more, expected):
    record = shared_repo.imported(schema_org(identifier=DOI, datePublished="2011", **more), slug)
    assert shared_repo.web.get(f"/records/{record}.txt").text == f"{expected} {DOI}\n"


def test_codemeta_links_are_relations_and_a_cited_work_keeps_its_authors():
    site, author = "https://example.org/", {"givenName": "Jo", "familyName": "Doe"}
    paper = {"@type": "Book", "name": "On moss", "author": author, "datePublished": "2017", "url": DOI}
    links = {key: site + key for key in ("codeRepository", "readme", "releaseNotes", "supportingData")}
    source = {"@context": "https://w3id.org/codemeta/3.0", "name": "moss", "citation": paper, **links}
    metadata = meaning(
        read_one(source | {"softwareRequirements": ["peat>=2", site + "bog"], "fileSize": "9KB"})
    )
    assert relations(metadata) == {
        ("References", DOI),
        ("IsSupplementTo", links["codeRepository"]),
        ("IsDocumentedBy", links["readme"]),
        ("IsDocumentedBy", links["releaseNotes"]),
        (None, links["supportingData"]),
        ("Requires", site + "bog"),
    }
    cited = [(item.citation, item.resource_type) for item in metadata.relations if item.citation]
    assert (cited, metadata.sizes) == ([("Doe, Jo (2017). On moss", "Book")], ("9KB",))


def test_cff_links_are_relations_and_an_article_keeps_its_place_in_the_journal():
    paper = {
        "title": "On moss",
        "journal": "Bogs",
        "volume": 5,
        "issue": 2,
        "start": 10,
        "end": 19,
        "doi": DOI,
    }
    links = {"url": "https://example.org/moss", "repository-artifact": "https://example.org/moss.zip"}
    metadata = meaning(read_one({"cff-version": "1.2.0", "title": "moss", "references": [paper], **links}))
    assert relations(metadata) == {
        ("IsDescribedBy", links["url"]),
        (None, links["repository-artifact"]),
        ("References", DOI),
    }
    assert [item.citation for item in metadata.relations if item.citation] == ["On moss. Bogs, 5(2), 10-19."]


def test_a_citation_keeps_the_address_that_only_its_markup_holds():
    source = schema_org(citation='Doe, Jo. On moss. <a href="https://example.org/?a=1&amp;b=2">Abstract</a>')
    (relation,) = meaning(read_one(source)).relations
    assert relation.citation == "Doe, Jo. On moss. Abstract https://example.org/?a=1&b=2"


@pytest.mark.parametrize(("name", "spdx_id"), [("ODC-PDDL-1.0", "PDDL-1.0"), ("ODC-ODbL-1.0", "ODbL-1.0")])
def test_a_data_packages_names_for_licences_are_known(name, spdx_id):
    source = {"name": "moss", "licenses": [{"name": name}], "resources": [{"path": "a.csv"}]}
    assert [item.spdx_id for item in meaning(read_one(source)).licences] == [spdx_id]


def test_openaires_alternative_identifier_and_the_most_exact_type_count():
    record = read_one(
        dublin_core(
            ("identifier", "https://example.org/record/5"),
            ("relation", "info:eu-repo/semantics/altIdentifier/doi/10.5555/moss"),
            ("type", "info:eu-repo/semantics/other"),
            ("type", "http://purl.org/coar/resource_type/c_ddb1"),
        )
    )
    metadata = meaning(record)
    assert (record.identifier, metadata.relations, metadata.resource_type) == (
        DOI,
        (),
        ResourceType("Dataset"),
    )


def test_a_box_with_named_sides_is_one_box_and_bare_numbers_are_not_guessed():
    named, bare = ("coverage", "North 61.5, South 60, East 11, West -9"), ("coverage", "60 -9 61.5 11")
    assert meaning(read_one(dublin_core(named, bare))).places == (Place(box=Bounds(-9, 11, 60, 61.5)),)
    assert meaning(read_one(dublin_core(bare))).places == (Place(bare[1]),)


def test_dcat_gives_its_identifier_update_formats_and_the_kind_of_its_contact():
    metadata = meaning(read_one(DCAT))
    assert [item.value for item in metadata.other_identifiers] == ["moss-17"]
    assert metadata.dates == (Date("Updated", "2019-03-04"),)
    assert (metadata.formats, metadata.sizes) == (("text/csv",), ("2048 bytes",))
    assert [(item.name, item.kind) for item in metadata.contributors] == [("Moss Desk", "organisation")]


def test_a_vcards_street_address_is_private(shared_repo, slug):
    text = public_text(shared_repo, shared_repo.imported(DCAT, slug))
    assert ["Moss Desk" in text, "Sphagnum" in text, "Peatville" in text] == [True, False, False]
