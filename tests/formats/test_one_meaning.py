"""One made-up dataset, as five systems state it, gives one citation, map, set of facets and DataCite record."""

import json

import lxml.html
import pytest

from tests.support import SAMPLES, corpus, ok
from tests.support.datacite import missing
from tests.support.formats import fetch
from tests.support.search import search

FOLDER = SAMPLES / "one_meaning"
SOURCES = {
    "native": "native.json",
    "dataverse": "dataverse.json",
    "datacite": "datacite.xml",
    "schema-org": "schema_org.json",
    "invenio": "invenio.json",
}
CARBERRY = ("creators", "Carberry, Josiah")
METHODS = ("descriptions", "Seen from the shore at noon.")
FUNDING = ("fundingReferences", "Example Fund")
RELATION_TYPE = ("relatedIdentifiers", "10.5072/paper", "relationType")

CANNOT_SAY = {
    # A deposit has no DOI until one is registered for it.
    "native": {("doi",)},
    "datacite": set(),
    "dataverse": {
        # An author has one affiliation and a grant has an agency and a number. Each is one text.
        (*CARBERRY, "affiliation", "Lake Museum"),
        *(
            (*CARBERRY, "affiliation", "Example University", key)
            for key in ("affiliationIdentifier", "affiliationIdentifierScheme", "schemeUri")
        ),
        *(
            (*FUNDING, key)
            for key in ("funderIdentifier", "funderIdentifierType", "schemeUri", "awardTitle", "awardUri")
        ),
        # The citation block has no field for methods.
        METHODS,
    },
    # It has no date of collection, and no property for a supplement.
    "schema-org": {("dates", "2014-11-01/2018-03-15"), RELATION_TYPE},
    # Its types of date do not include the period covered.
    "invenio": {("dates", "2014-11-01/2018-02-28")},
}
"""The parts of the DataCite record that a source has no room for."""
METADATA_ONLY = {
    ("rightsList", "Closed Access", "rights", "Closed Access"),
    ("rightsList", "Closed Access", "rightsUri", "info:eu-repo/semantics/closedAccess"),
}
SAYS_INSTEAD = {
    # It gives the related work a type.
    "schema-org": {(*RELATION_TYPE, "References"), (*RELATION_TYPE[:2], "resourceTypeGeneral", "Text")},
    # InvenioRDM states that a record with no files is metadata only, and we know it of a record of our own.
    "invenio": METADATA_ONLY,
    "native": METADATA_ONLY,
}
FIELD = "Earth and Environmental Sciences"
KNOWS_FIELDS_OF_STUDY = {"native", "dataverse"}
"""The others have one list for fields of study and keywords."""

each_source = pytest.mark.parametrize("source", SOURCES)


@pytest.fixture(scope="module")
def records(shared_repo):
    """The published record of each source, in a space of that name."""
    found = {}
    for source, name in SOURCES.items():
        shared_repo.space(source)
        if source == "native":
            found[source] = shared_repo.published(space=source, **json.loads((FOLDER / name).read_bytes()))
        else:
            found[source] = shared_repo.imported(FOLDER / name, source)
    return found


def leaves(value, path=()):
    """Each plain value, after the keys that lead to it. An object in a list is known by its first value."""
    if isinstance(value, dict):
        return {leaf for key, item in value.items() for leaf in leaves(item, (*path, key))}
    if isinstance(value, list):
        return {leaf for item in value for leaf in leaves(item, (*path, str(next(iter(item.values())))))}
    return {(*path, value)}


def datacite_leaves(repo, record):
    """All but the record's address here and the time of its publication here."""
    data = fetch(repo, record, ".datacite.json").json()
    data["identifiers"] = [item for item in data["identifiers"] if record not in item["identifier"]]
    data["dates"] = [item for item in data["dates"] if item["dateType"] != "Updated"]
    data.pop("url", None)
    data.pop("id", None)
    if "doi" in data:
        data["doi"] = data["doi"].lower()
    return leaves(data)


def test_the_datacite_source_is_exported_whole(shared_repo, records):
    exported = fetch(shared_repo, records["datacite"], ".datacite.xml").content
    assert missing((FOLDER / "datacite.xml").read_bytes(), exported) == []


@each_source
def test_the_datacite_record_is_the_same(shared_repo, records, source):
    whole = datacite_leaves(shared_repo, records["datacite"])
    unsaid = {path: {leaf for leaf in whole if leaf[: len(path)] == path} for path in CANNOT_SAY[source]}
    assert all(unsaid.values())
    expected = whole.difference(*unsaid.values()) | SAYS_INSTEAD.get(source, set())
    assert datacite_leaves(shared_repo, records[source]) == expected


@each_source
def test_the_citation_is_the_same(shared_repo, records, source):
    record = records[source]
    citation, address = fetch(shared_repo, record, ".txt").text.strip().rsplit(" ", 1)
    assert citation == (
        "Carberry, Josiah; Fish, Wildlife and Parks (2019). Ice on three made-up lakes: Four winters. "
        "Version 2.1. Example Archive."
    )
    own_address = f"{shared_repo.url}/id/{record}"
    assert address.lower() == (own_address if source == "native" else "https://doi.org/10.5072/ice")
    item = fetch(shared_repo, record, ".csl.json").json()
    assert (item["type"], item["issued"], item["author"]) == (
        "dataset",
        {"date-parts": [[2019, 3, 1]]},
        [{"family": "Carberry", "given": "Josiah"}, {"literal": "Fish, Wildlife and Parks"}],
    )


@each_source
def test_the_map_of_places_is_the_same(shared_repo, records, source):
    def drawn(record):
        (svg,) = lxml.html.fromstring(fetch(shared_repo, record, "").text).xpath("//svg[@role='img']")
        return svg.get("aria-label"), svg.get("viewbox"), svg.xpath(".//path/@d")

    def found_in(box):
        within = ("http://www.opengis.net/ont/geosparql#hasGeometry", "within", box)
        return [hit["id"] for hit in search(shared_repo.web, within, space=source)["hits"]]

    assert drawn(records[source]) == drawn(records["native"])
    assert drawn(records[source])[0] == "Map of 46.8° N, 10.5° E to 47.3° N, 11.5° E"
    assert (found_in("10,46,12,48"), found_in("46,10,48,12")) == ([records[source]], [])


@each_source
def test_the_facets_are_the_same(shared_repo, records, source):
    facets = {
        facet["label"]: {value["label"] for value in facet["values"]}
        for facet in ok(shared_repo.web.get("/api/v1/search", params={"space": source}))["facets"]
        if facet["name"] not in ("kind", "space")
    }
    subjects = {"Keyword": {"ice", "lakes", FIELD}}
    if source in KNOWS_FIELDS_OF_STUDY:
        subjects = {"Keyword": {"ice", "lakes"}, "Subject": {FIELD}}
    assert facets == subjects | {
        "Year": {"2019"},
        "Licence": {"CC BY 4.0"},
        "Creator": {"Carberry, Josiah", "Fish, Wildlife and Parks"},
        "Resource type": {"Dataset"},
        "Language": {"English"},
        "Funding: Funder": {"Example Fund"},
        "Place covered": {"Tyrol"},
    }


@pytest.mark.parametrize("path", corpus("dataverse-tsv/iqss/citation.tsv"))
def test_the_citation_block_leaves_one_facet_of_creators_and_one_of_keywords(repo, path):
    repo.published(keyword="ice")
    ok(repo.api.post("/spaces/lab/profile/import", content=path.read_bytes()))
    repo.imported(FOLDER / "dataverse.json")
    found = [
        (facet["label"], value["count"])
        for facet in search(repo.web)["facets"]
        for value in facet["values"]
        if value["value"] in ("ice", "Carberry, Josiah")
    ]
    assert found == [("Creator", 1), ("Keyword", 2)]
