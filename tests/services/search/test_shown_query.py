"""Random searches over records from several sources, against the query that each one shows."""

import json
import random
from collections import Counter

import pytest

from tests.support import SAMPLES, ok
from tests.support.search import EX, SEARCH, space_select

SPACES = ["lab", "museum", "field"]
WORDS = ["mayfly", "river", "Soil", "Éphémères", "counts", "蜉蝣", "service"]
TEXTS = [
    *WORDS,
    "mayfly river",
    '"river counts"',
    "ephemeres",
    "csv",
    "doe",
    '} " \\u0022 #\n<a>',
    "10.5072/R4",
]
SMART_TEXTS = [
    "mayf",
    "mayflies rivers",
    "soil OR counts",
    "river -mayfly",
    "-soil",
    "title:river",
    "csv -title:soil",
    'coun "river" OR ephem',
    "OR",
]
PEOPLE = ["Doe, Jo", "Roe, Al", 'O"Hara, Ann']
ORCID = "https://orcid.org/0000-0002-1825-0097"
"""Several records give it, under different names."""
LICENCES = [
    "https://creativecommons.org/licenses/by/4.0/",
    "http://creativecommons.org/publicdomain/zero/1.0",
]
CONDITIONS = [
    ("dcterms:title", "contains", "river"),
    ("dcterms:creator", "eq", "Doe, Jo"),
    ("dcterms:creator", "contains", "roe"),
    ("dcterms:creator schema:affiliation", "eq", "Pond Trust"),
    ("dc:subject", "eq", "mayfly"),
    ("dc:subject", "ne", "river"),
    ("dcterms:issued", "ge", "2021"),
    ("dcterms:language", "exists", None),
    (EX + "method", "eq", "traps"),
    ("schema:contentSize", "gt", "0"),
]


def made_up(chance, number):
    return {
        "title": " ".join(chance.sample(WORDS, 3)),
        "doi": f"10.5072/r{number}",
        "creator": chance.choice(PEOPLE),
        "keyword": chance.choice(WORDS[:3]),
        "licence": chance.choice(LICENCES),
        "year": chance.choice([2019, 2021]),
        "language": chance.choice(["en", "fr"]),
        "suffix": ("csv", "csv", "png", "csv", "txt")[number % 5],
        "funder": chance.choice(["Pond Trust", "Soil Fund"]),
    }


def datacite(facts):
    return {
        "doi": facts["doi"],
        "titles": [{"title": facts["title"]}],
        "creators": [{"name": facts["creator"]}],
        "publisher": "Pond Press",
        "publicationYear": facts["year"],
        "types": {"resourceTypeGeneral": "Software"},
        "subjects": [{"subject": facts["keyword"]}, {"subject": "Ecology", "subjectScheme": "Fields"}],
        "language": facts["language"],
        "rightsList": [{"rightsUri": facts["licence"]}],
        "fundingReferences": [{"funderName": facts["funder"]}],
    }


def schema_org(facts):
    return {
        "@context": "https://schema.org/",
        "@type": "Dataset",
        "name": facts["title"],
        "creator": {
            "@type": "Person",
            "@id": ORCID,
            "name": facts["creator"],
            "affiliation": facts["funder"],
        },
        "keywords": [facts["keyword"]],
        "license": facts["licence"],
        "datePublished": f"{facts['year']}-03-01",
        "inLanguage": facts["language"],
        "funder": {"@type": "Organization", "name": facts["funder"]},
    }


def own_record(repo, facts, space, chance):
    values = {name: facts[name] for name in ("creator", "keyword")}
    # What a record links to is no hit, whatever class it is given.
    linked = {"@id": EX + "elsewhere", "@type": "http://www.openarchives.org/ore/terms/Aggregation"}
    more = {EX + "method": chance.choice(["traps", "nets"]), EX + "source": linked}
    record = repo.draft(facts["title"], space, **values, **more)
    path = f"{chance.choice(WORDS)}/{chance.choice(WORDS)}.{facts['suffix']}"
    repo.upload(record, path)
    repo.annotate(record, {"keyword": chance.choice(WORDS[:3])}, space, path=path)
    if facts["suffix"] != "csv":
        access = {"restricted": True} if facts["suffix"] == "png" else {"embargo": "2999-01-01"}
        ok(repo.api.patch(f"/records/{record}/files/{path}", json=access))
    return record


@pytest.fixture(scope="module")
def filled(shared_repo):
    repo, chance = shared_repo, random.Random(17)
    for slug in SPACES[1:]:
        repo.space(slug)
    for name in ("dataverse.json", "map.ttl"):
        repo.imported(SAMPLES / name, "museum")
    for number in range(36):
        facts, space = made_up(chance, number), chance.choice(SPACES)
        if writer := (None, datacite, schema_org)[number % 3]:
            record = repo.imported(json.dumps(writer(facts)), space, publish=False)
        else:
            record = own_record(repo, facts, space, chance)
        if number % 7:
            repo.publish(record)
        if number % 5 == 0:
            repo.annotate(record, {"keyword": "Éphémères"}, space)
        if number % 4 == 0 and space != "lab":
            ok(repo.api.put(f"/records/{record}/spaces/lab"))
        if number in (9, 10):
            ok(repo.api.post(f"/records/{record}/withdraw", json={"reason": "A mistake"}))
    repo.member = repo.user("mia", lab="viewer", museum="viewer")
    kinds = ["dataset", "file", "folder"]
    replies = [ask(repo.api, mode=mode, kind=kinds, facet_size=50) for mode in ("plain", "smart")]
    repo.facets = {
        facet["name"]: [item["value"] for item in facet["values"]]
        for reply in replies
        for facet in reply["facets"]
    }
    repo.facets[EX + "method"] = ["traps", "nets"]
    return repo


def ask(client, **body):
    reply = ok(client.post(client.base_url.join(SEARCH), json={"size": 1000, "facet_size": 0, **body}))
    assert reply["total"] == len(reply["hits"])
    return reply


def random_condition(chance, depth=0):
    shape = chance.choice(["term", "term", "not", "or", "and"][: 5 if depth < 2 else 1])
    if shape == "term":
        return dict(zip(("term", "op", "value"), chance.choice(CONDITIONS), strict=True))
    if shape == "not":
        return {"not": random_condition(chance, depth + 1)}
    return {shape: [random_condition(chance, depth + 1) for _ in range(2)]}


def random_search(chance, facets):
    is_smart = chance.random() < 0.5
    body = {"mode": "smart"} if is_smart else {}
    if chance.random() < 0.5:
        body["q"] = chance.choice(chance.choice([TEXTS, SMART_TEXTS]) if is_smart else TEXTS)
    if chance.random() < 0.6:
        body["where"] = random_condition(chance)
    for name in chance.sample(sorted(facets), chance.choice([0, 1, 1, 2])):
        values = chance.sample(facets[name], min(len(facets[name]), chance.choice([1, 1, 2])))
        if ":" in name:
            body.setdefault("facet", []).extend(f"{name} {value}" for value in values)
        else:
            body[name] = values
    return body


def uris(reply):
    return sorted(hit["uri"] for hit in reply["hits"])


def resources(rows):
    return sorted(row["resource"] for row in rows)


def test_a_public_search_and_its_query_find_the_same(filled, monkeypatch):
    chance, fruitful = random.Random(1), Counter()
    for number in range(400):
        # This decides which parts the text index answers, and how the rest are joined.
        monkeypatch.setattr("ldserver.services.search.conditions.BROAD", (1, 5, 500)[number % 3])
        body = random_search(chance, filled.facets)
        reply = ask(filled.web, **body)
        assert resources(filled.select(reply["sparql"])) == uris(reply), (body, reply["sparql"])
        if reply["hits"]:
            fruitful.update([*body, *(pick.split()[0] for pick in body.get("facet", ()))])
        if any(hit.get("files") for hit in reply["hits"]):
            fruitful.update(f"files by {part}" for part in ("q", "where") if part in body)
    assert len(filled.facets) >= 15
    assert {"q", "where", "mode", "files by q", "files by where", *filled.facets} <= set(fruitful)


def test_a_search_of_one_of_a_members_spaces_and_its_query_find_the_same(filled):
    chance, hits = random.Random(2), 0
    for _ in range(150):
        slug = chance.choice(SPACES[:2])
        body = random_search(chance, filled.facets) | {"space": [slug]}
        reply = ask(filled.member, **body)
        assert bool(reply["sparql_note"]) == ("where" in body)
        if "dcterms:creator" in json.dumps(body.get("where")):
            continue  # As the note says, the endpoint joins the names that the working copies give the ORCID.
        assert reply["sparql_endpoint"] == f"{filled.url}/spaces/{slug}/sparql"
        assert resources(space_select(filled.member, slug, reply["sparql"])) == uris(reply), (
            body,
            reply["sparql"],
        )
        hits += reply["total"]
    assert hits > 100


def test_not_alone_finds_datasets_only(filled):
    reply = ask(filled.web, where={"not": {"term": EX + "method", "value": "traps"}})
    assert {hit["kind"] for hit in reply["hits"]} == {"dataset"}
    assert resources(filled.select(reply["sparql"])) == uris(reply)
