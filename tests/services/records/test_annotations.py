"""Adding, editing, ordering and reverting entries, and their history."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
import rdflib

from tests.support import CREATOR, DCTERMS, TITLE, ok, refused

SIZE = "https://example.org/terms/size"


@pytest.fixture
def repo(shared_repo):
    return shared_repo


def post(repo, record, content, **beside):
    return repo.api.post(f"/records/{record}/annotations", json={"content_ld": content, **beside})


def edit(repo, record, entry, value):
    return repo.api.put(f"/records/{record}/annotations/{entry['id']}", json={"value": value})


def events(repo, record):
    return ok(repo.api.get(f"/records/{record}/history"))["events"]


def count(repo, record):
    return ok(repo.api.get(f"/records/{record}"))["metadata_count"]


def test_terms_match_by_uri_whatever_the_sender_calls_them(repo):
    (entry,) = ok(post(repo, repo.draft(), {"@context": {"Autor": CREATOR}, "Autor": "Roe, Al"}))["entries"]
    assert (entry["term"], entry["label"], entry["value"]) == (CREATOR, "Creator", "Roe, Al")


def test_the_context_may_stand_beside_the_content_or_be_a_definition(repo):
    record = repo.draft()
    ok(post(repo, record, {"k": "one"}, **{"@context": {"k": "http://purl.org/dc/elements/1.1/subject"}}))
    ok(post(repo, record, {"keyword": "two"}, definition="keyword"))
    ok(post(repo, record, {"@context": f"{repo.url}/spaces/lab/context.jsonld", "keyword": "three"}))
    assert repo.values(record, "keyword") == ["one", "two", "three"]


def test_an_unknown_uri_joins_view_only_and_a_clashing_label_is_settled(repo):
    record = repo.draft("Kept")
    (entry,) = ok(
        post(repo, record, {"@context": {"Title": "https://example.org/honorific"}, "Title": "Dr"})
    )["entries"]

    assert entry["label"] == "Title (other)"
    assert repo.terms()[entry["name"]]["view_only"] is True
    assert repo.values(record, "title") == ["Kept"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"colour": "red", TITLE + "x": "fine"}, "“colour”"),
        ({CREATOR: {"given name": "Al"}}, "“given name”"),
        ({"unknown:prefix": "x"}, "“unknown:prefix”"),
        ({"@context": "https://example.org/context", "colour": "red"}, "https://example.org/context"),
        ({DCTERMS + "identifier": "mine"}, "reserved"),
        ({"http://www.openarchives.org/ore/terms/aggregates": "x"}, "reserved"),
        ({TITLE: "A second title", SIZE + "2": "new term"}, "only one value"),
    ],
)
def test_a_refused_write_names_the_cause_and_changes_nothing(repo, content, cause):
    record = repo.draft()
    before = repo.entries(record), repo.terms(), events(repo, record)
    assert cause in refused(post(repo, record, content), 422)
    assert (repo.entries(record), repo.terms(), events(repo, record)) == before


def test_a_record_needs_a_title_from_first_to_last(repo):
    assert "needs a title" in refused(
        repo.api.post("/spaces/lab/records", json={"content_ld": {CREATOR: "X"}}), 422
    )
    record = repo.draft()
    title = repo.entries(record)[0]
    assert "needs a title" in refused(repo.api.delete(f"/records/{record}/annotations/{title['id']}"), 422)
    assert "needs a title" in refused(edit(repo, record, title, "  "), 422)


def test_what_was_typed_comes_back_as_typed(repo):
    record = repo.draft()
    typed = '["007", 1.50, 12345678901234567890, true, "2021-05-03T10:00:00+00:00",'
    typed += ' " a\\r\\n", {"@value": "x", "@language": "de"}]'
    ok(repo.api.post(f"/records/{record}/annotations", content=f'{{"content_ld": {{"{SIZE}": {typed}}}}}'))

    reply = json.loads(repo.api.get(f"/records/{record}/annotations").text, parse_float=str)
    assert [entry["value"] for entry in reply["entries"][2:]] == json.loads(typed, parse_float=str)


def test_compounds_inside_compounds_keep_each_leaf_under_its_own_parent(repo):
    sites = [{"label": site, "core": [{"depth": f"{site}1"}, {"depth": f"{site}2"}]} for site in "AB"]
    record = repo.draft()
    entries = ok(post(repo, record, {"@context": {"@vocab": "https://example.org/dig/"}, "site": sites}))[
        "entries"
    ]
    ok(edit(repo, record, entries[0], entries[0]["value"]))

    assert repo.values(record, "site") == sites
    assert repo.aggregation(repo.publish(record))["site"] == sites


def test_an_ill_fitting_value_is_kept_with_a_warning_and_blocks_publishing(repo):
    record = repo.draft()
    reply = ok(repo.api.post(f"/records/{record}/annotations", json=repo.content({"license": "ask me"})))
    assert (reply["entries"][0]["value"], reply["entries"][0]["fits"]) == ("ask me", False)
    assert "ask me" in reply["warnings"][0]

    response = repo.api.post(f"/records/{record}/publish")
    assert "Licence" in refused(response, 422)
    assert [fault["kind"] for fault in response.json()["faults"]] == ["type"]
    ok(edit(repo, record, reply["entries"][0], "CC-BY-4.0"))
    assert repo.aggregation(repo.publish(record))["license"] == "https://creativecommons.org/licenses/by/4.0/"


def test_a_value_that_belies_its_datatype_still_exports_cleanly(repo):
    record = repo.published(
        **{SIZE: {"@value": "tall\x0b", "@type": "http://www.w3.org/2001/XMLSchema#integer"}}
    )
    graph = rdflib.Graph().parse(data=repo.web.get(f"/records/{record}.rdf").content, format="xml")
    assert list(graph.objects(None, rdflib.URIRef(SIZE))) == [rdflib.Literal("tall ")]


def test_a_stale_edit_or_delete_is_409_with_the_current_value(repo):
    record = repo.draft()
    (first,) = repo.annotate(record, {"keyword": "one"})
    second = ok(edit(repo, record, first, "two"))
    assert count(repo, record) == 3

    for response in (
        edit(repo, record, first, "x"),
        repo.api.delete(f"/records/{record}/annotations/{first['id']}"),
    ):
        refused(response, 409)
        assert response.json()["current"] == {"id": second["id"], "value": "two"}
    ok(repo.api.delete(f"/records/{record}/annotations/{second['id']}"))
    assert repo.api.delete(f"/records/{record}/annotations/{second['id']}").json()["current"] is None
    assert count(repo, record) == 2
    refused(edit(repo, record, {"id": "never-was"}, "x"), 404)


def test_of_twenty_concurrent_edits_exactly_one_wins(repo):
    record = repo.draft()
    title = repo.entries(record)[0]
    with ThreadPoolExecutor(20) as pool:
        responses = list(pool.map(lambda number: edit(repo, record, title, f"Title {number}"), range(20)))

    assert sorted(response.status_code for response in responses) == [200] + [409] * 19
    assert repo.values(record, "title") == [
        response.json()["value"] for response in responses if response.is_success
    ]


def test_authors_keep_their_order_through_edits_and_can_be_reordered(repo):
    record = repo.draft(creator=["C", "A", "B"])
    c, a, b = repo.entries(record)[1:]
    c = ok(edit(repo, record, c, "Z"))
    assert repo.values(record, "creator") == ["Z", "A", "B"]

    order = f"/records/{record}/annotations/order"
    refused(repo.api.put(order, json={"entries": [b["id"], a["id"]]}), 409)
    ok(repo.api.put(order, json={"entries": [b["id"], c["id"], a["id"]]}))
    assert repo.aggregation(repo.publish(record))["creator"] == ["B", "Z", "A"]


def test_history_links_each_step_to_the_entry_that_it_acted_on(repo):
    editor, record = repo.user("ed", lab="editor"), repo.draft()
    (added,) = repo.annotate(record, {"keyword": "one"})
    edited = ok(editor.put(f"/records/{record}/annotations/{added['id']}", json={"value": "two"}))
    ok(editor.delete(f"/records/{record}/annotations/{edited['id']}"))

    add, change, delete = events(repo, record)[-3:]
    assert [(step["action"], step["agent"]) for step in (add, change, delete)] == [
        ("add", "operator"),
        ("edit", "ed"),
        ("delete", "ed"),
    ]
    assert (change["entry"], change["acts_on"], delete["entry"], delete["acts_on"]) == (
        added["id"],
        add["id"],
        edited["id"],
        change["id"],
    )
    assert (change["before"]["value"], change["after"]["value"]) == ("one", "two")
    provenance = rdflib.Graph().parse(data=repo.api.get(f"/records/{record}/history").text, format="json-ld")
    assert len(list(provenance.objects(None, rdflib.PROV.endedAtTime))) == delete["id"]


def test_each_step_can_be_reverted_but_not_over_a_later_edit_unasked(repo):
    record = repo.draft(keyword=["first", "last"])
    one = repo.entries(record)[2]
    three = ok(edit(repo, record, ok(edit(repo, record, one, "two")), "three"))
    add, _, to_two, to_three = events(repo, record)[-4:]

    def revert(event, **body):
        return repo.api.post(f"/records/{record}/history/{event['id']}/revert", json=body)

    assert revert(to_two).json()["current"]["id"] == three["id"]
    for event, left in ((to_three, ["two", "last"]), (to_two, ["first", "last"]), (add, ["last"])):
        ok(revert(event))
        assert repo.values(record, "keyword") == left
    deletion = events(repo, record)[-1]
    assert deletion["reverts"] == add["id"]
    (back,) = ok(revert(deletion))["entries"]
    refused(revert(deletion), 409)
    assert repo.values(record, "keyword") == ["first", "last"]

    readded = events(repo, record)[-1]
    ok(revert(readded, over=ok(edit(repo, record, back, "changed"))["id"]))
    assert repo.values(record, "keyword") == ["last"]


def test_swapping_two_authors_writes_only_those_two(shared_repo, space):
    record = space.draft(creator=list("ABCDE"))
    ids = [entry["id"] for entry in shared_repo.entries(record) if entry["name"] == "creator"]
    ids[0], ids[3] = ids[3], ids[0]
    ok(shared_repo.api.put(f"/records/{record}/annotations/order", json={"entries": ids}))
    assert shared_repo.values(record, "creator") == list("DBCAE")
    events = ok(shared_repo.api.get(f"/records/{record}/history"))["events"]
    assert [event["after"]["value"] for event in events if event["action"] == "reorder"] == ["D", "A"]
