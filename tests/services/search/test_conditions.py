"""Term conditions across spaces that define their terms differently."""

import pytest

from tests.support import CREATOR, SAMPLES, TITLE, ok
from tests.support.profiles import Space, block
from tests.support.search import EX, SEARCH, extract, facet, search, space_select, titles

METHOD, HABITAT, DEPTH, SITE, TAKEN = (EX + name for name in ("method", "habitat", "depth", "site", "taken"))
TEAM, NAME, ROLE = (EX + name for name in ("team", "memberName", "memberRole"))
HABITATS = """
@prefix skos: <http://www.w3.org/2004/02/skos/core#> . @prefix : <https://example.org/habitats/> .
:wetland a skos:Concept ; skos:prefLabel "Wetland"@en .
:bog a skos:Concept ; skos:prefLabel "Bog"@en, "Moor"@de ; skos:altLabel "Peatland"@en ; skos:broader :wetland .
:raised a skos:Concept ; skos:prefLabel "Raised bog"@en ; skos:broader :bog .
:forest a skos:Concept ; skos:prefLabel "Forest"@en .
"""


@pytest.fixture(scope="module")
def filled(shared_repo):
    repo = shared_repo
    field, museum = repo.field, repo.museum = Space(repo), Space(repo)
    field.define("Method", uri=METHOD, facetable=True)
    field.define("Depth", uri=DEPTH, type="float")
    field.define("Site", uri=SITE, type="location")
    field.define("Taken", uri=TAKEN, type="datetime")
    field.define("Habitat", uri=HABITAT, type="list")
    ok(field.send(HABITATS, "/terms/habitat/choices/import"))
    field.define("Team", uri=TEAM, type="compound", multiple=True)
    field.define("Name", uri=NAME, parent="team")
    field.define("Role", uri=ROLE, parent="team")
    procedure = {"name": "procedure", "title": "Experimental procedure", "termURI": METHOD}
    museum.load(block(procedure, {"name": "trapType", "termURI": METHOD}))
    museum.define("Depth", uri=DEPTH)
    museum.define("Habitat", uri=HABITAT)

    def team(*members):
        return {TEAM: [{NAME: name, ROLE: role} for name, role in members]}

    alps = {
        "name": "Alps",
        "http://www.opengis.net/ont/geosparql#asWKT": "POLYGON((6 44, 15 44, 15 48, 6 44))",
    }
    pair = team(("Jo", "lead"), ("Al", "cook"))
    for space, title, values in [
        (field, "A", {METHOD: "traps", DEPTH: "9", HABITAT: "Bog", SITE: "POINT(10.98 47.42)", "created": "2020"}),
        (field, "B", {DEPTH: "10.0", HABITAT: "Raised bog", SITE: alps, "created": "2020-06"}),
        (field, "C", {HABITAT: "Forest", SITE: "POINT(-179.5 -17)", "created": "2020-06-15", "license": "CC0-1.0"}),
        (field, "D", {"created": "2021-01-01", TAKEN: "2020-12-31T23:30:00-02:00", **pair}),
        (field, "E", {TAKEN: "2021-01-01T01:00:00Z", **team(("Jo", "cook"))}),
        (museum, "F", {METHOD: "traps", DEPTH: "100", HABITAT: "Peatland"}),
        (museum, "G", {"trapType": "traps", DEPTH: "deep", "creator": "0000-0002-1825-0097"}),
    ]:  # fmt: skip
        space.published(title=title, **values)
    return repo


CREATED = "dcterms:created"
CASES = [
    ([(METHOD, "eq", "traps")], "AFG"),
    ([(DEPTH, "gt", "9")], "BF"),
    ([(DEPTH, "eq", "10")], "B"),
    ([(DEPTH, "ne", "9")], "BFG"),
    ([(CREATED, "eq", "2020")], "ABC"),
    ([(CREATED, "eq", "2020-06")], "BC"),
    ([(CREATED, "le", "2020-12-31")], "ABC"),
    ([(CREATED, "gt", "2020")], "D"),
    ([(CREATED, "le", "9999")], "ABCD"),
    ([(TAKEN, "gt", "2021-01-01T01:15:00Z")], "D"),
    ([(TAKEN, "eq", "2021")], "E"),
    ([(HABITAT, "eq", "Bog")], "AF"),
    ([(HABITAT, "eq", "peatland")], "AF"),
    ([(HABITAT, "eq", "Moor")], "AF"),
    ([(HABITAT, "eq", "https://example.org/habitats/raised")], "B"),
    ([(HABITAT, "eq", "Wetland")], ""),
    ([(HABITAT, "narrower", "Wetland")], "ABF"),
    ([(HABITAT, "contains", "BOG")], "AB"),
    ([(HABITAT, "contains", "habitats")], ""),
    ([("dcterms:license", "eq", "CC0-1.0")], "C"),
    ([(CREATOR, "eq", "0000-0002-1825-0097")], "G"),
    ([(SITE, "within", "10, 47, 11, 48")], "A"),
    ([(SITE, "overlaps", "10, 47, 11, 48")], "AB"),
    ([(SITE, "within", "170 -20 -170 0")], "C"),
    ([(SITE, "eq", "Alps")], "B"),
    ([(NAME, "eq", "Jo")], "DE"),
    ([(NAME, "eq", "Jo"), (ROLE, "eq", "cook")], "E"),
    ([(f"{TEAM} {NAME}", "eq", "Jo"), (f"{TEAM} {ROLE}", "eq", "lead")], "D"),
    ([(NAME, "eq", "Jo"), (NAME, "eq", "Al")], "D"),
    ([(TEAM, "contains", "lead")], "D"),
    ([(METHOD, "eq", "traps"), (DEPTH, "lt", "50", "not"), (ROLE, "eq", "lead", "or")], "DFG"),
    ([(EX + "unknown", "eq", "x")], ""),
]


@pytest.mark.parametrize(("conditions", "found"), CASES)
def test_values_compare_by_their_meaning(filled, conditions, found):
    reply = search(filled.web, *conditions, sort="title")
    assert "".join(hit["title"] for hit in reply["hits"]) == found
    assert {row["resource"] for row in filled.select(reply["sparql"])} == {
        hit["uri"] for hit in reply["hits"]
    }


def test_each_source_offers_its_own_label_for_one_uri(filled):
    def offered(space, **more):
        terms = ok(filled.web.get(f"{SEARCH}/terms", params={"source": f"space:{space.slug}", **more}))[
            "terms"
        ]
        return {term["label"]: term for term in terms}

    assert offered(filled.field)["Method"]["term"] == offered(filled.museum)["Experimental procedure"]["term"]
    assert [term["term"] for term in offered(filled.field, q="ROLE").values()] == [f"{TEAM} {ROLE}"]
    assert "narrower" in offered(filled.field)["Habitat"]["operators"]
    assert "within" in offered(filled.field)["Site"]["operators"]
    choices = ok(filled.web.get(f"{SEARCH}/choices", params={"term": HABITAT, "q": "bog"}))["choices"]
    assert [choice["label"] for choice in choices] == ["Bog", "Raised bog"]


def test_a_sub_property_does_not_find_its_parent(filled):
    assert titles(filled.web, (filled.museum.terms["trapType"]["uri"], "eq", "traps")) == ["G"]


def test_conditions_can_nest_deeply(filled):
    condition = {"term": METHOD, "value": "traps"}
    for _ in range(6):
        either = {"or": [{"term": DEPTH, "value": "0"}, {"not": condition}]}
        condition = {"not": {"and": [{"term": TITLE, "op": "exists"}, either]}}
    reply = ok(filled.web.post(SEARCH, json={"where": condition, "sort": "title"}))
    assert [hit["title"] for hit in reply["hits"]] == ["A", "F", "G"]


def test_a_facet_is_merged_by_uri(filled):
    assert facet(search(filled.web), METHOD) == {"traps": 2}


def test_exists_needs_no_value(filled):
    reply = ok(filled.web.get(SEARCH, params={"term": [SITE, DEPTH], "op": ["exists", "gt"], "value": "9"}))
    assert [hit["title"] for hit in reply["hits"]] == ["B"]


def test_a_value_of_a_block_is_found_as_soon_as_it_is_saved(repo):
    space = Space(repo)
    space.load(block({"name": "horizon", "facetable": "TRUE"}))
    space.draft(title="Pit", horizon="Ah")
    uri = space.terms["horizon"]["uri"]
    assert titles(repo.api, (uri, "eq", "Ah")) == ["Pit"]
    assert facet(search(repo.api), uri) == {"Ah": 1}


def test_a_new_type_reaches_the_working_copies(repo):
    space = Space(repo)
    space.define("Site", uri=SITE)
    space.draft(title="Peak", **{SITE: "POINT(10 47)"})
    inside, geometries = (SITE, "within", "0 0 20 50"), "SELECT ?wkt { ?place geo:asWKT ?wkt }"
    assert titles(repo.api, inside) == space_select(repo.api, space.slug, geometries) == []
    ok(space.change("site", type="location"))
    assert titles(repo.api, inside) == ["Peak"]
    assert space_select(repo.api, space.slug, geometries) == [{"wkt": "POINT(10 47)"}]


def test_an_imported_record_is_found_by_dublin_core(repo):
    record = repo.imported(SAMPLES / "dataverse.json")
    [hit] = search(repo.web)["hits"]
    assert [found["id"] for found in search(repo.web, (CREATOR, "eq", hit["creators"][0]))["hits"]] == [
        record
    ]
    assert titles(repo.web, (TITLE, "eq", hit["title"])) == [hit["title"]]


def test_files_and_their_managed_metadata_are_searchable(repo):
    record = repo.draft("Sections")
    for name, iso in (("a.jpg", 100), ("b.jpg", 1600)):
        repo.upload(record, f"raw/{name}")
        extract(
            repo,
            record,
            {"camera": {"iso": iso, "flash": iso > 400, "lens name": "Wide"}},
            path=f"raw/{name}",
        )
    repo.annotate(record, {METHOD: "polarised light"}, path="raw/a.jpg")
    repo.publish(record)

    [hit] = search(repo.web, (METHOD, "contains", "polarised"))["hits"]
    assert (hit["id"], hit["kind"], hit["path"]) == (record, "file", "raw/a.jpg")
    assert repo.web.get(hit["url"]).status_code == 200
    assert titles(repo.web, q="polarised") == ["a.jpg"]
    assert titles(repo.web) == ["Sections"]
    assert titles(repo.web, kind=["file", "folder"]) == ["a.jpg", "b.jpg", "raw"]
    assert titles(repo.api, ("managed:camera.iso", "gt", "400")) == ["b.jpg"]
    assert titles(repo.api, ("managed:camera.flash", "eq", "false")) == ["a.jpg"]
    assert titles(repo.api, ("managed:camera.lens name", "eq", "Wide")) == ["a.jpg", "b.jpg"]
    keys = ok(repo.api.get("/search/terms", params={"source": "managed", "q": "camera.l"}))["terms"]
    assert [key["term"] for key in keys] == ["managed:camera.lens name"]
    for name in ("a.jpg", "b.jpg"):
        extract(repo, record, {"pages": 1}, path=f"raw/{name}")
    assert [key["label"] for key in ok(repo.api.get("/search/terms?source=managed"))["terms"]] == ["pages"]


@pytest.mark.parametrize("publish", [True, False])
@pytest.mark.parametrize("namespace", ["http://schema.org/", "https://schema.org/"])
def test_an_author_with_an_orcid_is_found_by_the_affiliation_in_that_record(repo, namespace, publish):
    def author(name, orcid, affiliation):
        return {
            "@id": f"https://orcid.org/{orcid}",
            namespace + "name": name,
            namespace + "affiliation": affiliation,
        }

    jo, al = ("Doe, Jo", "0000-0002-1825-0097"), ("Roe, Al", "0000-0001-5109-3700")
    for title, authors in {
        "First": [author(*jo, "Leiden"), author(*al, "Ghent")],
        "Second": [author(*jo, "Ghent")],
    }.items():
        record = repo.draft(
            title,
            creator=authors,
            **{
                EX + "status": {"@id": namespace + "Completed"},
                EX + "note": {"@value": "dry", "@type": namespace + "Text"},
            },
        )
        if publish:
            repo.publish(record)
    name, affiliation = (f"dcterms:creator {namespace}{field}" for field in ("name", "affiliation"))
    assert titles(repo.api, (affiliation, "eq", "Leiden")) == ["First"]
    assert titles(repo.api, (affiliation, "contains", "ghent")) == ["First", "Second"]
    assert titles(repo.api, (name, "eq", "Doe, Jo"), (affiliation, "eq", "Ghent")) == ["Second"]
    assert titles(repo.api, (affiliation, "eq", "Leiden", "not")) == ["Second"]
    assert titles(repo.api, (affiliation, "ne", "Ghent")) == ["First"]
    assert titles(repo.api, (EX + "note", "eq", "dry")) == ["First", "Second"]
    assert titles(repo.api, (EX + "status", "eq", namespace + "Completed")) == ["First", "Second"]
