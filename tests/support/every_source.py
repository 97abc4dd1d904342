"""One made-up dataset as each source would state it, and the manual's queries that must find them all."""

import json
import re

from tests.support import ROOT
from tests.support.formats import CC_BY, ORCID

COOKBOOK = {
    query.partition("\n")[0].removeprefix("# "): query
    for query in re.findall(r"```sparql\n(.*?)```", (ROOT / "docs" / "sparql.md").read_text(), re.S)
}
FINDING_DATASETS = (
    "By ORCID",
    "By institution",
    "By funder",
    "By licence",
    "By year of publication",
    "Within a box",
    "By broader concept, in a vocabulary that a profile holds",
    "A record's versions",
)
ACROSS_SOURCES = (*FINDING_DATASETS, "Who publishes with whom")

TITLE, CARBERRY, DOE = "Newt counts", "Carberry, Josiah", "Doe, Jo"
BROWN, ROR, FUND = "Brown University", "https://ror.org/05gq02987", "Wetland Fund"
BOG = "https://example.org/habitats/bog"
HABITATS = """
@prefix skos: <http://www.w3.org/2004/02/skos/core#> . @prefix : <https://example.org/habitats/> .
:wetlands a skos:Concept ; skos:prefLabel "Wetlands"@en .
:bog a skos:Concept ; skos:prefLabel "Bog"@en ; skos:broader :wetlands .
"""
_BARE_ORCID = ORCID.rpartition("/")[2]
_BOX = "POLYGON((10 46, 12 46, 12 48, 10 48, 10 46))"

NATIVE = {
    "creator": [{"@id": ORCID, "name": CARBERRY, "affiliation": {"@id": ROR, "name": BROWN}}, DOE],
    "funding": {"funder": FUND},
    "license": CC_BY,
    "firstPublished": "2021",
    "location": _BOX,
    "keyword": {"@id": BOG, "name": "Bog"},
}

_AUTHORS = [
    {"authorName": CARBERRY, "authorAffiliation": BROWN, "authorIdentifier": _BARE_ORCID},
    {"authorName": DOE},
]
_KEYWORD = {"keywordValue": "Bog", "keywordTermURI": BOG}
_SIDES = {"westLongitude": "10", "eastLongitude": "12", "southLatitude": "46", "northLatitude": "48"}
_BLOCKS = {
    "citation": {
        "title": TITLE,
        "author": _AUTHORS,
        "keyword": [_KEYWORD],
        "grantNumber": [{"grantNumberAgency": FUND}],
    },
    "geospatial": {"geographicBoundingBox": [_SIDES]},
}
_DATAVERSE = {
    "persistentUrl": "https://doi.org/10.5072/dataverse",
    "publicationDate": "2021-03-04",
    "datasetVersion": {
        "versionNumber": 2,
        "versionMinorNumber": 1,
        "license": {"name": "CC BY 4.0", "uri": "http://creativecommons.org/licenses/by/4.0"},
        "metadataBlocks": {
            name: {"fields": [{"typeName": key, "value": value} for key, value in fields.items()]}
            for name, fields in _BLOCKS.items()
        },
    },
}
_DATAVERSE_ORE = {
    "@context": {
        "@vocab": "https://dataverse.org/schema/citation/",
        "ore": "http://www.openarchives.org/ore/terms/",
        "schema": "http://schema.org/",
        "geo": "https://data.example.org/schema/geospatial#",
        "title": "http://purl.org/dc/terms/title",
        "author": "http://purl.org/dc/terms/creator",
        "authorIdentifier": "http://purl.org/spar/datacite/AgentIdentifier",
        "grantNumber": "https://schema.org/sponsor",
    },
    "ore:describes": {
        "@id": "https://doi.org/10.5072/ore",
        **_BLOCKS["citation"],
        "geo:geographicBoundingBox": {f"geo:{side}": value for side, value in _SIDES.items()},
        "schema:license": "http://creativecommons.org/licenses/by/4.0",
        "schema:datePublished": "2021-03-04",
        "ore:aggregates": [
            {"@type": ["ore:AggregatedResource", "https://example.org/Table"], "schema:name": "newts.csv"}
        ],
    },
}
_CREDIT = {"name": CARBERRY, "nameIdentifiers": [{"nameIdentifier": ORCID, "nameIdentifierScheme": "ORCID"}]}
_DATACITE = {
    "doi": "10.5072/datacite",
    "titles": [{"title": TITLE}],
    "creators": [_CREDIT | {"affiliation": [{"name": BROWN, "affiliationIdentifier": ROR}]}, {"name": DOE}],
    "contributors": [
        _CREDIT | {"contributorType": "DataCurator", "affiliation": [{"name": "Pond Museum"}]},
        {"name": "Pond Friends", "contributorType": "Sponsor"},
        _CREDIT | {"contributorType": "Editor"},
    ],
    "publisher": "Made-up Archive",
    "publicationYear": 2021,
    "types": {"resourceTypeGeneral": "Dataset"},
    "subjects": [{"subject": "Bog", "valueUri": BOG}],
    "rightsList": [{"rightsUri": CC_BY + "legalcode"}],
    "fundingReferences": [{"funderName": FUND, "funderIdentifier": "https://doi.org/10.13039/000000000"}],
    "geoLocations": [{"geoLocationPoint": {"pointLongitude": 11, "pointLatitude": 47}}],
}
_SCHEMA_ORG = {
    "@context": {"@vocab": "https://schema.org/"},
    "@type": "Dataset",
    "identifier": "https://doi.org/10.5072/schema",
    "name": TITLE,
    "author": [
        {"@type": "Person", "name": CARBERRY, "sameAs": ORCID, "affiliation": {"name": BROWN}},
        {"@type": "Person", "name": DOE},
    ],
    "funder": {"@type": "Organization", "name": FUND},
    "license": "https://spdx.org/licenses/CC-BY-4.0",
    "datePublished": "2021-03",
    "spatialCoverage": {"@type": "Place", "geo": {"@type": "GeoShape", "box": "46 10 48 12"}},
    "keywords": {"@type": "DefinedTerm", "@id": BOG, "name": "Bog"},
}
_INVENIO = {
    "id": "abcde-12345",
    "pids": {"doi": {"identifier": "10.5072/rdm"}},
    "metadata": {
        "title": TITLE,
        "publication_date": "2021-06-01",
        "resource_type": {"id": "dataset"},
        "creators": [
            {
                "person_or_org": {
                    "type": "personal",
                    "name": CARBERRY,
                    "identifiers": [{"scheme": "orcid", "identifier": _BARE_ORCID}],
                },
                "affiliations": [{"id": ROR.rpartition("/")[2], "name": BROWN}],
            },
            {"person_or_org": {"type": "personal", "name": DOE}},
        ],
        "rights": [{"id": "cc-by-4.0"}],
        "funding": [{"funder": {"name": FUND}}],
        "subjects": [{"id": BOG, "subject": "Bog"}],
        "locations": {"features": [{"geometry": {"type": "Point", "coordinates": [11, 47]}}]},
    },
}
_SHEET = (
    "title,creator,creator/id,creator/affiliation,funding/funder,license,published,latitude,longitude,subject\n"
    f'{TITLE},"{CARBERRY}|{DOE}",{ORCID}|,{BROWN}|,{FUND},CC-BY-4.0,2021,47,11,{BOG}\n'
)

SOURCES = {
    "Dataverse JSON": json.dumps(_DATAVERSE),
    "Dataverse ORE": json.dumps(_DATAVERSE_ORE),
    "DataCite": json.dumps(_DATACITE),
    "schema.org": json.dumps(_SCHEMA_ORG),
    "InvenioRDM": json.dumps(_INVENIO),
    "sheet": _SHEET,
}
