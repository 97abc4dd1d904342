"""Suggestions and lists of choices from lookup services and SKOS vocabularies."""

import json
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.support import ok, refused, running
from tests.support.imitations.http_server import http_mock
from tests.support.profiles import Space

ORCID = "0000-0002-1825-0097"
ANSWERS = {
    "/rest/v1/search": {"results": [{"uri": "https://example.org/c/1", "prefLabel": "Peat bog"}]},
    "/searchJSON": {
        "geonames": [{"geonameId": 7, "name": "Peak", "lat": "47.4", "lng": "10.9", "countryName": "Utopia"}]
    },
    "/v3.0/expanded-search/": {
        "expanded-result": [{"orcid-id": ORCID, "given-names": "Jo", "family-names": "Doe"}]
    },
    "/v2/organizations": {
        "items": [
            {
                "id": "https://ror.org/0abc",
                "names": [{"value": "PI"}, {"value": "Peat Institute", "types": ["ror_display"]}],
            }
        ]
    },
    "/tools.json": ["Auger", {"id": "sp", "label": "Spade"}],
}
SKOS = """
@prefix s: <http://www.w3.org/2004/02/skos/core#> . @prefix : <https://example.org/land/> .
@prefix geo: <http://www.w3.org/2003/01/geo/wgs84_pos#> .
:wet a s:Concept ; s:prefLabel "Wetland"@en, "Zone humide"@fr ; s:narrower :bog .
:bog a s:Concept ; s:prefLabel "Bog"@en, "Tourbière"@fr ; s:altLabel "Mire" ; geo:lat 53.1 ; geo:long -7.5 .
:sea a s:Concept ; s:prefLabel "Admiralty waters"@en .
"""


@pytest.fixture(scope="module")
def service():
    def answer(request):
        path = urlsplit(request.path).path
        return (404, {}, "") if mock.down or path not in ANSWERS else (200, {}, json.dumps(ANSWERS[path]))

    with http_mock(answer) as mock:
        yield mock


@pytest.fixture(autouse=True)
def service_is_up(service):
    service.down = False
    service.requests.clear()


@pytest.fixture(scope="module")
def shared_repo(tmp_path_factory, service):
    urls = dict.fromkeys(("geonames_url", "orcid_url", "ror_url"), service.url)
    data = tmp_path_factory.mktemp("lookups") / "data"
    with running(data, outbound_allow="127.0.0.1/32", geonames_user="lab", **urls) as repo:
        yield repo


@pytest.mark.parametrize(
    ("kind", "lookup", "value"),
    [
        ("dynamic", "skosmos", {"@id": "https://example.org/c/1", "prefLabel": "Peat bog"}),
        (
            "location",
            None,
            {"@id": "https://sws.geonames.org/7/", "name": "Peak", "asWKT": "POINT(10.9 47.4)"},
        ),
        ("person", "orcid", {"@id": f"https://orcid.org/{ORCID}", "name": "Doe, Jo"}),
        ("person", "ror", {"@id": "https://ror.org/0abc", "name": "Peat Institute"}),
    ],
)
def test_a_suggestion_can_be_stored_and_published_as_it_comes(
    space, shared_repo, service, kind, lookup, value
):
    given = {"service": lookup, "url": service.url if lookup == "skosmos" else None} if lookup else None
    space.define("Probe", type=kind, lookup=given)
    (suggestion,) = space.suggest("probe", "pea")["suggestions"]
    assert (
        suggestion["value"]
        == shared_repo.aggregation(space.published(probe=suggestion["value"]))["probe"]
        == value
    )


def test_answers_are_cached_and_outlive_their_service(space, service):
    space.define(
        "Land", type="dynamic", lookup={"service": "skosmos", "url": service.url, "vocabulary": "land"}
    )
    assert space.suggest("land", "pe&at") == space.suggest("land", "PE&AT")
    (request,) = service.requests
    assert parse_qs(urlsplit(request.path).query).items() >= {"query": ["pe&at*"], "vocab": ["land"]}.items()
    service.down = True
    for text in ("bog", "peat b"):
        reply = space.suggest("land", text)
        assert reply["suggestions"][0]["label"] == "Peat bog" and "answered 404" in reply["warnings"][0]
    assert len(service.requests) == 2
    space.published(land="Typed by hand")


def test_a_list_whose_url_later_fails_keeps_working(space, shared_repo, service):
    assert (
        space.define("Tool", type="list", lookup={"service": "list", "url": f"{service.url}/tools.json"})[
            "choice_count"
        ]
        == 2
    )
    service.down = True
    assert "answered 404. The stored choices still work." in refused(
        space.call("POST", "/terms/tool/choices/refresh"), 502
    )
    assert shared_repo.aggregation(space.published(tool="sp"))["tool"]["prefLabel"] == "Spade"


def test_a_curators_url_cannot_reach_a_private_network(repo, service):
    space = Space(repo)
    body = {
        "label": "Tool",
        "type": "list",
        "lookup": {"service": "list", "url": f"{service.url}/tools.json"},
    }
    assert "private network" in ok(space.call("POST", "/terms", body))["warnings"][0]
    space.define("Land", type="dynamic", lookup={"service": "skosmos", "url": service.url})
    assert "private network" in space.suggest("land", "peat")["warnings"][0]
    assert not service.requests


def test_clowder_1_definitions_bring_their_lists(space, service):
    definitions = [
        {
            "id": "1",
            "json": {
                "label": "Field tool",
                "uri": "https://example.org/tool",
                "type": "list",
                "definitions_url": f"{service.url}/tools.json",
            },
        },
        {"label": "Gone", "type": "list", "definitions_url": f"{service.url}/gone.json"},
        {"label": "Outline", "uri": "https://example.org/outline", "type": "wkt"},
    ]
    reply = space.load(json.dumps(definitions))
    assert (reply["terms"], reply["choices"]) == (3, 2) and "answered 404" in reply["warnings"][0]
    assert [space.terms[name]["type"] for name in ("fieldTool", "gone", "outline")] == [
        "list",
        "dynamic",
        "location",
    ]


def test_an_uploaded_skos_vocabulary_suggests_by_any_name_best_first(space, shared_repo):
    space.define("Land", type="dynamic")
    assert ok(space.send(SKOS, "/terms/land/choices/import"))["term"]["choice_count"] == 3
    found = space.suggest("land", "mir")["suggestions"]
    assert [(item["label"], item["detail"]) for item in found] == [("Bog", "Mire"), ("Admiralty waters", "")]
    assert space.choices("land", q="TOURBIERE")[0]["broader"] == ["https://example.org/land/wet"]
    assert (
        shared_repo.aggregation(space.published(land="mire"))["land"]["@id"] == "https://example.org/land/bog"
    )


def test_places_can_come_from_skos(space, shared_repo):
    space.define("Site", type="location")
    ok(space.send(SKOS, "/terms/site/choices/import"))
    assert shared_repo.aggregation(space.published(site="Bog"))["site"]["asWKT"] == "POINT(-7.5 53.1)"
    assert "has no choices" in refused(space.send("[]", "/terms/site/choices/import"), 400)


def test_a_person_may_be_a_member_of_the_space(space, shared_repo):
    shared_repo.user("marlowe", **{space.slug: "viewer"})
    shared_repo.user("marlowe-elsewhere")
    (suggestion,) = space.suggest("creator", "marl")["suggestions"]
    assert (
        shared_repo.aggregation(space.published(creator=suggestion["value"]))["creator"][0]["name"]
        == "Marlowe"
    )
