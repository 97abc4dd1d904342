"""Publishing a selection, and what a review shows."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldserver.services.batches import publish
from ldserver.web.pages.components.changes import mark_changes
from tests.support import ok, refused


def require_review(space):
    ok(space.repo.api.patch(space.home, json={"review": True}))


def state(space, record):
    return ok(space.repo.api.get(f"/records/{record}"))["state"]


def incomplete(space, title):
    body = space.repo.content({"title": title}, space.slug)
    return ok(space.repo.api.post(f"{space.home}/records", json=body))["id"]


def test_a_selection_is_previewed_and_only_what_is_ready_is_published(space, bob):
    repo, ready = space.repo, space.draft(title="Ready & set", license="CC-BY-4.0")
    repo.upload(ready, "a.csv")
    nameless, locked, gone = incomplete(space, "Nameless"), space.draft(title="Locked"), space.published()
    space.published()
    ok(repo.api.post(f"/records/{gone}/withdraw", json={"reason": "Wrong"}))
    ok(repo.api.post("/locks", json={"resources": [{"record": locked}]}))

    bob.open(f"{space.home}/work").press("Publish…")
    assert bob.figures() == {"To publish": "1", "Cannot be published": "2", "Published already": "1"}
    assert "Ready & set Version 1 · 1 file, open to all · CC-BY-4.0" in bob.text
    for reason in ("Creator is required", "is editing “Locked”"):
        assert reason in bob.text

    repo.annotate(ready, {"keyword": "unseen"}, space.slug)
    assert "changed since the preview" in bob.press("Publish 1 dataset", status=409).text
    assert state(space, ready) == "draft"
    assert "1 dataset was published." in bob.press("Publish 1 dataset").text
    assert [state(space, record) for record in (ready, nameless, locked)] == ["published", "draft", "draft"]
    assert "It was withdrawn" in bob.open(f"{space.home}/batch/publish", item=gone).text


def test_the_api_publishes_what_was_previewed_and_can_be_repeated(space):
    api, first, second = space.repo.api, space.draft(), space.draft()
    nameless = incomplete(space, "Nameless")
    body = {"selection": {"resources": [{"record": record} for record in (first, nameless)]}}
    preview = ok(api.post("/batches/publish/preview", json=body))
    assert [(item["record"], item["outcome"]) for item in preview["datasets"]] == [
        (nameless, "blocked"),
        (first, "publish"),
    ]
    refused(api.post("/batches/publish", json=body | {"previewed": "other"}), 409)
    assert state(space, first) == "draft"
    assert ok(api.post("/batches/publish", json=body | {"previewed": preview["digest"]})) == preview
    assert (state(space, first), state(space, second)) == ("published", "draft")
    assert ok(api.post("/batches/publish", json=body))["counts"]["unchanged"] == 1
    files = {"selection": {"record": first, "of": "files"}}
    assert "Select only datasets" in refused(api.post("/batches/publish", json=files), 422)


def test_a_dataset_that_is_edited_during_the_run_is_held_back_and_the_rest_go_on(space, monkeypatch):
    records, publish_part = [space.draft() for _ in range(5)], publish._publish_part

    def after_an_edit(repository, caller, part, *rest):
        if part[0].record == records[2]:
            space.repo.annotate(records[2], {"keyword": "unseen"}, space.slug)
        return publish_part(repository, caller, part, *rest)

    monkeypatch.setattr(publish, "_PER_CHANGE", 2)
    monkeypatch.setattr(publish, "_publish_part", after_an_edit)
    done = ok(space.repo.api.post("/batches/publish", json={"selection": {"space": space.slug}}))
    assert done["datasets"][0]["reasons"] == ["It was changed while the selection was being published."]
    assert [record for record in records if state(space, record) != "published"] == [records[2]]


def test_a_space_with_review_submits_and_shows_in_review_and_returned(space, ann, bob):
    require_review(space)
    first, second, _ = (space.draft(title=title) for title in ("First", "Second", "Third"))
    bob.open(f"{space.home}/work").press("Submit for review…", {"item": f"{first}|{second}"})
    assert "2 datasets were submitted for review." in bob.press("Submit 2 datasets for review").text
    assert bob.texts("//ul[contains(@class, 'datasets')]//*[contains(@class, 'tag')]") == [
        "In review",
        "In review",
        "Draft",
    ]
    assert state(space, first) == "draft"
    curator = space.repo.client("/api/v1")
    curator.cookies = ann.client.cookies
    notices = [item["text"] for item in ok(curator.get("/me/notices"))["notices"]]
    assert notices[0].startswith("2 datasets await review") and "awaits" not in notices[1]

    assert "A first version" in ann.open(f"{space.home}/staging").follow("First").text
    ann.press("Return", {"comment": "Add a <licence>."})
    assert "The curator’s note: Add a <licence>. Returned" in bob.open(f"{space.home}/work").text
    bob.press("Submit for review…")
    assert bob.figures() == {
        "To submit for review": "1",
        "Cannot be published": "1",
        "In review already": "1",
    }

    ok(space.repo.api.patch(space.home, json={"review": False}))
    space.repo.annotate(space.repo.publish(first), {"keyword": "later"}, space.slug)
    assert "First Published with changes" in bob.open(f"{space.home}/work").text


def test_a_review_shows_what_changed_in_values_files_and_access(space, ann):
    repo, record = space.repo, space.draft(title="Mayflies of <the> Aare")
    for path in ("kept.csv", "gone.csv", "replaced.csv", "closed.csv"):
        repo.upload(record, path)
    repo.publish(record)
    require_review(space)
    title = next(entry for entry in repo.entries(record) if entry["name"] == "title")
    ok(
        repo.api.put(
            f"/records/{record}/annotations/{title['id']}", json={"value": "Mayflies of <the> Rhine"}
        )
    )
    ok(repo.api.delete(f"/records/{record}/files/gone.csv"))
    repo.upload(record, "replaced.csv", b"1,2,3\n")
    repo.upload(record, "new.csv")
    ok(repo.api.patch(f"/records/{record}/files/closed.csv", json={"restricted": True}))
    review = ok(repo.api.post(f"/records/{record}/publish"))["review"]["id"]
    repo.annotate(record, {"keyword": "after the request"}, space.slug)

    for page in ("", "/changes"):
        ann.open(f"{space.home}/staging/{review}{page}")
        assert ann.texts("//table[@class='changes']/tbody/tr") == [
            "Title Mayflies of <the> Aare Mayflies of <the> Rhine",
            "closed.csv Open Access changed: restricted",
            "new.csv Added: 4 bytes, open",
            "replaced.csv 4 bytes, open Replaced with new content: 6 bytes, open",
            "gone.csv 4 bytes, open Removed",
        ]
        assert ann.texts("//del | //ins") == ["Aare", "Rhine"]
    differences = ok(repo.api.get(f"{space.home}/staging/{review}/changes"))["differences"]
    assert [item["kind"] for item in differences] == ["changed", "access", "added", "changed", "removed"]


@given(st.text("ab \n", max_size=30), st.text("ab \n", max_size=30))
def test_marking_changes_keeps_both_texts_and_leaves_only_what_they_share_unmarked(old, new):
    marked = mark_changes(old, new)
    assert ["".join(text for text, _ in passages) for passages in marked] == [old, new]
    assert len({"".join(text for text, is_changed in passages if not is_changed) for passages in marked}) == 1


@pytest.mark.parametrize("missing", ["", "NA"])
def test_columns_show_sample_values_and_coordinates_and_dates_find_their_fields(space, bob, missing):
    rows = f"A,46.5,7.2,2021-05-03,<i>x</i>\nB,{missing},{missing},{missing},<i>x</i>\nC,n/a,n/a,unknown,y\n"
    sheet = ("finds.csv", f"title,latitude,longitude,date,Trench\n{rows}".encode())
    bob.open(f"{space.home}/import").press("Check the file", file=sheet)
    assert bob.texts("//select[starts-with(@name, 'column.')]/option")[1:] == [
        "Location › Latitude",
        "Location › Longitude",
        "Date created",
        "New field: Trench",
    ]
    assert bob.texts("//*[@id='samples-E']/li") == ["<i>x</i>", "y"]
