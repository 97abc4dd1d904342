"""Made-up documents to import, and fetching a record's exports."""

import json

from tests.support import DCTERMS, SAMPLES

ORCID = "https://orcid.org/0000-0002-1825-0097"
CC_BY = "https://creativecommons.org/licenses/by/4.0/"
FILES = {"a, b;c.csv": b"1,2\n", "deep/er/100% é.bin": bytes(range(256)), "empty.txt": b""}


def fetch(repo, record, suffix, **options):
    response = repo.web.get(f"/records/{record}{suffix}", **options)
    assert response.status_code == 200, response.text
    return response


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

DATAVERSE = SAMPLES / "dataverse.json"
TURTLE = SAMPLES / "map.ttl"


def ore(fields=None, files=(), context=None):
    aggregation = {
        "@type": "Aggregation",
        DCTERMS + "title": "A map",
        **(fields or {}),
        "aggregates": list(files),
    }
    contexts = ["https://w3id.org/ore/context", context or {}]
    return json.dumps({"@context": contexts, "@type": "ResourceMap", "describes": aggregation})


def paths(aggregation):
    return {file["identifier"] for file in aggregation["aggregates"]}
