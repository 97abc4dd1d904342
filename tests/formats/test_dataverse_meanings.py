"""What Dataverse's fields mean, in its JSON and its maps, and its versions and files. All the data is made up."""

import json

import pytest

from ldserver.formats.describe import describe
from ldserver.formats.reading.source import InputFile
from ldserver.formats.registry import read_publications
from ldserver.model.metadata.dataset import (
    Date,
    Description,
    Funding,
    Organisation,
    Relation,
    Rights,
    Subject,
)
from ldserver.model.metadata.identifiers import TypedIdentifier
from ldserver.model.metadata.places import Bounds, Place
from tests.support import corpus, ok
from tests.support.imports import file_entries, said
from tests.support.profiles import Space, block

CITATION = {
    "title": "Lake ice",
    "author": [
        {
            "authorName": "Poe, Ed",
            "authorAffiliation": "https://ror.org/05gq02987",
            "authorIdentifierScheme": "ISNI",
            "authorIdentifier": "0000-0000-0000-0124",
        }
    ],
    "dsDescription": [{"dsDescriptionValue": "Ice cover.", "dsDescriptionDate": "2020"}],
    "keyword": [
        {"keywordValue": "ice", "keywordTermURI": "https://example.org/ice", "keywordVocabulary": "Cold"}
    ],
    "publication": [
        {
            "publicationRelationType": "IsSupplementTo",
            "publicationIDType": "doi",
            "publicationIDNumber": "10.5072/p",
        }
    ],
    "producer": [{"producerName": "Lake Office"}],
    "contributor": [
        {"contributorType": "Funder", "contributorName": "Example Trust"},
        {"contributorType": "Data Collector", "contributorName": "Doe, Jo"},
    ],
    "grantNumber": [{"grantNumberAgency": "Example Council", "grantNumberValue": "17"}],
    "timePeriodCovered": [{"timePeriodCoveredStart": "2018", "timePeriodCoveredEnd": "2022"}],
    "software": [{"softwareName": "Floe", "softwareVersion": "2"}],
}
SIDES = {"westLongitude": "176", "eastLongitude": "-178", "northLatitude": "-15", "southLatitude": "-19"}
GEOSPATIAL = {"geographicCoverage": [{"country": "Fiji", "city": "Suva"}], "geographicBoundingBox": [SIDES]}
FIJI = Place(box=Bounds(176, -178, -19, -15))


def version(number=2, minor=1, citation=CITATION, **more):
    blocks = {
        name: {"fields": [{"typeName": key, "value": value} for key, value in fields.items()]}
        for name, fields in (("citation", citation), ("geospatial", GEOSPATIAL))
    }
    return {
        "datasetPersistentId": "doi:10.5072/FK2/ICE",
        "versionNumber": number,
        "versionMinorNumber": minor,
        "versionState": "RELEASED",
        "releaseTime": f"20{10 + number}-05-06T07:08:09Z",
        "metadataBlocks": blocks,
    } | more


def described(data):
    (publication,) = read_publications(InputFile(json.dumps(data).encode()))
    return describe(publication.statements)


def test_the_standard_blocks_are_understood():
    found = described(version(license={"name": "Lake Licence", "uri": "https://example.org/licence"}))
    (author,) = found.creators
    assert author.identifiers == (TypedIdentifier("0000000000000124", "ISNI"),)
    assert author.affiliations == (Organisation("", TypedIdentifier("05gq02987", "ROR")),)
    assert [(item.name, item.role) for item in found.contributors] == [
        ("Lake Office", "Producer"),
        ("Doe, Jo", "DataCollector"),
    ]
    assert found.funding == (
        Funding(Organisation("Example Trust")),
        Funding(Organisation("Example Council"), "17"),
    )
    assert found.relations == (Relation("IsSupplementTo", TypedIdentifier("10.5072/p", "DOI")),)
    assert found.descriptions == (Description("Ice cover."), Description("Floe, 2", "TechnicalInfo"))
    assert found.subjects == (Subject("ice", "https://example.org/ice", "Cold"),)
    assert found.dates == (Date("Coverage", "2018/2022"),)
    assert found.places == (Place("Suva, Fiji"), FIJI)
    assert found.licences == (Rights("Lake Licence", "https://example.org/licence"),)
    assert found.version == "2.1"


@pytest.mark.parametrize(
    "fields",
    [
        {
            "geo:geographicBoundingBox": {f"geo:{name}": value for name, value in SIDES.items()},
            "dcterms:contributor": {
                "citation:contributorType": "Funder",
                "citation:contributorName": "Trust",
            },
        },
        {
            "geo:Geographic Bounding Box": {
                f"geo:geographicBoundingBox#{name.replace('L', ' L').title()}": value
                for name, value in SIDES.items()
            },
            "dcterms:contributor": {
                "citation:contributor#Type": "Funder",
                "citation:contributor#Name": "Trust",
            },
        },
    ],
    ids=["by name", "by title"],
)
def test_a_map_from_any_installation_is_understood(fields):
    context = {
        "ore": "http://www.openarchives.org/ore/terms/",
        "dcterms": "http://purl.org/dc/terms/",
        "citation": "https://dataverse.org/schema/citation/",
        "geo": "https://data.example.org/schema/geospatial#",
    }
    found = described({"@context": context, "ore:describes": {"@id": "https://doi.org/10.5072/x", **fields}})
    assert (found.places, found.funding, found.contributors) == (
        (FIJI,),
        (Funding(Organisation("Trust")),),
        (),
    )


@pytest.mark.parametrize("path", corpus("dataverse-tsv/iqss/citation.tsv"))
def test_loading_the_blocks_changes_no_meaning(shared_repo, space, path):
    loaded = Space(shared_repo)
    loaded.load(path)
    loaded.load(path.with_name("geospatial.tsv"))
    contact = {"datasetContact": [{"datasetContactEmail": "desk@example.org"}], "subject": ["Other"]}
    data = json.dumps(version(citation=CITATION | contact))
    records = [shared_repo.imported(data, item.slug) for item in (space, loaded)]
    without, with_blocks = (
        shared_repo.web.get(f"/records/{record}.datacite.json").text.replace(record, "") for record in records
    )
    assert json.loads(without) == json.loads(with_blocks)


def test_versions_are_imported_oldest_first_and_once(shared_repo, space):
    def history(*numbers):
        versions = [version(number, 0, {"title": f"Ice {number}"}) for number in numbers]
        for item in versions:
            item["versionState"] = "DEACCESSIONED" if item["versionNumber"] == 2 else "RELEASED"
        return ok(shared_repo.send(json.dumps({"status": "OK", "data": versions}), space.slug))["records"]

    def titles(record):
        count = history(4, 3, 2, 1)[-1]["version"]
        pages = (f"/records/{record}/versions/{number + 1}.csl.json" for number in range(count))
        return [ok(shared_repo.web.get(page))["title"] for page in pages]

    record = history(3, 2, 1)[0]["id"]
    assert [item["outcome"] for item in history(3, 2, 1)] == ["unchanged"] * 2
    assert titles(record) == ["Ice 1", "Ice 3", "Ice 4"]
    assert ok(shared_repo.web.get(f"/records/{record}.csl.json"))["issued"]["date-parts"][0][0] == 2011


def test_an_ingested_table_is_the_original_and_its_storage_is_left_out(shared_repo, space):
    table = {
        "filename": "ice.tab",
        "contentType": "text/tab-separated-values",
        "filesize": 10,
        "md5": "0" * 32,
        "originalFileName": "ice.csv",
        "originalFileSize": 19,
        "originalFileFormat": "text/csv",
        "storageIdentifier": "s3://hidden-bucket:1",
    }
    data = version(files=[{"label": "ice.tab", "dataFile": table}], storageIdentifier="s3://hidden-bucket")
    record = shared_repo.imported(json.dumps(data), space.slug)
    assert list(file_entries(shared_repo, record)) == ["ice.csv"]
    (file,) = shared_repo.aggregation(record)["aggregates"]
    assert (int(file["contentSize"]), file["encodingFormat"]) == (19, "text/csv")
    assert "0" * 32 in json.dumps(file["checksum"])
    assert "hidden-bucket" not in shared_repo.web.get(f"/records/{record}.nt").text


def test_the_citation_block_gives_one_description_and_one_keyword(shared_repo, space):
    earlier = space.draft(description="Plain", keyword="ice")
    fields = [
        {"name": "dsDescription", "title": "Description", "fieldType": "none"},
        {"name": "dsDescriptionValue", "parent": "dsDescription"},
        {"name": "keyword", "fieldType": "none"},
        {"name": "keywordValue", "parent": "keyword"},
    ]
    for _ in range(2):
        space.load(block(*fields, name="citation"))
    offered = [term for term in space.terms.values() if not (term["view_only"] or term["parent"])]
    repeated = [term for term in offered if term["label"].startswith(("Description", "Keyword"))]
    assert [(term["label"], term["block"]) for term in repeated] == [
        ("Description", "citation"),
        ("Keyword", "citation"),
    ]
    assert said(shared_repo, earlier).items() >= {"description": ["Plain"], "keyword": ["ice"]}.items()
    copy = Space(shared_repo)
    copy.load(space.export())
    assert copy.snapshot() == space.snapshot()


def test_a_block_loads_with_a_warning_where_dataverse_would_load_it(space):
    reply = space.load(block({"name": "a", "metadatablock_id": "Soil", "facetable": "TEXT"}))
    assert (space.terms["a"]["block"], space.terms["a"]["facetable"]) == ("soil", False)
    assert reply["warnings"] == [
        "The metadatablock_id “Soil” was taken for the block “soil”.",
        "Line 4: facetable holds “TEXT”, which counts as FALSE, as in Dataverse.",
    ]
