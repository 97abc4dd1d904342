"""Full-text search: ranking, snippets, facets and paging."""

import csv
import io
import json
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldserver.indexes.search.tokenizer import phrases, snippet
from tests.support import CREATOR, SAMPLES, ok, refused
from tests.support.search import SEARCH, facet, search, titles

KEYWORD = "http://purl.org/dc/elements/1.1/subject"
CC0 = "https://creativecommons.org/publicdomain/zero/1.0/"
AWKWARD = [
    'R&D <x> &nbsp; "quoted" (50%) AND NOT title:foo',
    "C++ -- a [draft]^2 ~ of \\ things* OR {more}",
    'An "unclosed quote',
    "???",
    "🐝 🐝",
    "=SUM(A1)",
    "हिन्दी भाषा",
]


@pytest.fixture(scope="module")
def filled(shared_repo):
    repo = shared_repo
    repo.space("museum")
    long = (
        "Filler words come first. " * 20 + "The <b>wild</b> moths of Münster were counted. " + "More. " * 60
    )
    repo.published("Wild moths", description="Counts from traps.", keyword=["insects", "field"], license=CC0)
    repo.published("Meadows", "museum", description=long, keyword="insects", creator="Ng, Al")
    repo.published("Moths that are wild", "museum", keyword="Straße")
    repo.published("東京の気温データ")
    repo.published("京都东部的降水量")
    repo.published(unicodedata.normalize("NFD", "Étude de Łódź"))
    for title in AWKWARD:
        repo.published(title)
    repo.dataverse = repo.imported(SAMPLES / "dataverse.json")
    return repo


def test_a_match_in_the_title_comes_first(filled):
    found = [hit["title"] for hit in search(filled.web, q="wild moths")["hits"]]
    assert found == ["Wild moths", "Moths that are wild", "Meadows"]


@pytest.mark.parametrize(
    ("q", "found"),
    [
        ('"wild moths"', ["Meadows", "Wild moths"]),
        ("“moths wild”", []),
        ("MUNSTER", ["Meadows"]),
        ("ｍüｎｓｔｅｒ", ["Meadows"]),
        ("strasse", ["Moths that are wild"]),
        ("étude lodz", [unicodedata.normalize("NFD", "Étude de Łódź")]),
        ("東京", ["東京の気温データ"]),
        ("ﾃﾞｰﾀ 気温", ["東京の気温データ"]),
        ("降水", ["京都东部的降水量"]),
        ("京東", []),
        ("moths submarine", []),
    ],
)
def test_words_and_phrases_are_found_in_any_case_and_form(filled, q, found):
    assert titles(filled.web, q=q) == found


@pytest.mark.parametrize("title", AWKWARD)
def test_a_pasted_title_finds_its_record(filled, title):
    assert search(filled.web, q=f" {title}\n")["hits"][0]["title"] == title


@pytest.mark.parametrize("prefix", ["", "doi:", "https://doi.org/", "http://dx.doi.org/"])
def test_a_pasted_doi_finds_its_record(filled, prefix):
    doi = filled.aggregation(filled.dataverse)["identifier"].removeprefix("https://doi.org/")
    assert search(filled.web, q=prefix + doi.lower())["hits"][0]["id"] == filled.dataverse


def test_a_snippet_marks_the_match_as_it_was_written(filled):
    [hit] = search(filled.web, q="munster counted")["hits"]
    assert [hit["snippet"][start:end] for start, end in hit["marks"]] == ["Münster", "counted"]
    assert "The wild moths" in hit["snippet"]
    assert hit["snippet"][0] == hit["snippet"][-1] == "…"


@given(st.text(), st.text(max_size=8))
def test_a_snippet_is_a_part_of_its_text(text, query):
    pieces = snippet([f"{text} {query} {text}"], phrases(query))
    assert "".join(piece.text for piece in pieces).strip("…") in f"{text} {query} {text}"


def test_facets_count_across_spaces_and_narrow_the_search(filled):
    reply = search(filled.web, q="moths")
    assert facet(reply, KEYWORD) == {"insects": 2, "field": 1, "Straße": 1}
    assert facet(reply, CREATOR) == {"Doe, Jo": 2, "Ng, Al": 1}
    assert facet(reply, "space") == {"museum": 2, "lab": 1}
    assert list(facet(reply, "year").values()) == [3]
    [licence] = facet(reply, "license")
    assert titles(filled.web, q="moths", license=licence) == ["Wild moths"]
    assert titles(filled.web, facet=f"{KEYWORD} insects", space="museum") == ["Meadows"]
    assert titles(filled.web, facet=[f"{KEYWORD} insects", f"{KEYWORD} field"]) == ["Wild moths"]
    assert len(titles(filled.web, q="moths", space=["lab", "museum"])) == 3


def test_csv_is_negotiated_and_holds_no_formula(filled):
    response = filled.web.get("/search", params={"q": "=SUM(A1)"}, headers={"Accept": "text/csv"})
    assert [row["title"] for row in csv.DictReader(io.StringIO(response.text))] == ["'=SUM(A1)"]
    assert "Accept" in response.headers["vary"]
    assert ok(filled.web.get("/search?q=meadows", headers={"Accept": "application/json"}))["total"] == 1
    assert "text/csv" in refused(filled.web.get(SEARCH, headers={"Accept": "image/png"}), 406)


@pytest.mark.parametrize(
    ("parameters", "status", "cause"),
    [
        ({"q": "x" * 5001}, 413, "5,000 characters"),
        ({"term": "Method", "op": "eq", "value": "x"}, 422, "must be a URI"),
        ({"term": KEYWORD, "op": "like", "value": "x"}, 422, "like"),
        ({"term": KEYWORD, "op": "eq"}, 422, "once each"),
        ({"term": KEYWORD, "op": "eq", "value": " "}, 422, "needs a value"),
        ({"term": [KEYWORD] * 101, "value": ["x"] * 101}, 413, "100 conditions"),
        ({"term": "dcterms:issued", "op": "lt", "value": "last year"}, 422, "a date such as"),
        ({"term": KEYWORD, "op": "within", "value": "1, 2, 3"}, 422, "four numbers"),
        ({"where": '{"and": []}'}, 422, "none empty"),
        ({"where": '{"terms": 1}'}, 422, "unknown field"),
        ({"where": "{"}, 400, "line 1"),
        ({"facet": "Keyword insects"}, 422, "must be a term's URI"),
        ({"sort": "size"}, 422, "sort"),
    ],
)
def test_a_wrong_search_is_refused_with_its_cause(filled, parameters, status, cause):
    assert cause in refused(filled.web.get(SEARCH, params=parameters), status)


@pytest.mark.parametrize("sort", ["relevance", "newest", "oldest", "title"])
def test_pages_of_equal_hits_never_repeat_or_skip_one(shared_repo, twins, sort):
    def page(number):
        return [
            hit["id"] for hit in search(shared_repo.web, q="twin", sort=sort, size=7, page=number)["hits"]
        ]

    paged = [record for number in range(1, 13) for record in page(number)]
    assert sorted(paged) == sorted(twins)
    assert page(10**9) == []
    assert [hit["id"] for hit in search(shared_repo.web, q="twin", sort=sort, all=True)["hits"]] == paged
    rows = shared_repo.web.get(SEARCH, params={"q": "twin", "sort": sort, "all": True, "format": "csv"}).text
    assert [row["id"] for row in csv.DictReader(io.StringIO(rows))] == paged


@pytest.fixture(scope="module")
def twins(shared_repo):
    def twin(number):
        described = {"@id": f"urn:example:{number}", "@type": "Aggregation", "dcterms:title": "Twin"}
        context = ["https://w3id.org/ore/context", {"dcterms": "http://purl.org/dc/terms/"}]
        return {"@context": context, "@type": "ResourceMap", "describes": described}

    records = []
    for start in range(0, 80, 20):
        records += ok(shared_repo.send(json.dumps([twin(start + n) for n in range(20)])))["records"]
        search(shared_repo.web)  # Which ends a segment of the index.
    return [record["id"] for record in records]


def test_only_the_facets_that_are_asked_for_are_counted(repo):
    repo.published(subject="Ecology", keyword="bees")
    asked = {"facets": ["year", "dcterms:subject", "dcterms:title"]}
    facets = ok(repo.web.get("/api/v1/search", params=asked))["facets"]
    assert [facet["name"] for facet in facets] == ["year", "http://purl.org/dc/terms/subject"]


def test_a_facet_counts_a_value_that_is_rare_in_one_part_of_the_index(repo):
    many = [f"crowd {number}" for number in range(600)]
    for keywords in (["zebra"], ["zebra"], ["zebra"]):
        repo.published(keyword=keywords)
    search(repo.web)  # Which ends a segment of the index.
    context = ["https://w3id.org/ore/context", {"dc": "http://purl.org/dc/elements/1.1/"}]
    described = (
        {"@id": f"urn:example:{number}", "@type": "Aggregation", "dc:subject": keywords}
        for number, keywords in enumerate((many, [*many, "zebra"]))
    )
    ok(
        repo.send(
            json.dumps([{"@context": context, "@type": "ResourceMap", "describes": d} for d in described])
        )
    )
    (facet,) = search(repo.web, facets="dc:subject")["facets"]
    assert (facet["values"][0]["value"], facet["values"][0]["count"]) == ("zebra", 4)
