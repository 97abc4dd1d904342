"""Defining, picking, changing and deleting terms and their choices."""

import pytest
import rdflib
from rdflib.compare import isomorphic

from tests.support import DCTERMS, TITLE, ok, refused
from tests.support.profiles import Space, block

WKT = "POINT(10.98 47.42)"


def test_a_term_needs_only_a_label_and_is_in_force_at_once(space, shared_repo):
    term = space.define("Water depth", type="float", unit="m")
    assert term["name"] == "waterDepth" and term["uri"].startswith(f"{shared_repo.url}/terms/")
    assert "1.50 m" in shared_repo.web.get(f"/records/{space.published(waterDepth='1.50')}").text


@pytest.mark.parametrize(
    ("kind", "given", "published", "misfit"),
    [
        ("integer", "007", "007", "1.5"),
        ("float", "1e3", {"@value": "1e3", "@type": "http://www.w3.org/2001/XMLSchema#double"}, "1,5"),
        ("boolean", "TRUE", True, "maybe"),
        ("date", "2021-05-03", "2021-05-03", "2021-02-30"),
        ("datetime", "2021-05-03T14:30:00+02:00", "2021-05-03T14:30:00+02:00", "2021-05-03"),
        ("url", "https://example.org/a", "https://example.org/a", "example"),
        ("link", "doi:10.1234/abc", "https://doi.org/10.1234/abc", "the other one"),
        ("dynamic", "anything", "anything", {"prefLabel": "no link"}),
        ("variable", "Air temperature (K)", {"name": "Air temperature", "unitText": "K"}, "Air temperature"),
        ("location", {"name": "Peak", "asWKT": WKT}, {"name": "Peak", "asWKT": WKT}, "POINT(47 191)"),
        ("location", WKT, {"asWKT": WKT}, {"asWKT": "POINT(1)"}),
        ("compound", {"@id": "https://example.org/a"}, {"@id": "https://example.org/a"}, "flat"),
    ],
)
def test_each_type_publishes_its_form_and_holds_back_a_misfit(
    space, shared_repo, kind, given, published, misfit
):
    space.define("Probe", type=kind)
    assert shared_repo.aggregation(space.published(probe=given))["probe"] == published
    assert "Probe: " in refused(shared_repo.api.post(f"/records/{space.draft(probe=misfit)}/publish"), 422)


def test_json_comes_back_as_typed_and_says_the_same_in_every_syntax(space, shared_repo):
    space.define("Settings", type="json")
    value = {"z": [1, None, {"@id": "not a link"}], "a": "é"}
    record = space.published(settings=value)
    assert shared_repo.values(record, "settings") == [value]
    from_json = rdflib.Graph().parse(
        data=shared_repo.web.get(f"/records/{record}.jsonld").text, format="json-ld"
    )
    assert isomorphic(from_json, shared_repo.graph(record))


def test_the_default_profile_takes_what_real_files_say(space):
    space.published(
        created="2020-08-31 18:56:18", subject="soil stuff", language="Engels", relation="See Doe 2020"
    )
    assert {name for name, term in space.terms.items() if term["required"]} == {"title", "creator"}


@pytest.mark.parametrize(
    ("body", "status", "expected"),
    [
        ({"label": "TITLE"}, 409, "the term “Title” (title)"),
        ({"label": "Heading", "uri": TITLE}, 409, "the term “Title” (title)"),
        ({"label": "Heading", "name": "title"}, 409, "the term “Title” (title)"),
        ({"label": "Code", "uri": DCTERMS + "identifier"}, 409, "the server writes it"),
        ({"label": "Code", "uri": "depth"}, 422, "cannot be a term's URI"),
        ({"label": "Code", "uri": "ldserver:id/abc"}, 422, "cannot be a term's URI"),
        ({"label": "Code", "name": "@id"}, 422, "must be letters"),
        ({"labels": {"not a tag": "Code"}}, 422, "not a language tag"),
        ({"label": " "}, 422, "needs a label"),
        ({"label": "Code", "type": "colour"}, 422, "is not a type"),
        ({"label": "Code", "type": "date", "choices": ["a"]}, 422, "has no choices"),
        ({"label": "Code", "choices": ["a", "a"]}, 409, "already has the choice “a”"),
        ({"label": "Code", "parent": "created"}, 422, "cannot have child terms"),
        ({"label": "Code", "type": "date", "lookup": {"service": "ror"}}, 422, "cannot use"),
        ({"label": "Code", "colour": "red"}, 422, "colour"),
    ],
)
def test_an_unsound_term_is_refused(shared_repo, body, status, expected):
    assert expected in refused(shared_repo.api.post("/spaces/lab/profile/terms", json=body), status)


def test_children_of_different_parents_may_share_a_label_and_a_uri(space):
    for parent in ("Pit", "Core"):
        space.define(
            "Code", parent=space.define(parent, type="compound")["name"], uri="https://example.org/code"
        )
    assert [space.terms[name]["parent"] for name in ("code", "coreCode")] == ["pit", "core"]


def test_core_terms_can_be_relabelled_but_not_removed_or_hidden(space):
    assert ok(space.change("title", labels={"en": "Name", "de": "Titel"}))["term"]["label"] == "Name"
    assert "core term" in refused(space.call("DELETE", "/terms/keyword"), 409)
    assert "core term" in refused(space.change("subject", uri="https://example.org/s"), 409)
    assert "cannot be private" in refused(space.change("creator", private=True), 422)
    assert "stays required" in refused(space.change("title", required=False), 422)


def test_order_blocks_and_the_one_caption(space):
    space.define("Scale", block="photo", caption=True)
    space.define("Lens", block="photo", position=1)
    profile = ok(space.call("PATCH", "/blocks/photo", {"labels": {"en": "Photograph"}, "position": 2}))
    assert [block["label"] for block in profile["blocks"]][:2] == ["General", "Photograph"]
    assert [term["name"] for term in profile["terms"] if term["block"] == "photo"] == ["lens", "scale"]
    assert [term["name"] for term in profile["terms"] if term["caption"]] == ["scale"]


def test_a_term_can_be_required_of_files(space, shared_repo):
    space.define("Scale", required_on_files=True)
    record = space.draft()
    shared_repo.upload(record, "photos/a.csv")
    assert refused(shared_repo.api.post(f"/records/{record}/publish"), 422).endswith(
        "photos/a.csv: Scale is required."
    )
    shared_repo.annotate(record, {"scale": "1:10"}, space.slug, path="photos/a.csv")
    shared_repo.publish(record)


def test_hiding_a_term_or_changing_its_uri_keeps_its_values(space, shared_repo):
    old = space.define("Depth")["uri"]
    record = space.draft(depth="deep")
    ok(space.change("depth", view_only=True, uri="https://example.org/depth"))
    assert shared_repo.values(record, "depth") == ["deep"]
    assert shared_repo.values(space.draft(**{old: "by its former URI"}), "depth") == ["by its former URI"]


def test_deleting_a_term_needs_its_count_and_leaves_history_and_versions(space, shared_repo):
    space.define("Tool", multiple=True)
    record, _ = space.published(tool=["Auger", "Spade"]), space.draft(tool="Trowel")
    published = shared_repo.web.get(f"/records/{record}.jsonld").content
    for confirm in (0, 2):
        response = space.call("DELETE", "/terms/tool", confirm=confirm)
        assert f"remove 3 values in {space.slug}" in refused(response, 409)
    assert response.json()["spaces"] == [{"space": space.slug, "removed": 3, "disclosed": 0}]
    assert shared_repo.values(record, "tool") == ["Auger", "Spade"]
    ok(space.call("DELETE", "/terms/tool", confirm=3))
    assert "tool" not in space.terms and len(shared_repo.entries(record)) == 2
    assert "Spade" in shared_repo.api.get(f"/records/{record}/history").text
    assert shared_repo.web.get(f"/records/{record}.jsonld").content == published


def test_narrowing_keeps_the_first_value_at_any_depth(space, shared_repo):
    space.define("Pit", type="compound", multiple=True)
    space.define("Tool", parent="pit", multiple=True)
    record = space.draft(pit=[{"tool": ["Auger", "Spade"]}, {"tool": ["Pick", "Hoe", "Rake"]}])
    assert "remove 3 values" in refused(space.change("tool", multiple=False), 409)
    ok(space.change("tool", 3, multiple=False))
    assert shared_repo.values(record, "pit") == [{"tool": "Auger"}, {"tool": "Pick"}]


def test_a_relabelled_choice_keeps_its_identity_and_shows_everywhere(space, shared_repo):
    space.define("Texture")
    typed_before = space.draft(texture="Clay")
    ok(space.change("texture", type="list"))
    added = ok(space.call("POST", "/terms/texture/choices", {"label": "Clay", "identifier": "c/1"}))["choice"]
    record = space.published(texture="clay")
    changed = ok(space.call("PATCH", "/terms/texture/choices/c/1", {"label": "Heavy soil"}))["choice"]
    assert changed["iri"] == added["iri"]
    assert (
        shared_repo.values(record, "texture") == shared_repo.values(typed_before, "texture") == ["Heavy soil"]
    )
    assert "Heavy soil" in shared_repo.web.get(f"/records/{record}").text
    assert shared_repo.aggregation(record)["texture"] == {"@id": added["iri"], "prefLabel": "Clay"}


def test_deleting_a_choice_removes_only_its_values(space, shared_repo):
    space.define("Texture", multiple=True, choices=["Clay", "Sand", "Silt"])
    record = space.draft(texture=["Clay", "Sand"])
    ok(space.call("DELETE", "/terms/texture/choices/Silt"))
    assert "remove 1 value in" in refused(space.call("DELETE", "/terms/texture/choices/Clay"), 409)
    ok(space.call("DELETE", "/terms/texture/choices/Clay", confirm=1))
    assert shared_repo.values(record, "texture") == ["Sand"]


def test_private_values_become_public_only_with_their_count(space, shared_repo):
    assert space.define("Contact", type="email")["private"]
    record = space.published(contact="jo@example.org")
    assert "make public 1 value" in refused(space.change("contact", private=False), 409)
    ok(space.change("contact", 1, private=False))
    assert "contact" not in shared_repo.aggregation(record)
    assert shared_repo.aggregation(shared_repo.publish(record))["contact"] == "jo@example.org"


def test_a_term_made_private_leaves_the_next_version(space, shared_repo):
    space.define("Site")
    record = space.published(site="Behind the mill")
    assert "Published versions never change" in ok(space.change("site", private=True))["warnings"][0]
    assert "site" not in shared_repo.aggregation(shared_repo.publish(record))


def test_a_deleted_private_term_does_not_come_back_public(space, shared_repo):
    uri = space.define("Phone", parent="creator", private=True)["uri"]
    record = space.draft(creator={"name": "Doe, Jo", "phone": "555 0100"})
    ok(space.call("DELETE", "/terms/phone", confirm=1))
    shared_repo.annotate(record, {"creator": {"name": "Roe, Al", uri: "555 0199"}}, space.slug)
    assert "555 01" not in shared_repo.web.get(f"/records/{shared_repo.publish(record)}.nt").text


def test_only_curators_change_a_profile(space, shared_repo):
    editor, curator = (
        shared_repo.user(f"{role}-{space.slug}", **{space.slug: role}) for role in ("editor", "curator")
    )
    body = {"label": "Depth"}
    refused(space.call("POST", "/terms", body, shared_repo.client("/api/v1")), 401)
    refused(space.call("POST", "/terms", body, editor), 403)
    refused(space.call("GET", client=shared_repo.user(f"outsider-{space.slug}")), 404)
    ok(space.call("POST", "/terms", body, curator))
    refused(curator.post("/default-profile/terms", json=body), 403)


def test_new_spaces_start_from_the_default_that_administrators_edit(repo):
    ok(repo.api.post("/default-profile/terms", json={"label": "Department"}))
    ok(repo.api.delete("/default-profile/terms/extent"))
    ok(
        repo.api.post(
            "/default-profile/import", content=block({"name": "tongue", "termURI": DCTERMS + "language"})
        )
    )
    terms = Space(repo).terms
    assert "department" in terms and "extent" not in terms
    assert terms["tongue"]["uri"] == DCTERMS + "language"
    assert "department" not in repo.terms("lab")


OWL = """
@prefix : <https://example.org/dig#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
: a owl:Ontology ; rdfs:label "Excavation" .
:layers a owl:DatatypeProperty, owl:FunctionalProperty ; rdfs:label "layers"@en, "Schichten"@de ;
    rdfs:comment "How many." ; rdfs:range xsd:integer .
:near a owl:ObjectProperty .
"""


def test_terms_are_picked_from_vocabularies(space, shared_repo):
    assert ok(shared_repo.api.put(f"{space.path}/vocabularies/dig", content=OWL))["title"] == "Excavation"
    names = [item["name"] for item in ok(space.call("GET", "/vocabularies"))["vocabularies"]]
    assert names == ["dcterms", "prov", "schema", "dig"]
    assert [term["name"] for term in ok(space.call("GET", "/vocabularies/dig", q="schicht"))["terms"]] == [
        "layers"
    ]
    ok(space.call("POST", "/vocabularies/dig/pick", {"terms": ["layers", "https://example.org/dig#near"]}))
    ok(space.call("POST", "/vocabularies/prov/pick", {"terms": ["wasDerivedFrom"]}))
    ok(space.call("DELETE", "/vocabularies/dig"))
    picked = [
        (space.terms[name]["type"], space.terms[name]["multiple"])
        for name in ("layers", "near", "wasDerivedFrom")
    ]
    assert picked == [("integer", False), ("link", True), ("link", True)]
    assert "“Title” (title)" in refused(
        space.call("POST", "/vocabularies/dcterms/pick", {"terms": ["title"]}), 409
    )


def test_the_number_of_choices_is_checked_before_the_choices(space):
    new = {"label": "Kind", "choices": ["same"] * 100_001}
    assert "at most 100,000 choices" in refused(space.call("POST", "/terms", new), 422)
    assert "already has" in refused(space.call("POST", "/terms", new | {"choices": ["same"] * 2}), 409)
