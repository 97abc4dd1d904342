"""Suggestions and lists of choices from lookup services and SKOS vocabularies."""

import json
from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.support import ok, refused, running
from tests.support.imitations import geonames, lucene, orcid, ror, skosmos
from tests.support.imitations.http_server import http_mock
from tests.support.profiles import Space

ORCID = "0000-0002-1825-0097"
SERVICES = {
    "/rest/v1/search": skosmos.search,
    "/searchJSON": geonames.search,
    "/v3.0/expanded-search/": orcid.expanded_search,
    "/v2/organizations": ror.organizations,
    "/tools.json": lambda query: (200, ["Auger", {"id": "sp", "label": "Spade"}]),
}
BREAKS_THE_SERVICE = "poison"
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
        url = urlsplit(request.path)
        if mock.down or url.path not in SERVICES:
            return 404, {}, ""
        if BREAKS_THE_SERVICE in url.query:
            return 500, {}, ""
        status, body = SERVICES[url.path](dict(parse_qsl(url.query)))
        return status, {}, body if isinstance(body, str) else json.dumps(body)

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
    with running(data, outbound_allow="127.0.0.1/32", geonames_user=geonames.ACCOUNT, **urls) as repo:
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
        ("person", "orcid", {"@id": f"https://orcid.org/{ORCID}", "name": "Peat, Jo"}),
        ("person", "ror", {"@id": "https://ror.org/0abcdef23", "name": "Peat Institute"}),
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


def probe(space, service, name, **more):
    """Defines the term `probe`, with a look-up service."""
    url = service.url if name == "skosmos" else None
    space.define("Probe", type="dynamic", lookup={"service": name, "url": url, **more})


def labels(space, text, language="en"):
    reply = ok(
        space.repo.api.get(
            f"{space.path}/terms/probe/suggestions", params={"q": text}, headers={"Accept-Language": language}
        )
    )
    assert not reply["warnings"]
    return [item["label"] for item in reply["suggestions"]]


@pytest.mark.parametrize(
    ("name", "text", "found"),
    [
        ("orcid", "O'Doe", ["O'Doe, Pat"]),
        ("orcid", "pat o\N{RIGHT SINGLE QUOTATION MARK}d", ["O'Doe, Pat"]),
        ("orcid", "J.R. Doe", ["Doe, J.R.", "Doe, Jo Robin"]),
        ("orcid", "Doe, Jo", ["Doe, Jo Robin"]),
        ("orcid", "सीता शर्मा", ["शर्मा, सीता"]),
        ("orcid", "Zoe\N{COMBINING DIAERESIS} Roe-Mül", ["Roe-Müller, Zoë"]),
        ("orcid", "小明", ["小明"]),
        ("orcid", f"https://orcid.org/{ORCID}", ["Peat, Jo"]),
        ("orcid", "Nobody", []),
        ("ror", "https://ror.org/0abcdef02", ["Stanfield University"]),
        ("ror", "ROR.org/0ABCDEF03/", ["Queen's Pond College"]),
        ("ror", "Stanf", ["Stanfield University"]),
        ("ror", "Queen's", ["Queen's Pond College"]),
        ("ror", "Open Sea", ["Open Sea Observatory"]),
        ("ror", "Portland, OR", ["Portland Marsh Laboratory"]),
    ],
)
def test_people_and_organisations_are_found_as_their_names_are_typed(space, service, name, text, found):
    probe(space, service, name)
    assert labels(space, text) == found


@pytest.mark.parametrize("name", ["orcid", "ror"])
def test_no_text_is_taken_for_query_syntax(space, service, name):
    probe(space, service, name)
    for text in ("AND xx", "xx NOT", '"xx', "(xx", "xx:", "xx\\", "xx/yy", "[xx TO", "xx^", "{!xx", "xx -"):
        with pytest.raises(lucene.QuerySyntaxError):
            lucene.parse(text)
        assert labels(space, text) == []
    assert labels(space, "*:*") == []


@pytest.mark.parametrize("name", ["orcid", "ror", "geonames", "skosmos"])
def test_a_query_that_fails_pauses_only_itself(space, service, name):
    probe(space, service, name)
    assert "answered 500" in space.suggest("probe", BREAKS_THE_SERVICE)["warnings"][0]
    asked = len(service.requests)
    assert space.suggest("probe", BREAKS_THE_SERVICE)["warnings"] and len(service.requests) == asked
    assert labels(space, "pe")


def test_skosmos_is_searched_in_the_readers_language_first_and_then_in_any(space, service):
    probe(space, service, "skosmos")
    assert labels(space, "peat", "de-DE") == ["Peat bog"]
    assert labels(space, "moor", "de") == ["Moor", "Heide"]
    assert labels(space, "moor", "en") == ["Moorland", "Mire"]
    assert labels(space, "mir", "x')") == ["Mire"]


def test_an_answer_is_not_reused_for_another_spelling(space, service):
    probe(space, service, "skosmos")
    assert (labels(space, "etang"), labels(space, "étang"), labels(space, "**")) == ([], ["Étang"], [])


@pytest.mark.parametrize(
    ("user", "message"), [("unknown", "user does not exist"), (geonames.SPENT_ACCOUNT, "hourly limit")]
)
def test_geonames_refusal_is_shown_without_the_accounts_name(tmp_path, service, user, message):
    with running(tmp_path / "data", geonames_url=service.url, geonames_user=user) as repo:
        space = Space(repo)
        probe(space, service, "geonames")
        (warning,) = space.suggest("probe", "pea")["warnings"]
    assert message in warning and user not in warning


def test_answers_are_cached_and_outlive_their_service(space, service):
    probe(space, service, "skosmos", vocabulary="land")
    assert labels(space, "pe&at") == []
    query = dict(parse_qsl(urlsplit(service.requests[0].path).query))
    assert (query["query"], query["vocab"]) == ("pe&at*", "land")
    assert labels(space, "peat") == ["Peat bog"]
    service.requests.clear()
    assert labels(space, "PEAT") == ["Peat bog"] and not service.requests
    service.down = True
    for text in ("bog", "peat b"):
        reply = space.suggest("probe", text)
        assert reply["suggestions"][0]["label"] == "Peat bog" and "answered 404" in reply["warnings"][0]
        assert len(service.requests) == 2, "the first text, and a plain query that shows the service is down"
    space.published(probe="Typed by hand")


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
