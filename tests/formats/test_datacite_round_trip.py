"""What DataCite XML and JSON state is exported again, as valid DataCite."""

import json

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from lxml import etree
from msgspec.structs import asdict, replace

from ldserver.formats.datacite.xml_writer import any_uri
from ldserver.formats.syntax.xml_writer import element
from ldserver.model.identifiers import new_id
from ldserver.model.metadata.dataset import ResourceType
from ldserver.model.metadata.places import Bounds
from tests.support import corpus, ok, running
from tests.support.datacite import facts, missing
from tests.support.formats import fetch
from tests.support.imitations.datacite import registrar_mock
from tests.support.metadata import publish_metadata, published_metadata
from tests.support.random_metadata import random_metadata, unordered, without
from tests.support.validators import WITH_SCHEMAS, valid_datacite
from tests.support.waiting import eventually

EXCEPTIONS = {
    # An attribute that the schema does not have. The example misspells two.
    "all-fields-v4.4.xml": [
        'affilicationIdentifierScheme="CampusAbbreviations"',
        'schemeURL="http://umd.edu"',
    ],
    # An identifier with a wrong check digit.
    "datacite-example-complicated-v4.xml": ["0000000134596520"],
    # A well-known licence has its SPDX name, its SPDX id and one IRI.
    "datacite-example-ancientdates-v4.xml": ['rightsURI="http://opendatacommons.org/licenses/odbl/"'],
    "datacite-example-fundingReference-v4.xml": ["Creative Commons Zero 1.0 Universal"],
    "datacite-example-dataset-v4.xml": ['rightsIdentifier="CC-BY-4.0"'],
}
"""What an export leaves out of each example. docs/metadata.md gives the reasons."""


def without_exceptions(path):
    text = path.read_text()
    for part in EXCEPTIONS.get(path.name, ()):
        assert text.count(part) == 1
        text = text.replace(part, "")
    root = etree.fromstring(text.encode())
    for emptied in root.xpath("//*[local-name()='nameIdentifier'][not(text())]"):
        emptied.getparent().remove(emptied)
    return root


def through_json(repo, record):
    """The XML of a new record that was imported from the record's JSON."""
    copy = repo.imported(fetch(repo, record, ".datacite.json").content, repo.space(new_id())["slug"])
    return fetch(repo, copy, ".datacite.xml").content


@pytest.mark.parametrize("path", corpus("datacite/**/*.xml"))
def test_an_example_keeps_every_element_and_attribute(shared_repo, slug, path):
    record = shared_repo.imported(path, slug)
    source = without_exceptions(path)

    for exported in (fetch(shared_repo, record, ".datacite.xml").content, through_json(shared_repo, record)):
        root = valid_datacite(exported)
        assert missing(source, root) == []
        assert [item.text for item in root.iterfind("{*}creators/*/{*}creatorName")] == [
            " ".join(item.text.split()) for item in source.iterfind("{*}creators/*/{*}creatorName")
        ]
        added = [fact for fact in facts(root) if not any(item.is_in(fact) for item in facts(source))]
        assert {(fact.name, fact.attributes.get("dateType")) for fact in added} <= {
            ("alternateIdentifier", None),
            ("date", "Issued"),
            ("rights", None),
        }
    assert bool(missing(path.read_bytes(), root)) == (path.name in EXCEPTIONS)


@pytest.mark.parametrize("name", ["language", "version", "affiliation", "awardTitle", "polygonPoint"])
@pytest.mark.parametrize("path", corpus("datacite/kernel-4.7/example/*-full-v4.xml"))
def test_the_comparison_notices_a_dropped_element(path, name):
    root = etree.parse(path).getroot()
    etree.strip_elements(root, f"{{*}}{name}")

    assert missing(path.read_bytes(), root)


def held_by_datacite(metadata, repo):
    """What DataCite can say of a description, with the defaults that it requires."""

    def credited(agents, role):
        return tuple(
            replace(agent, role=agent.role or role, identifiers=tuple(sorted(agent.identifiers, key=repr)))
            for agent in agents
        )

    def place(item):
        if item.shapes and item.shapes[0].startswith("LINESTRING"):
            return replace(item, shapes=(), box=Bounds.around(item.shapes[0]))
        return replace(item, uri=None)

    left_out = {"Updated", *(("Available", "Accepted") if metadata.embargo_end else ())}
    items = (item for item in metadata.related_items if item.number)  # The others stand for citations.
    held = replace(
        without(metadata, Subject="is_keyword", Relation="citation"),
        identifier=None,
        creators=credited(metadata.creators, None),
        contributors=credited(metadata.contributors, "Other"),
        resource_type=metadata.resource_type or ResourceType("Dataset"),
        languages=metadata.languages[:1],
        dates=tuple(item for item in metadata.dates if item.kind not in left_out),
        places=tuple(map(place, metadata.places)),
        variables=(),
        other_identifiers=tuple(item for item in metadata.other_identifiers if repo.url not in item.value),
        relations=tuple(
            replace(item, type=item.type or "Other", citation=None)
            for item in metadata.relations
            if item.identifier
        ),
        related_items=without(tuple(items), Agent="identifiers affiliations"),
        # DataCite does not tell a licence that is not well known from other rights.
        licences=tuple(item for item in metadata.licences if item.spdx_id),
        rights=(*metadata.rights, *(item for item in metadata.licences if not item.spdx_id)),
    )
    return asdict(unordered(held))


@pytest.mark.parametrize("suffix", [".datacite.xml", ".datacite.json"])
@pytest.mark.parametrize("schemas", WITH_SCHEMAS)
@settings(max_examples=8, phases=[Phase.generate])  # Shrinking through a server takes minutes.
@given(random_metadata())
def test_a_random_description_is_read_back(shared_repo, schemas, suffix, metadata):
    record = publish_metadata(shared_repo, metadata)
    valid_datacite(fetch(shared_repo, record, ".datacite.xml").content)
    copy = shared_repo.imported(
        fetch(shared_repo, record, suffix).content, shared_repo.space(new_id())["slug"]
    )

    assert held_by_datacite(published_metadata(shared_repo, copy), shared_repo) == held_by_datacite(
        published_metadata(shared_repo, record), shared_repo
    )


@pytest.mark.parametrize("schemas", WITH_SCHEMAS)
@settings(max_examples=300)
@given(st.sampled_from(["", "http://", "urn:", "//"]), st.text("a1:/?#[]@%é <", max_size=8))
def test_any_text_gives_a_valid_uri_or_none(schemas, start, rest):
    subject = element("subject", "x", valueURI=any_uri(start + rest))

    valid_datacite(resource(f"<subjects>{subject}</subjects>").encode())


def resource(more="", creators="<creator><creatorName>Doe, Jo</creatorName></creator>", kind="Dataset"):
    return f"""<resource xmlns="http://datacite.org/schema/kernel-4">
      <identifier identifierType="DOI">10.5072/newts</identifier><creators>{creators}</creators>
      <titles><title xml:lang="fr">Tritons</title><title xml:lang="en" titleType="Subtitle">Part two</title></titles>
      <publisher>Made-up Archive</publisher><publicationYear>2015</publicationYear>
      <resourceType resourceTypeGeneral="{kind}"/>{more}</resource>"""


def exported(repo, slug, source):
    return fetch(repo, repo.imported(source, slug), ".datacite.json").json()


STATED = {
    "names": resource(
        creators="""<creator><creatorName nameType="Organizational">Marsh Watch, York</creatorName></creator>
        <creator><creatorName nameType="Personal">Board, Ann</creatorName><givenName>Ann</givenName>
          <familyName>Board</familyName></creator>
        <creator><creatorName nameType="Personal">Eva van der Berg</creatorName><givenName>Eva</givenName>
          <familyName>van der Berg</familyName></creator>"""
    ),
    "affiliations and funding": resource(
        """<fundingReferences><fundingReference><funderName>A Fund</funderName>
        <funderIdentifier funderIdentifierType="Crossref Funder ID">10.13039/123</funderIdentifier>
        <awardNumber awardURI="https://example.org/7">007</awardNumber><awardTitle>Newts</awardTitle>
        </fundingReference></fundingReferences>""",
        """<creator><creatorName>Doe, Jo</creatorName><affiliation>A Museum</affiliation>
        <affiliation affiliationIdentifier="https://ror.org/05gq02987" affiliationIdentifierScheme="ROR"
          >A University</affiliation></creator>""",
    ),
    "software, its version, roles, dates and relations": resource(
        """<version>3.1</version><language>fr-CA</language>
        <contributors><contributor contributorType="DataCurator"><contributorName>Roe, Al</contributorName>
          </contributor></contributors>
        <dates><date dateType="Created">2012/2014</date><date dateType="Issued">2014-12-30</date></dates>
        <alternateIdentifiers><alternateIdentifier alternateIdentifierType="DOI">10.5072/twin</alternateIdentifier>
          <alternateIdentifier alternateIdentifierType="URN">urn:example:9</alternateIdentifier>
          <alternateIdentifier alternateIdentifierType="Report">1234/56</alternateIdentifier></alternateIdentifiers>
        <relatedIdentifiers>
          <relatedIdentifier relatedIdentifierType="PMID" relationType="IsReferencedBy">7654321</relatedIdentifier>
          <relatedIdentifier relatedIdentifierType="arXiv" relationType="Cites">arXiv:2101.00001</relatedIdentifier>
          <relatedIdentifier relatedIdentifierType="ISBN" relationType="IsPartOf">9780306406157</relatedIdentifier>
        </relatedIdentifiers>""",
        kind="Software",
    ),
    "a box across longitude 180": resource(
        """<geoLocations><geoLocation><geoLocationBox><westBoundLongitude>176</westBoundLongitude>
        <eastBoundLongitude>-178</eastBoundLongitude><southBoundLatitude>-21</southBoundLatitude>
        <northBoundLatitude>-12</northBoundLatitude></geoLocationBox></geoLocation></geoLocations>"""
    ),
}


@pytest.mark.parametrize("case", STATED)
def test_what_is_stated_is_exported(shared_repo, slug, case):
    record = shared_repo.imported(STATED[case], slug)

    assert missing(STATED[case].encode(), fetch(shared_repo, record, ".datacite.xml").content) == []
    assert missing(STATED[case].encode(), through_json(shared_repo, record)) == []


def test_an_organisation_gets_no_given_name(shared_repo, slug):
    creators = exported(shared_repo, slug, STATED["names"])["creators"]

    assert creators[0] == {"name": "Marsh Watch, York", "nameType": "Organizational"}


def test_an_access_right_is_no_licence(shared_repo, slug):
    source = resource(
        """<rightsList><rights rightsURI="http://purl.org/coar/access_right/c_abf2">open access</rights>
        <rights rightsURI="http://creativecommons.org/licenses/by-nc/4.0">Attribution-NonCommercial</rights>
        </rightsList>"""
    )
    record = shared_repo.imported(source, slug)

    assert [
        item["rightsUri"] for item in fetch(shared_repo, record, ".datacite.json").json()["rightsList"]
    ] == [
        "https://creativecommons.org/licenses/by-nc/4.0/",
        "info:eu-repo/semantics/openAccess",
    ]
    assert shared_repo.aggregation(record)["license"] == "https://creativecommons.org/licenses/by-nc/4.0/"


def test_a_licence_that_is_not_well_known_keeps_its_name(shared_repo, slug):
    source = resource(
        '<rightsList><rights rightsURI="https://doi.org/10.5072/l">House Licence</rights></rightsList>'
    )
    metadata = published_metadata(shared_repo, shared_repo.imported(source, slug))

    assert [(item.text, item.uri) for item in metadata.licences] == [
        ("House Licence", "https://doi.org/10.5072/l")
    ]
    assert metadata.rights == ()


LISTED_DOI = {
    "identifiers": [{"identifier": "10.5072/listed", "identifierType": "DOI"}],
    "creators": [{"name": "Doe, Jo"}],
    "titles": [{"title": "Newts"}],
    "publicationYear": "2015",
    "rightsList": [
        {"rights": "cc-by-4.0", "rightsIdentifier": "cc-by-4.0", "rightsIdentifierScheme": "SPDX"}
    ],
}


def test_a_doi_among_the_identifiers_is_the_records_own(shared_repo, slug):
    data = exported(shared_repo, slug, json.dumps(LISTED_DOI))

    assert data["doi"] == "10.5072/listed"
    assert [item["identifierType"] for item in data["identifiers"]] == ["URL"]
    assert data["rightsList"][0]["rightsIdentifier"] == "CC-BY-4.0"


def test_no_second_doi_is_registered(tmp_path):
    with registrar_mock() as registrar, running(tmp_path / "data", **registrar.settings) as repo:
        repo.space("lab")
        imported = repo.imported(json.dumps(LISTED_DOI))
        own = repo.published()
        eventually(lambda: registrar.dois)

        assert [item["url"] for item in registrar.dois.values()] == [f"{repo.url}/records/{own}"]
        assert fetch(repo, imported, ".datacite.json").json()["doi"] == "10.5072/listed"


def test_a_wrong_orcid_is_reported_and_not_published_as_one(shared_repo, slug):
    creator = """<creator><creatorName>Doe, Jo</creatorName>
      <nameIdentifier nameIdentifierScheme="ORCID">0000-0002-1825-0098</nameIdentifier></creator>"""
    reply = ok(shared_repo.send(resource(creators=creator), slug))
    record = reply["records"][0]["id"]

    assert "“0000-0002-1825-0098” is not a valid ORCID iD" in reply["warnings"][0]
    assert "nameIdentifiers" not in fetch(shared_repo, record, ".datacite.json").json()["creators"][0]
    assert "@id" not in shared_repo.aggregation(record)["creator"][0]


def test_a_draft_of_dataverse_stays_a_draft(shared_repo, slug):
    record = shared_repo.imported(resource("<version>DRAFT</version>"), slug)

    assert shared_repo.web.get(f"/records/{record}").status_code == 404


def test_the_coordinates_of_kernel_3_are_read(shared_repo, slug):
    source = resource(
        """<geoLocations><geoLocation><geoLocationPoint>52.5 4.25</geoLocationPoint>
        <geoLocationBox>50 3 54 7</geoLocationBox></geoLocation></geoLocations>"""
    ).replace("kernel-4", "kernel-3")
    (place,) = published_metadata(shared_repo, shared_repo.imported(source, slug)).places

    assert (place.point, place.box) == ((4.25, 52.5), Bounds(west=3, east=7, south=50, north=54))


def test_an_embargo_is_given_as_openaire_asks(shared_repo, slug):
    source = resource(
        """<rightsList><rights rightsURI="info:eu-repo/semantics/embargoedAccess"/></rightsList>
        <dates><date dateType="Available">2150-01-01</date></dates>"""
    )
    data = exported(shared_repo, slug, source)

    assert data["rightsList"] == [
        {"rights": "Embargoed Access", "rightsUri": "info:eu-repo/semantics/embargoedAccess"}
    ]
    assert {item["dateType"]: item["date"] for item in data["dates"]} == {
        "Issued": "2015",
        "Accepted": "2015",
        "Available": "2150-01-01",
    }


@pytest.mark.parametrize("schemas", WITH_SCHEMAS)
def test_a_record_that_breaks_the_schema_is_exported_valid(shared_repo, slug, schemas):
    source = LISTED_DOI | {
        "titles": [{"title": "Newts"}, {"title": "Efts", "titleType": "Nickname", "lang": "not a tag"}],
        "types": {"resourceTypeGeneral": "Spreadsheet"},
        "language": "Newtish, mostly",
        "contributors": [{"name": "Roe, Al", "contributorType": "Friend", "affiliation": "A Museum"}],
        "dates": [{"date": "spring", "dateType": "Hatched"}],
        "subjects": [{"subject": "newts", "valueUri": "%zz#a#b", "classificationCode": "1:2"}],
        "relatedIdentifiers": [
            {"relatedIdentifier": "A7", "relatedIdentifierType": "Shelf", "relationType": "Near"}
        ],
        "relatedItems": [{"publicationYear": "c. 1900", "number": "3", "numberType": "Plate"}],
        "fundingReferences": [{"awardUri": "https://example.org/7"}, {"funderIdentifier": "F1"}],
        "geoLocations": [{"geoLocationPoint": {"pointLongitude": 500, "pointLatitude": 1}}],
    }
    record = shared_repo.imported(json.dumps(source), slug)
    root = valid_datacite(fetch(shared_repo, record, ".datacite.xml").content)

    assert [item.text for item in root.iterfind(".//{*}relatedItemIdentifier")] == ["A7"]
    assert [item.get("titleType") for item in root.iterfind("{*}titles/*")] == [None, "Other"]


def test_what_a_person_states_reaches_the_doi_record(shared_repo):
    university = {"@id": "https://ror.org/05gq02987", "name": "A University"}
    record = shared_repo.published(
        creator=[
            {"name": "Roe, Al", "affiliation": [university, {"name": "A Museum"}]},
            "Fish, Wildlife and Parks",
        ],
        funding={
            "funder": university,
            "awardNumber": "7",
            "awardTitle": "Newts",
            "awardUrl": "https://example.org/7",
        },
        temporal="2019-06-01/2021-09-30",
    )
    data = fetch(shared_repo, record, ".datacite.json").json()

    assert [item.get("affiliationIdentifier") for item in data["creators"][0]["affiliation"]] == [
        university["@id"],
        None,
    ]
    assert data["creators"][1] == {"name": "Fish, Wildlife and Parks"}
    assert data["fundingReferences"] == [
        {
            "funderName": "A University",
            "funderIdentifier": university["@id"],
            "funderIdentifierType": "ROR",
            "schemeUri": "https://ror.org/",
            "awardNumber": "7",
            "awardUri": "https://example.org/7",
            "awardTitle": "Newts",
        }
    ]
    assert {"date": "2019-06-01/2021-09-30", "dateType": "Coverage"} in data["dates"]
