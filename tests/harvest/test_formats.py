import json
import re

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from ldserver.formats.writers import xml
from ldserver.formats.writers.json_stream import stream_json
from ldserver.formats.writers.table import FORMATS
from ldserver.model.identifiers import new_id
from tests.harvest import checkers
from tests.harvest.checkers import ODD_TITLE, ODD_TITLE_SHOWN, WITH_SCHEMAS
from tests.support import DCTERMS, SAMPLES, corpus, ok, refused

ORCID = "https://orcid.org/0000-0002-1825-0097"
CC_BY = "https://creativecommons.org/licenses/by/4.0/"
REAL_RECORDS = corpus(
    "ore/*",
    "dataverse-json/*",
    "schemaorg/*",
    "datacite/kernel-4.7/example/*",
    "rocrate/*/ro-crate-metadata.json*",
)
FILES = {"a, b;c.csv": b"1,2\n", "deep/er/100% é.bin": bytes(range(256)), "empty.txt": b""}


@pytest.fixture(scope="module")
def record(shared_repo):
    record = shared_repo.draft(
        ODD_TITLE,
        creator=[
            "Doe, Jo",
            "University of Nowhere, Unit 4",
            {"@id": ORCID, "http://schema.org/name": "Li Wei"},
        ],
        description="<p>Counts &amp; <b>weights</b></p>",
        keyword=["mayflies", "a_b"],
        license=CC_BY,
        language="en-GB",
        contributor="Roe, Al",
        location=["POINT(5.5 52)", "LINESTRING(1 2, 3 -4)"],
        funding={"funder": "The Trust", "awardNumber": "007"},
        **{DCTERMS + "references": "doi:10.5072/OTHER"},
    )
    for path, content in FILES.items():
        shared_repo.upload(record, path.replace("%", "%25"), content)
    return shared_repo.publish(record)


def fetch(repo, record, suffix, **options):
    response = repo.web.get(f"/records/{record}{suffix}", **options)
    assert response.status_code == 200, response.text
    return response


def check_every_export(repo, record, folder):
    checkers.valid_datacite(fetch(repo, record, ".datacite.xml").content)
    checkers.valid_xml(fetch(repo, record, ".dc.xml").content, "xsd/oai_dc.xsd")
    checkers.valid_dcat(fetch(repo, record, ".dcat.ttl").content)
    checkers.valid_croissant(fetch(repo, record, ".croissant.jsonld").content)
    checkers.valid_crate(fetch(repo, record, "/ro-crate-metadata.json").content)
    bag = checkers.valid_bag(fetch(repo, record, ".zip").content, folder)
    checkers.valid_datacite((bag / "metadata/datacite.xml").read_bytes())
    for suffix in (".datacite.json", ".schemaorg.jsonld", ".csl.json", "/linkset.json"):
        assert fetch(repo, record, suffix).json()
    for suffix in (".bib", ".ris", ".txt?style=apa", ""):
        assert fetch(repo, record, suffix).text


@pytest.mark.parametrize("path", REAL_RECORDS)
def test_the_exports_of_real_records_pass_the_checkers(shared_repo, path, tmp_path):
    slug = new_id()
    shared_repo.space(slug)
    for item in ok(shared_repo.send(path, slug))["records"]:
        check_every_export(shared_repo, item["id"], tmp_path / item["id"])


@pytest.mark.parametrize("schemas", WITH_SCHEMAS)
def test_odd_characters_break_no_export(shared_repo, record, schemas, tmp_path):
    check_every_export(shared_repo, record, tmp_path)


@pytest.mark.parametrize("written_as", FORMATS, ids=lambda item: item.suffix)
def test_each_format_is_negotiated_and_has_its_own_url(shared_repo, record, written_as):
    for path in (f"/id/{record}", f"/records/{record}/versions/1"):
        response = shared_repo.web.get(
            path, headers={"Accept": written_as.content_type}, follow_redirects=True
        )
        assert response.url.path.endswith(written_as.suffix)
        assert response.headers["content-type"].startswith(written_as.content_type)
        assert response.content


def test_datacite_has_what_was_described(shared_repo, record):
    data = fetch(shared_repo, record, ".datacite.json").json()

    assert "doi" not in data
    assert data["titles"] == [{"title": ODD_TITLE_SHOWN}]
    assert [(item["name"], item["nameType"], item.get("familyName")) for item in data["creators"]] == [
        ("Doe, Jo", "Personal", "Doe"),
        ("University of Nowhere, Unit 4", "Organizational", None),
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


def test_schema_org_croissant_and_the_crate_list_every_file(shared_repo, record):
    graph = rdflib.Graph().parse(data=fetch(shared_repo, record, ".schemaorg.jsonld").text, format="json-ld")
    urls = graph.objects(None, rdflib.URIRef("http://schema.org/contentUrl"))
    assert {shared_repo.web.get(str(url)).content for url in urls} == set(FILES.values())

    croissant = checkers.valid_croissant(fetch(shared_repo, record, ".croissant.jsonld").content)
    assert {file.name for file in croissant.file_objects} == set(FILES)

    crate = checkers.valid_crate(fetch(shared_repo, record, "/ro-crate-metadata.json").content)
    assert {entity["localPath"] for entity in crate.data_entities if entity.type == "File"} == set(FILES)
    assert [person["name"] for person in crate.root_dataset["creator"]][::2] == ["Doe, Jo", "Li Wei"]


def test_bibtex_and_ris_keep_their_shape(shared_repo, record):
    entry = fetch(shared_repo, record, ".bib").text
    assert entry.count("{") == entry.count("}")
    assert r"{{R\&D \textless{}x\textgreater{} \&nbsp; \textbraceleft{}a" in entry
    assert "author = {Doe, Jo and {University of Nowhere, Unit 4} and {Li Wei}}" in entry

    lines = fetch(shared_repo, record, ".ris").text.splitlines()
    assert all(re.match(r"[A-Z][A-Z0-9]  - ", line) for line in lines)
    assert (lines[0], lines[1], lines[-1]) == ("TY  - DATA", f"TI  - {ODD_TITLE_SHOWN}", "ER  - ")


def test_a_citation_comes_in_the_style_and_locale_asked_for(shared_repo):
    record = shared_repo.published("Mayflies", creator=["Doe, Jo", "Roe, Al"])
    assert fetch(shared_repo, record, ".txt").text.startswith("Doe, Jo; Roe, Al (")
    assert re.match(
        r"Doe, J., & Roe, A. \(\d+\). Mayflies", fetch(shared_repo, record, ".txt?style=apa").text
    )

    accept = {"Accept": "text/x-bibliography; style=ieee; locale=de"}
    negotiated = shared_repo.web.get(f"/id/{record}", headers=accept, follow_redirects=True)
    assert negotiated.text.startswith("J. Doe und A. Roe")

    for query, cause in (
        ("style=nope", "nope"),
        ("style=../apa", "no citation style"),
        ("style=apa&locale=x", "locale"),
    ):
        assert cause in refused(shared_repo.web.get(f"/records/{record}.txt?{query}"), 422)


def test_the_bag_has_the_files_and_the_map(shared_repo, record, tmp_path):
    bag = checkers.valid_bag(fetch(shared_repo, record, ".zip").content, tmp_path)

    assert {path: (bag / "data" / path).read_bytes() for path in FILES} == FILES
    assert (bag / "metadata/oai-ore.jsonld").read_bytes() == fetch(shared_repo, record, ".jsonld").content
    assert len((bag / "metadata/pid-mapping.txt").read_text().splitlines()) == len(FILES)
    assert not (bag / "omitted-files.txt").exists()


def test_the_bag_leaves_out_what_the_caller_may_not_download_and_says_so(shared_repo, tmp_path):
    record = shared_repo.draft()
    for name in ("open", "closed", "later"):
        shared_repo.upload(record, name, name.encode())
    shared_repo.publish(record)
    ok(shared_repo.api.patch(f"/records/{record}/files/closed", json={"restricted": True}))
    ok(shared_repo.api.patch(f"/records/{record}/files/later", json={"embargo": "2999-01-01"}))

    bag = checkers.valid_bag(fetch(shared_repo, record, ".zip").content, tmp_path / "anyone")
    assert [path.name for path in (bag / "data").iterdir()] == ["open"]
    closed, later = (bag / "omitted-files.txt").read_text().splitlines()
    assert closed.startswith("closed\tThe file is restricted")
    assert later.startswith("later\tThe file is under embargo until 2999-01-01")
    assert "Files left out: 2." in (bag / "bag-info.txt").read_text()

    whole = fetch(shared_repo, record, ".zip", headers=shared_repo.api.headers)
    assert len(list((checkers.valid_bag(whole.content, tmp_path / "member") / "data").iterdir())) == 3
    assert "private" in whole.headers["cache-control"]


def test_the_bag_names_the_files_that_live_elsewhere(shared_repo, tmp_path):
    ore = "http://www.openarchives.org/ore/terms/"
    source = {"@id": "urn:example:links", ore + "aggregates": [{"@id": "https://example.org/far.csv"}]}
    bag = checkers.valid_bag(
        fetch(shared_repo, shared_repo.imported(json.dumps(source)), ".zip").content, tmp_path
    )
    assert (bag / "omitted-files.txt").read_text() == "far.csv\tIt is kept at https://example.org/far.csv\n"


@given(st.text(st.characters(codec=None)), st.text())
def test_any_text_gives_well_formed_xml(text, attribute):
    root = etree.fromstring(xml.document(xml.element("a", text, b=attribute)))
    assert len(root) == 0
    assert len(root.text or "") == len(text)


@given(st.dictionaries(st.text(), st.lists(st.dictionaries(st.text(), st.text() | st.integers(0, 9)))))
def test_streamed_json_is_the_same_json(data):
    streamed = stream_json({key: iter(items) for key, items in data.items()})
    assert json.loads(b"".join(streamed)) == data
