"""Importing real ORE maps and Dataverse JSON: nothing is lost, and other readers agree on the result."""

import json
import re
from urllib.parse import unquote
from xml.etree import ElementTree

import pyshacl
import pytest
import rdflib
from pyld import jsonld
from rdflib.compare import isomorphic

from tests.services.imports.drafts import import_and_publish
from tests.support import ROOT, corpus, ok

FILES = corpus("ore/*", "dataverse-json/*")
SHAPES = rdflib.Graph().parse(ROOT / "shapes" / "resource-map.ttl")

# Keys that define the fields of Dataverse's JSON, or the syntax of JSON-LD, and so hold no value.
DEFINITIONS = {"@context", "@type", "typeName", "typeClass", "multiple", "displayName", "lang"}
# Where Dataverse keeps the bytes is left out on purpose.
DEFINITIONS |= {"storageIdentifier", "dvcore:storageIdentifier"}


def json_values(data, key=None):
    if isinstance(data, dict):
        is_block, is_checksum, is_envelope = "fields" in data, key == "checksum", "data" in data
        skipped = DEFINITIONS | {
            name for name, on in (("name", is_block), ("type", is_checksum), ("status", is_envelope)) if on
        }
        return [
            value for name, item in data.items() if name not in skipped for value in json_values(item, name)
        ]
    if isinstance(data, list):
        return [value for item in data for value in json_values(item, key)]
    return [] if data is None else [data if isinstance(data, str) else json.dumps(data)]


def source_values(path):
    """Read without any of the product's code."""
    text = path.read_text()
    if text.lstrip().startswith("{"):
        values = json_values(json.loads(text))
    elif path.suffix == ".nt":
        values = re.findall(r"^<[^>]*> <[^>]*> <([^>]*)>", text, re.M)
    else:
        elements = list(ElementTree.fromstring(text).iter())
        values = [element.text or "" for element in elements]
        values += [
            value
            for item in elements
            for name, value in item.items()
            if name.endswith(("}resource", "}about"))
        ]
    return {value.strip() for value in values if value.strip() and not value.startswith("_:")}


@pytest.fixture
def imported(shared_repo, path, request):
    slug = f"s{abs(hash(request.node.name))}"
    shared_repo.space(slug)
    reply = import_and_publish(shared_repo, path, slug)
    (record,) = reply["records"]
    return record["id"], slug, reply["warnings"]


@pytest.mark.parametrize("path", FILES)
def test_each_value_is_in_the_map_or_private_or_in_a_warning(shared_repo, imported, path):
    record, slug, warnings = imported
    resource_map = ok(shared_repo.web.get(f"/records/{record}.jsonld"))
    public = {value.strip() for value in json_values(resource_map)}
    public |= {str(term) for triple in shared_repo.graph(record) for term in triple}
    public |= {unquote(value) for value in public}
    # Dataverse's `restricted` is our `isAccessibleForFree`, so its truth is inverted.
    public |= {
        json.dumps(not item["isAccessibleForFree"])
        for item in resource_map["describes"]["aggregates"]
        if "isAccessibleForFree" in item
    }

    private_names = {name for name, term in shared_repo.terms(slug).items() if term["private"]}

    def private_values(name, value):
        if name in private_names:
            return json_values(value)
        inner = value if isinstance(value, list) else [value]
        return [
            found
            for item in inner
            if isinstance(item, dict)
            for pair in item.items()
            for found in private_values(*pair)
        ]

    private = {
        value
        for entry in shared_repo.entries(record)
        for value in private_values(entry["name"], entry["value"])
    }
    assert not any(value in json.dumps(resource_map) for value in private - public)
    assert {
        value for value in source_values(path) - public - private if value not in " ".join(warnings)
    } == set()
    assert not [value for value in public if re.fullmatch(r"[\w.]+@[\w.]+\.\w+", value)], (
        "an e-mail address is public"
    )


@pytest.mark.parametrize("path", FILES)
def test_every_reader_and_syntax_gives_one_graph_that_fits_the_shapes(shared_repo, imported, path):
    record, _, _ = imported
    uri = f"{shared_repo.url}/id/{record}"
    graph = rdflib.Graph().parse(uri)

    quads = jsonld.to_rdf(uri, {"format": "application/n-quads"})
    assert isomorphic(graph, rdflib.Graph().parse(data=quads, format="nt"))
    for syntax in ("turtle", "nt", "xml"):
        assert isomorphic(graph, rdflib.Graph().parse(uri, format=syntax)), syntax

    conforms, _, report = pyshacl.validate(graph, shacl_graph=SHAPES)
    assert conforms, report
    assert list(
        graph.subjects(rdflib.RDF.type, rdflib.URIRef("http://www.openarchives.org/ore/terms/Aggregation"))
    ) == [rdflib.URIRef(uri)]
    assert shared_repo.web.get(f"/records/{record}").status_code == 200


@pytest.mark.parametrize("path", FILES)
def test_a_second_import_changes_nothing(shared_repo, imported, path):
    record, slug, _ = imported
    (again,) = ok(shared_repo.send(path, slug))["records"]
    assert (again["id"], again["outcome"], again["version"]) == (record, "unchanged", 1)
