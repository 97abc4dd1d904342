"""Importing DCAT and oai_dc. The data are made up."""

import json
from datetime import date

import pytest
import rdflib

from ldserver.formats.licences import known_licence
from ldserver.model.files import Access
from ldserver.model.metadata.dataset import Agent, Date, Organisation, ResourceType, Subject
from ldserver.model.metadata.places import Place
from tests.support import corpus, ok, refused
from tests.support.imports import said
from tests.support.readers import assert_imports_once, meaning, public_text, read, read_one

CATALOGUE = """
@prefix dcat: <http://www.w3.org/ns/dcat#> .
@prefix dct: <http://purl.org/dc/terms/> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
@prefix vcard: <http://www.w3.org/2006/vcard/ns#> .
@prefix spdx: <http://spdx.org/rdf/terms#> .
@prefix right: <http://publications.europa.eu/resource/authority/access-right/> .
@prefix : <https://example.org/> .
:all a dcat:Catalog ; dct:title "Everything" ; dcat:dataset :ponds, :lakes .
:jo a foaf:Person ; foaf:name "Jo Doe" ; <http://www.w3.org/ns/org#memberOf> [ foaf:name "Pond Lab" ] .
:ponds a dcat:Dataset ; dct:title "Ponds" ; dct:identifier "doi:10.5072/ponds" ; dct:issued "2015-06-01" ;
    dct:creator :jo ; dcat:keyword "newts"@en ; dct:relation :lakes ;
    dcat:contactPoint <mailto:secret@example.org> ;
    dct:spatial [ dcat:centroid '{"type": "Point", "coordinates": [5.5, 52]}' ] ;
    dct:temporal [ dcat:startDate "2014" ] ;
    dcat:distribution
        [ dct:title "Counts" ; dcat:downloadURL <https://example.org/f/newt%20counts.csv> ; dcat:byteSize 12.0 ;
          dcat:mediaType <https://www.iana.org/assignments/media-types/text/csv> ;
          spdx:checksum [ spdx:algorithm spdx:checksumAlgorithm_md5 ;
                          spdx:checksumValue "0123456789abcdef0123456789abcdef" ] ;
          dct:license <http://creativecommons.org/licenses/by/4.0> ],
        [ dcat:downloadURL :nests.csv ; dct:accessRights right:RESTRICTED ;
          dct:license <http://creativecommons.org/licenses/by/4.0> ],
        [ dcat:downloadURL :later.csv ; dct:accessRights right:NON_PUBLIC ; dct:available "2140-01-01" ;
          dct:license <http://creativecommons.org/licenses/by/4.0> ] .
<mailto:secret@example.org> vcard:fn "Help desk" ; vcard:hasEmail <mailto:secret@example.org> .
:lakes a dcat:Dataset ; dct:title "Lakes" ; dct:creator :jo ; dcat:distribution [ dcat:accessURL :viewer ] .
"""


@pytest.mark.parametrize("syntax", ["turtle", "xml", "json-ld", "nt"])
def test_a_catalogue_gives_a_whole_record_for_each_dataset(syntax):
    records = read(rdflib.Graph().parse(data=CATALOGUE).serialize(format=syntax))
    lakes, ponds = sorted(records, key=lambda record: meaning(record).title)
    assert (ponds.identifier, ponds.issued) == ("https://doi.org/10.5072/ponds", "2015-06-01")
    assert (lakes.identifier, lakes.files) == ("https://example.org/lakes", [])
    for record in records:
        (creator,) = meaning(record).creators
        assert (creator.name, creator.kind, creator.affiliations) == (
            "Jo Doe",
            "person",
            (Organisation("Pond Lab"),),
        )
    metadata = meaning(ponds)
    assert metadata.contributors == (Agent("Help desk", role="ContactPerson"),)
    assert metadata.subjects == (Subject("newts", language="en"),)
    assert [place.point for place in metadata.places] == [(5.5, 52)]
    assert metadata.dates == (Date("Coverage", "2014/"),)
    assert metadata.licences == (known_licence("CC-BY-4.0"),)
    assert {file.path: ponds.access_to(file) for file in ponds.files} == {
        "newt counts.csv": Access(),
        "nests.csv": Access(restricted=True),
        "later.csv": Access(embargo=date(2140, 1, 1)),
    }
    (counts,) = (file.content for file in ponds.files if file.content.size)
    assert (counts.size, counts.media_type, list(counts.checksums)) == (12, "text/csv", ["md5"])


def test_a_catalogue_is_found_again_and_its_addresses_stay_private(repo):
    assert_imports_once(repo, CATALOGUE)
    record = repo.imported(CATALOGUE)
    assert "secret@example.org" in json.dumps(repo.entries(record))
    assert "secret" not in public_text(repo, record)


def test_rdf_with_no_dataset_is_not_taken_for_a_sheet(shared_repo):
    text = "@prefix : <https://example.org/> .\n:a :title :b, :c .\n:d :title :e, :f .\n"
    assert "no publication" in refused(shared_repo.send(text), 400)


@pytest.mark.parametrize(
    ("level", "is_closed"), [("public", False), ("restricted public", True), ("non-public", True)]
)
def test_project_open_data(level, is_closed):
    dataset = {
        "title": "Ponds",
        "identifier": "https://example.org/ponds",
        "accessLevel": level,
        "publisher": {"name": "Pond Office"},
        "distribution": [{"downloadURL": "https://example.org/a.csv", "mediaType": "text/csv"}],
    }
    record = read_one({"conformsTo": "https://project-open-data.cio.gov/v1.1/schema", "dataset": [dataset]})
    assert (record.identifier, meaning(record).publisher) == (
        dataset["identifier"],
        Organisation("Pond Office"),
    )
    assert [(file.path, record.access_to(file)) for file in record.files] == [("a.csv", Access(is_closed))]


def _record(number, elements):
    return f"""<record><header><identifier>oai:example.org:20.500.1/{number}</identifier></header><metadata>
        <oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"
        xmlns:dc="http://purl.org/dc/elements/1.1/">{"".join(f"<dc:{n}>{t}</dc:{n}>" for n, t in elements)}
        </oai_dc:dc></metadata></record>"""


def _reply(*parts):
    return f'<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><ListRecords>{"".join(parts)}</ListRecords></OAI-PMH>'


DELETED = '<record><header status="deleted"><identifier>oai:example.org:9</identifier></header></record>'
PONDS = [
    ("title", "Ponds"),
    ("creator", "Doe, Jo (secret@example.org)"),
    ("date", "2008-08-25T19:00:49Z"),
    ("date", "2005-08"),
    ("type", "info:eu-repo/semantics/article"),
    ("identifier", "doi:10.5072/publishers-copy"),
    ("identifier", "http://hdl.handle.net/20.500.1/1"),
    ("coverage", "east=5.5; north=52"),
    ("rights", "info:eu-repo/semantics/embargoedAccess"),
    ("date", "info:eu-repo/date/embargoEnd/2140-01-01"),
]


def test_a_dublin_core_value_is_understood_by_its_form():
    record = read_one(_reply(_record(1, PONDS)))
    metadata = meaning(record)
    assert (record.identifier, record.issued) == ("https://hdl.handle.net/20.500.1/1", "2005-08")
    assert [item.value for item in metadata.other_identifiers] == ["10.5072/publishers-copy"]
    assert metadata.creators == (Agent("Doe, Jo", "person", "Jo", "Doe"),)
    assert (metadata.resource_type, metadata.places) == (
        ResourceType("JournalArticle"),
        (Place(point=(5.5, 52)),),
    )
    assert record.access == Access(embargo=date(2140, 1, 1))


def test_a_reply_gives_its_records_and_names_the_deleted_ones(repo):
    def send(title):
        more = "<resumptionToken>2</resumptionToken>"
        return ok(repo.send(_reply(_record(1, PONDS), DELETED, _record(2, [("title", title)]), more)))

    first = send("Lakes")
    ponds, lakes = (item["id"] for item in first["records"])
    assert "“oai:example.org:9” is deleted at its source. Nothing was changed here." in first["warnings"]
    assert "The reply is one page of a list. Import the other pages too." in first["warnings"]
    assert "secret" not in public_text(repo, ponds)
    assert [(item["id"], item["outcome"]) for item in send("Meres")["records"]] == [
        (ponds, "unchanged"),
        (lakes, "updated"),
    ]
    assert said(repo, lakes)["title"] == ["Meres"]
    assert "only records that are deleted" in refused(repo.send(_reply(DELETED)), 400)


@pytest.mark.parametrize("path", corpus("deposit-metadata/oai_dc/*", "replies/oai/dspace-records.xml"))
def test_real_dublin_core(repo, path):
    assert len(read(path)) == path.read_text().count("</metadata>")
    assert_imports_once(repo, path)
