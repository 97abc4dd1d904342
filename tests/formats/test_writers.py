"""What DCAT-AP, Dublin Core, Atom, signposts, citations and OpenAIRE are told. All the data is made up."""

from collections import defaultdict
from datetime import timedelta

import pytest
import rdflib
from lxml import etree
from rdflib.namespace import DCAT, DCTERMS, FOAF, ORG, SKOS
from sickle import Sickle

from ldserver.model import dates
from ldserver.web.protocols import exports
from tests.support import ok, validators
from tests.support.formats import CC_BY, ORCID, fetch
from tests.support.validators import WITH_SCHEMAS

CITEDCAT = rdflib.Namespace("https://w3id.org/citedcat-ap/")
EU = "http://publications.europa.eu/resource/authority/"
DOI = "https://doi.org/10.5072/counter"
PAPER = "https://doi.org/10.5072/paper"
SOFTWARE = f"""<resource xmlns="http://datacite.org/schema/kernel-4">
<identifier identifierType="DOI">10.5072/counter</identifier>
<creators>
  <creator><creatorName nameType="Personal">Doe, Jo</creatorName>
    <nameIdentifier nameIdentifierScheme="ORCID">{ORCID}</nameIdentifier>
    <affiliation>Pond Lab</affiliation><affiliation>Marsh College</affiliation></creator>
  <creator><creatorName nameType="Organizational">Fish, Frogs and Parks</creatorName></creator>
</creators>
<titles><title xml:lang="en">Newt counter</title><title titleType="Subtitle">a tool</title></titles>
<publisher>Pond Press, Inc.</publisher><publicationYear>1998</publicationYear>
<resourceType resourceTypeGeneral="Software"/><version>3.1</version><language>de</language>
<contributors><contributor contributorType="DataCurator"><contributorName>Roe, Al</contributorName></contributor>
</contributors>
<dates><date dateType="Coverage">1990/1995-06</date></dates>
<relatedIdentifiers><relatedIdentifier relatedIdentifierType="DOI" relationType="IsSupplementTo"
  >10.5072/paper</relatedIdentifier></relatedIdentifiers>
<rightsList><rights rightsURI="{CC_BY}"/></rightsList>
<geoLocations><geoLocation><geoLocationPlace>Fiji</geoLocationPlace><geoLocationBox>
  <westBoundLongitude>176</westBoundLongitude><eastBoundLongitude>-178</eastBoundLongitude>
  <southBoundLatitude>-20</southBoundLatitude><northBoundLatitude>-15</northBoundLatitude>
</geoLocationBox></geoLocation></geoLocations>
<fundingReferences><fundingReference><funderName>Pond Fund</funderName><awardNumber>007</awardNumber>
</fundingReference></fundingReferences>
</resource>"""


@pytest.fixture(scope="module")
def software(shared_repo):
    return shared_repo.imported(SOFTWARE)


def texts(values):
    return sorted(map(str, values))


def dublin_core(content):
    found = defaultdict(list)
    for item in etree.fromstring(content):
        found[etree.QName(item).localname].append(item.text)
    return found


def embargoed(repo, day):
    record = repo.draft()
    repo.upload(record, "a.csv")
    ok(repo.api.patch(f"/records/{record}/files/a.csv", json={"embargo": day.isoformat()}))
    return repo.publish(record)


def move_clock(monkeypatch, moment):
    monkeypatch.setattr(dates, "datetime", type("Later", (dates.datetime,), {"now": lambda zone: moment}))


def test_dcat_says_who_where_when_and_with_whose_money(shared_repo, software):
    graph = rdflib.Graph().parse(data=fetch(shared_repo, software, ".dcat.ttl").text, format="turtle")
    dataset = graph.value(None, rdflib.RDF.type, DCAT.Dataset)
    expected = {
        DCTERMS.creator / FOAF.name: ["Doe, Jo", "Fish, Frogs and Parks"],
        DCTERMS.creator / FOAF.familyName: ["Doe"],
        DCTERMS.creator / ORG.memberOf / FOAF.name: ["Marsh College", "Pond Lab"],
        CITEDCAT.dataCurator / FOAF.name: ["Roe, Al"],
        DCTERMS.type: ["http://purl.org/dc/dcmitype/Software"],
        rdflib.URIRef(f"{DCAT}version"): ["3.1"],
        DCTERMS.language: [EU + "language/DEU"],
        DCTERMS.temporal / (DCAT.startDate | DCAT.endDate): ["1990", "1995-06"],
        DCTERMS.spatial / SKOS.prefLabel: ["Fiji"],
        DCTERMS.spatial / DCAT.bbox: [
            "MULTIPOLYGON(((176 -20, 180 -20, 180 -15, 176 -15, 176 -20)), "
            "((-180 -20, -178 -20, -178 -15, -180 -15, -180 -20)))"
        ],
        CITEDCAT.isFundedBy / (DCTERMS.identifier | CITEDCAT.isAwardedBy / FOAF.name): ["007", "Pond Fund"],
        CITEDCAT.isSupplementTo: [PAPER],
        DCTERMS.relation: [PAPER],
        DCTERMS.license: [CC_BY],
    }
    assert {path: texts(graph.objects(dataset, path)) for path in expected} == expected


def test_dublin_core_says_as_much_as_it_can(shared_repo, software):
    assert dublin_core(fetch(shared_repo, software, ".dc.xml").content) == {
        "title": ["Newt counter", "a tool"],
        "creator": ["Doe, Jo", "Fish, Frogs and Parks"],
        "publisher": ["Pond Press, Inc."],
        "contributor": ["Roe, Al", "Pond Fund"],
        "date": ["1998"],
        "type": ["Software"],
        "identifier": [DOI, f"{shared_repo.url}/id/{software}"],
        "language": ["de"],
        "relation": [PAPER],
        "coverage": ["Fiji", "northlimit=-15; eastlimit=-178; southlimit=-20; westlimit=176", "1990/1995-06"],
        "rights": [CC_BY],
    }


def test_software_is_cited_as_software_and_an_organisation_whole(shared_repo, software):
    assert fetch(shared_repo, software, ".txt").text == (
        f"Doe, Jo; Fish, Frogs and Parks (1998). Newt counter: a tool. Version 3.1. Pond Press, Inc. Software. {DOI}\n"
    )
    item = fetch(shared_repo, software, ".csl.json").json()
    assert (item["type"], item["version"], item["issued"]) == ("software", "3.1", {"date-parts": [[1998]]})
    assert item["author"] == [{"family": "Doe", "given": "Jo"}, {"literal": "Fish, Frogs and Parks"}]
    assert {
        f"@software{{{software},",
        "  author = {Doe, Jo and {Fish, Frogs and Parks}},",
        "  year = {1998},",
        "  version = {3.1},",
    } <= set(fetch(shared_repo, software, ".bib").text.splitlines())
    lines = set(fetch(shared_repo, software, ".ris").text.splitlines())
    assert {"TY  - COMP", "AU  - Doe, Jo", "AU  - Fish Frogs and Parks,", "PY  - 1998", "ET  - 3.1"} <= lines


@pytest.mark.parametrize(
    ("title", "creator", "style", "start"),
    [
        ("Do toads dream?", "Doe, Jo", "", "Doe, Jo (YEAR). Do toads dream? Version 1. "),
        ("Do toads dream?", "Doe, Jo", "harvard-cite-them-right", "Doe, J. (YEAR) “Do toads dream?” "),
        ("Toads", "Roe, Ann B. (Ann Beth)", "apa", "Roe, A"),
        ("Toads", "李, 小红", "apa", "李小红. (YEAR). Toads "),
    ],
)
def test_a_citation_has_clean_punctuation(shared_repo, title, creator, style, start):
    text = fetch(shared_repo, shared_repo.published(title, creator=creator), f".txt?style={style}").text
    assert text.startswith(start.replace("YEAR", str(dates.now().year)))
    assert text.count("(") == text.count(")")


def test_the_feed_and_the_signposts_credit_and_license(shared_repo, software):
    feed = etree.fromstring(shared_repo.web.get("/feed.atom").content)
    (entry,) = (item for item in feed.iterfind("{*}entry") if item.findtext("{*}id").endswith(software))
    links = {link.get("rel"): link.get("href") for link in entry.iterfind("{*}link")}
    assert (links["cite-as"], links["license"], links["related"]) == (DOI, CC_BY, PAPER)
    assert (entry.findtext("{*}author/{*}uri"), entry.findtext("{*}contributor/{*}name")) == (
        ORCID,
        "Roe, Al",
    )

    page = fetch(shared_repo, software, "/linkset.json").json()["linkset"][0]
    assert [link["href"] for rel in ("type", "author", "license") for link in page[rel]] == [
        "https://schema.org/SoftwareSourceCode",
        "https://schema.org/AboutPage",
        ORCID,
        CC_BY,
    ]


def test_a_file_has_its_own_licence(shared_repo):
    cc0 = "https://creativecommons.org/publicdomain/zero/1.0/"
    record = shared_repo.draft(license=CC_BY)
    for path in ("common.csv", "own.csv"):
        shared_repo.upload(record, path)
    shared_repo.annotate(record, {"license": cc0}, path="own.csv")
    graph = rdflib.Graph().parse(data=fetch(shared_repo, shared_repo.publish(record), ".dcat.ttl").text)
    assert {
        str(graph.value(file, DCTERMS.title)): texts(graph.objects(file, DCTERMS.license))
        for file in graph.objects(None, DCAT.distribution)
    } == {"common.csv": [CC_BY], "own.csv": [cc0]}
    contexts = fetch(shared_repo, record, "/linkset.json").json()["linkset"]
    assert [item.get("license") for item in contexts[-2:]] == [None, [{"href": cc0}]]


@pytest.mark.parametrize("path", WITH_SCHEMAS)
def test_openaire_gets_valid_datacite_with_access_and_funding(shared_repo, software, path):
    end = dates.now().date() + timedelta(days=30)
    closed = embargoed(shared_repo, end)
    harvest = Sickle(shared_repo.url + "/oai").ListRecords(metadataPrefix="oai_datacite", set="openaire_data")
    resources, rights = {}, {}
    for item in harvest:
        wrapper, record = item.xml.find(".//{*}oai_datacite"), item.header.identifier.rpartition("/")[2]
        assert [etree.QName(part).localname for part in wrapper] == [
            "schemaVersion",
            "datacentreSymbol",
            "payload",
        ]
        assert "openaire_data" in item.header.setSpecs
        resources[record] = validators.valid_datacite(etree.tostring(wrapper[2][0]))
        rights[record] = wrapper.xpath(".//@rightsURI[starts-with(., 'info:eu-repo/semantics/')]")

    assert rights[closed] == ["info:eu-repo/semantics/embargoedAccess"]
    assert rights.pop(software) == []  # It is imported without its files, and states no access right.
    assert all(len(found) == 1 for found in rights.values())
    days = {item.get("dateType"): item.text for item in resources[closed].iterfind(".//{*}date")}
    assert (days["Accepted"], days["Available"]) == (str(dates.now().date()), str(end))
    assert resources[software].findtext(".//{*}awardNumber") == "007"
    for record in (software, closed):
        validators.valid_dcat(fetch(shared_repo, record, ".dcat.ttl").content)
        validators.valid_xml(fetch(shared_repo, record, ".dc.xml").content, "xsd/oai_dc.xsd")


def test_a_space_named_openaire_data_is_that_set(repo):
    repo.published()
    repo.space("openaire_data")
    chosen, sickle = repo.published(space="openaire_data"), Sickle(repo.url + "/oai")
    assert [item.setSpec for item in sickle.ListSets()] == ["lab", "openaire_data"]
    headers = sickle.ListIdentifiers(metadataPrefix="oai_datacite", set="openaire_data")
    assert [(item.identifier, item.setSpecs) for item in headers] == [
        (f"{repo.url}/id/{chosen}", ["openaire_data"])
    ]


@pytest.mark.parametrize("most_unstreamed", [0, 200])
def test_an_etag_changes_when_an_embargo_ends(repo, monkeypatch, most_unstreamed):
    monkeypatch.setattr(exports, "_MAX_FILES_UNSTREAMED", most_unstreamed)
    later = dates.now() + timedelta(days=2)
    url = f"/records/{embargoed(repo, later.date())}.dc.xml"
    before = repo.web.get(url)
    known = {"If-None-Match": before.headers["etag"]}
    assert dublin_core(before.content)["date"][1] == f"info:eu-repo/date/embargoEnd/{later.date()}"
    assert repo.web.get(url, headers=known).status_code == 304

    move_clock(monkeypatch, later)
    after = repo.web.get(url, headers=known)
    assert dublin_core(after.content)["rights"] == ["info:eu-repo/semantics/openAccess"]


def test_a_streamed_etag_changes_with_the_code(repo, monkeypatch):
    monkeypatch.setattr(exports, "_MAX_FILES_UNSTREAMED", -1)
    url = f"/records/{repo.published()}.dcat.ttl"
    known = {"If-None-Match": repo.web.get(url).headers["etag"]}
    monkeypatch.setattr(exports, "code_digest", lambda: "another release")
    assert repo.web.get(url, headers=known).status_code == 200


def test_the_end_of_an_embargo_is_harvested_as_a_change(repo, monkeypatch):
    later = dates.now() + timedelta(days=3)
    end = later.date() - timedelta(days=1)
    record, sickle = embargoed(repo, end), Sickle(repo.url + "/oai")
    repo.published("Unchanged")
    assert all(item.datestamp < str(end) for item in sickle.ListIdentifiers(metadataPrefix="oai_dc"))

    move_clock(monkeypatch, later)
    (item,) = sickle.ListRecords(metadataPrefix="oai_dc", **{"from": str(end)})
    assert (item.header.identifier, item.header.datestamp) == (f"{repo.url}/id/{record}", f"{end}T00:00:00Z")
    assert item.metadata["rights"] == ["info:eu-repo/semantics/openAccess"]
