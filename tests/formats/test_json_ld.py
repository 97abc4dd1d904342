"""JSON-LD means what the standard says, and what a processor would refuse or drop is kept with a warning."""

import json
from decimal import Decimal

import pytest
from pyld import jsonld

from ldserver.formats.rdf.content_ld import read_content_ld
from ldserver.formats.rdf.graph import UNDEFINED
from ldserver.formats.rdf.jsonld import JsonLd
from ldserver.formats.syntax.json_parser import parse_json
from ldserver.model.errors import TooLarge, Unreadable
from ldserver.model.iris import RDF, XSD
from ldserver.model.values import Text
from tests.support import ok, refused
from tests.support.formats import ore

V = "https://example.org/pond/"


@pytest.fixture
def repo(shared_repo):
    return shared_repo


def read(document):
    return JsonLd(parse_json(document if isinstance(document, str) else json.dumps(document)))


def pairs(document):
    return [pair for listed in document.graph.about.values() for pair in listed]


def post(repo, content, record=None, client=None):
    path = f"/records/{record or repo.draft()}/annotations"
    return (client or repo.api).post(path, json={"content_ld": content})


def entries(reply):
    return [(entry["term"], entry["value"]) for entry in ok(reply)["entries"]]


VALID = {
    "null term": {"@context": {"@vocab": V, "aside": None}, "depth": "2", "aside": "not for others"},
    "null context": {"@context": [{"depth": V + "old"}, None, {"@vocab": V}], "depth": "2"},
    "null language": {
        "@context": {"@vocab": V, "@language": "nl"},
        "name": "Vijver",
        "plot": {"@context": {"@language": None}, "code": "P4"},
    },
    "alias of an earlier term": {"@context": [{"depth": V + "depth"}, {"d": "depth"}], "d": "2"},
    "type against the base": {"@context": {"@base": V}, "@id": "p4", "@type": "Pond"},
    "empty vocabulary": {"@context": {"@base": V, "@vocab": ""}, "depth": "2"},
    "alias of @value": {"@context": {"@vocab": V, "v": "@value"}, "log": {"v": {"a": 1}, "@type": "@json"}},
    "alias in another scope": {"@context": {"@vocab": V}, "a": {"@context": {"v": "@value"}, "v": 1}, "v": 2},
    "type-scoped term": {
        "@context": {"@vocab": V, "Pond": {"@context": {"log": {"@type": "@json"}}}},
        "@type": "Pond",
        "log": [1, None],
        "inlet": {"log": "dry"},
    },
    "language map": {
        "@context": {"name": {"@id": V + "name", "@container": "@language"}},
        "name": {"nl": "Vijver"},
    },
    "nested keys": {"@context": {"@vocab": V, "sizes": "@nest"}, "sizes": {"depth": 2}},
}


@pytest.mark.parametrize("name", VALID)
def test_a_valid_document_gives_what_an_independent_reader_finds_and_no_warning(name):
    def described(item):
        if item["type"] != "literal":
            return "_:" if item["type"] == "blank node" else item["value"]
        is_text = item["datatype"] in (XSD + "string", RDF + "langString")
        return Text(item["value"], item.get("language"), None if is_text else item["datatype"])

    triples = jsonld.to_rdf(VALID[name])["@default"]
    expected = {(triple["predicate"]["value"], described(triple["object"])) for triple in triples}
    document = read(VALID[name])
    found = {(term, "_:" if str(item).startswith("_:") else item) for term, item in pairs(document)}
    assert (found, document.warnings) == (expected, [])


@pytest.mark.parametrize(
    ("context", "key", "term", "warning"),
    [
        ({"site": {"@id": V + "site", "lat": V + "lat"}}, "lat", V + "lat", "moved up"),
        ({"From/To": V + "span"}, "From/To", V + "span", "“From/To” was repaired"),
        ({"depth": V + "water depth"}, "depth", V + "water%20depth", "“depth” was repaired"),
        ({"p": V}, "p:water depth", V + "water%20depth", "not a valid IRI"),
        ({"depth": 7}, "depth", UNDEFINED + "depth", "“depth” was left out"),
        ({}, "depth", UNDEFINED + "depth", "no URI for “depth”"),
        ([{"@protected": True, "d": V + "a"}, {"d": V + "b"}], "d", V + "b", "protected term “d”"),
        ("https://example.org/elsewhere", "depth", UNDEFINED + "depth", "was not fetched"),
    ],
)
def test_what_would_be_refused_or_dropped_is_kept_with_a_warning(context, key, term, warning):
    for _ in range(2):  # The second time, the context comes from the cache.
        document = read({"@context": context, key: "2"})
        assert pairs(document) == [(term, Text("2"))]
        assert warning in " ".join(document.warnings)


def test_a_context_beyond_repair_is_refused_with_its_cause():
    with pytest.raises(Unreadable, match="invalid vocab mapping"):
        read({"@context": {"@vocab": 5}})


def test_many_scoped_contexts_count_towards_the_limit_on_expansion():
    with pytest.raises(TooLarge):
        read({"@context": {f"t{n}": {"@id": f"a:{n}", "@context": {}} for n in range(5_000)}})


@pytest.mark.parametrize(
    ("coercion", "number", "expected"),
    [
        ("@id", "1.50", Text("1.50", datatype=XSD + "decimal")),
        (V + "metre", "2.50", Text("2.50", datatype=V + "metre")),
        (XSD + "float", "2.0", Text("2.0", datatype=XSD + "float")),
        (XSD + "integer", "10.0", Text("10", datatype=XSD + "integer")),
        (XSD + "integer", '"007"', Text("007", datatype=XSD + "integer")),
        ("@json", "[1.50]", Text("[1.50]", datatype=RDF + "JSON")),
    ],
)
def test_a_number_keeps_its_spelling_and_takes_its_terms_datatype(coercion, number, expected):
    context = json.dumps({"n": {"@id": V + "n", "@type": coercion}})
    assert pairs(read(f'{{"@context": {context}, "n": {number}}}')) == [(V + "n", expected)]


@pytest.mark.parametrize(
    "context",
    [
        {"@vocab": V},
        {"@vocab": V, "@language": "nl"},
        {"@vocab": V, "z": None},
        {"@vocab": V, "z": "@type"},
        {"@vocab": V, "z": "a"},
        {"a": V + "a", "z": {"@id": V + "z", "@type": XSD + "token"}},
        {"a": V + "a", "z": {"@id": V + "z", "@container": "@list"}},
    ],
)
def test_a_body_of_plain_strings_means_the_same_beside_another_value(context):
    body = {"z": ["x", "y", "x"], "a": "y"}
    alone = read_content_ld(body, context, lambda url: None)
    beside = read_content_ld(body | {V + "n": Decimal(1)}, context, lambda url: None)
    assert alone.statements == [item for item in beside.statements if item.term != V + "n"]
    assert alone[1:] == beside[1:]


def test_the_api_leaves_out_a_key_mapped_to_null_and_an_id_by_any_name(repo):
    reply = post(
        repo, {"@context": {"@vocab": V, "id": "@id", "aside": None}, "id": V, "z": "1", "aside": "2"}
    )
    assert entries(reply) == [(V + "z", "1")]
    assert "@id was left out" in reply.json()["warnings"][0]
    assert "“z”" in refused(post(repo, {"@context": [{"z": V + "z"}, None], "z": "1"}), 422)


def test_an_imported_list_keeps_its_repeats_and_lists_in_a_list_stay_together(repo, slug):
    context = {name: {"@id": V + name, "@container": "@list"} for name in ("counts", "outline")}
    outline = [[0, 0], [3, 1.5], [0, 0]]
    document = ore({"@id": V + "p4", "counts": [4, 4, 9, 4], "outline": outline}, context=context)

    def send():
        return ok(repo.api.post(f"/spaces/{slug}/import", content=document))

    report = send()
    record = report["records"][0]["id"]
    assert repo.values(record, "counts") == [4, 4, 9, 4]
    assert repo.values(record, "outline") == [{"@value": outline, "@type": "@json"}]
    assert "one JSON value" in " ".join(report["warnings"])
    assert send()["records"][0]["outcome"] == "unchanged"


def test_a_released_profiles_context_is_known_to_the_api_and_to_imports(repo, space, slug):
    term = space.define("Water depth")
    profile = space.release()
    for url in (
        f"{repo.url}/profiles/{profile}/context.jsonld",
        f"/profiles/{profile}/versions/1/context.jsonld",
    ):
        assert entries(post(repo, {"@context": url, term["name"]: "2"})) == [(term["uri"], "2")]
    document = ore({term["name"]: "3"}, context=f"{repo.url}/profiles/{profile}/context.jsonld")
    (record,) = ok(repo.api.post(f"/spaces/{slug}/import", content=document))["records"]
    assert (term["uri"], "3") in [(entry["term"], entry["value"]) for entry in repo.entries(record["id"])]


def test_another_spaces_context_is_known_only_to_those_who_may_read_it(repo, space):
    term = space.define("Silt depth")
    url = f"{repo.url}/spaces/{space.slug}/context.jsonld"
    content, outsider = {"@context": url, term["name"]: "2"}, repo.user("outsider", lab="editor")
    assert outsider.get(url).status_code == 404
    assert "not known here" in refused(post(repo, content, client=outsider), 422)
    assert entries(post(repo, content)) == [(term["uri"], "2")]


def test_faults_name_a_minted_term_by_its_url(repo, space):
    term = space.define("Pond name", required=True, multiple=False)
    record = space.draft()
    for reply in (repo.api.get(f"/records/{record}/checklist"), repo.api.post(f"/records/{record}/publish")):
        assert [fault["term"] for fault in reply.json()["faults"]] == [term["uri"]]
    assert post(repo, {term["uri"]: ["a", "b"]}, record).json()["term"] == term["uri"]
    assert term["uri"].startswith(repo.url)
