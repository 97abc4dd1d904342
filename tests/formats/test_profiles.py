"""Exporting a profile, with its JSON-LD context, SHACL shapes and JSON Schema."""

import json

import jsonschema
import pyshacl
import rdflib
from pyld import jsonld

from tests.support import SAMPLES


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
