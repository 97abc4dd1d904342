import json

import jsonschema
import pyshacl
import pytest
import rdflib
from pyld import jsonld

from ldserver.formats.profiles.display import format_value, join_fields
from tests.profiles.support import block
from tests.support import SAMPLES, command, ok, refused

OWL = """
@prefix : <https://example.org/dig#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
: a owl:Ontology ; rdfs:label "Excavation" .
:layers a owl:DatatypeProperty, owl:FunctionalProperty ; rdfs:label "layers"@en, "Schichten"@de ;
    rdfs:comment "How many." ; rdfs:range xsd:integer .
:near a owl:ObjectProperty .
"""


def statement(key, kind, label, **more):
    return {
        "id": key,
        "type": f"http://imeji.org/terms/metadata#{kind}",
        "labels": [{"value": label, "lang": "en"}],
        **more,
    }


def test_clowder_2_definitions(space):
    fields = [
        {"name": "east", "config": {"type": "float"}, "required": True},
        {"name": "datum", "list": True, "config": {"type": "enum", "options": ["WGS84", "ED50"]}},
    ]
    definition = {"name": "GridRef", "context": [{"east": "https://example.org/east"}], "fields": fields}
    assert space.load(json.dumps(definition | {"required_for_items": {"files": True}}))["choices"] == 2
    terms = space.terms
    assert (terms["GridRef"]["type"], terms["GridRef"]["required_on_files"]) == ("compound", True)
    assert (terms["east"]["uri"], terms["east"]["required"], terms["datum"]["multiple"]) == (
        "https://example.org/east",
        True,
        True,
    )
    assert "$.fields[0].name" in refused(space.send('{"name": "A", "fields": [{"name": 3}]}'), 400)


def test_an_imeji_profile(space):
    statements = [
        statement("b", "date", "Taken", parentStatementId="a", pos=1),
        statement(
            "a", "text", "View", literalConstraints=["Front", "Back"], maxOccurs="unbounded", minOccurs="1"
        ),
    ]
    for _ in range(2):
        space.load(json.dumps({"title": "Faces", "statements": statements}))
        terms = [
            (term["name"], term["type"], term["parent"])
            for term in space.terms.values()
            if term["block"] == "imeji"
        ]
        assert terms == [("view", "compound", None), ("viewValue", "list", "view"), ("taken", "date", "view")]
    assert space.terms["view"]["multiple"] and space.terms["view"]["required_on_files"]
    assert "statement b has a parent" in refused(space.send(json.dumps({"statements": statements[:1]})), 400)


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


def test_the_context_expands_the_spaces_keys(space):
    uri = space.define("Depth", type="integer")["uri"]
    (expanded,) = jsonld.expand(json.loads(space.export("context")) | {"depth": "3"})
    assert expanded == {uri: [{"@value": "3", "@type": "http://www.w3.org/2001/XMLSchema#integer"}]}


def test_a_published_map_fits_its_profiles_shapes(space, shared_repo):
    space.define("Contact", type="compound", required=True)
    space.define("Mail", parent="contact", type="email", required=True)
    space.define("Depth", type="integer", required=True)
    record = space.draft(contact={"mail": "jo@example.org"}, depth="007", license="CC0")
    shared_repo.upload(record, "pits/a.csv")
    graph = shared_repo.graph(shared_repo.publish(record))
    shapes = rdflib.Graph().parse(data=space.export("shacl"), format="turtle")
    assert pyshacl.validate(graph, shacl_graph=shapes)[0]
    graph.remove((None, rdflib.URIRef(space.terms["depth"]["uri"]), None))
    assert not pyshacl.validate(graph, shacl_graph=shapes)[0]


def test_terms_that_came_with_records_survive_export(space, other, shared_repo):
    shared_repo.imported(SAMPLES / "dataverse.json", space.slug)
    other.load(space.export())
    assert other.snapshot() == space.snapshot()


def test_the_json_schema_checks_content(space):
    space.define("Pit", type="compound", multiple=True)
    space.define("Depth", parent="pit", type="integer", required=True)
    space.define("Texture", choices=["Clay"])
    schema = json.loads(space.export("json-schema"))
    jsonschema.Draft202012Validator.check_schema(schema)
    is_valid = jsonschema.Draft202012Validator(schema).is_valid
    good = {"title": "T", "creator": ["Doe, Jo"], "pit": [{"depth": 3}], "texture": "Clay"}
    assert is_valid(good)
    faults = (
        {"creator": []},
        {"title": ["T", "U"]},
        {"pit": {}},
        {"pit": {"depth": "x"}},
        {"texture": "Sand"},
    )
    assert not any(is_valid(good | fault) for fault in faults)


@pytest.mark.parametrize(
    ("pattern", "value", "expected"),
    [
        ("(#VALUE)", "a < b", "(a &lt; b)"),
        ("#NAME: #VALUE", "#NAME", "Code: #NAME"),
        ("#EMAIL", "jo@example.org", "jo@example.org"),
        (":", "7", "7:"),
        (
            "<a href='https://example.org/#VALUE' onclick='x()'>#VALUE</a>",
            "7",
            '<a href="https://example.org/7" rel="nofollow noopener">7</a>',
        ),
        ('<a href="#VALUE">link</a>', "javascript:x()", '<a rel="nofollow noopener">link</a>'),
        ('<img src="#VALUE" alt="#NAME"/>', "https://example.org/a.png", "https://example.org/a.png"),
        ("<script>x()</script>#VALUE", "<b>7</b>", "&lt;b&gt;7&lt;/b&gt;"),
    ],
)
def test_a_display_format_is_sanitised(pattern, value, expected):
    assert format_value(pattern, "Code", value) == expected


def test_a_compounds_format_separates_its_fields():
    assert [join_fields(pattern, ["a", "b"]) for pattern in (None, ";", "#NEWLINE", "<i>")] == [
        "a b",
        "a; b",
        "a<br>b",
        "a&lt;i&gt; b",
    ]


def test_the_command_line_imports_translates_and_exports(tmp_path):
    files = {
        "soil_fr.properties": "metadatablock.name=soil\ndatasetfieldtype.depth.title=Profondeur",
        "soil.tsv": block({"name": "depth"}),
        "bad.tsv": "?",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    options = ("--space", "lab", "--data", tmp_path / "data")
    done = command("profile", "import", *options, *(tmp_path / name for name in files))
    assert (done.returncode, done.stdout.count("1 terms")) == (
        1,
        2,
    ) and "bad.tsv: The file defines no terms" in done.stderr
    assert (
        '{"labels":{"fr":"Profondeur"}}' in command("profile", "export", *options, "--block", "soil").stdout
    )
