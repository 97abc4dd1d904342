"""Reviews: requests to publish, and their decisions."""

import pytest

from tests.support import TITLE, ok, refused
from tests.support.records import retitle


@pytest.fixture
def reviewing(repo):
    ok(repo.api.patch("/spaces/lab", json={"review": True}))
    repo.space("elsewhere")
    repo.editor, repo.curator = repo.user("ed", lab="editor"), repo.user("cu", lab="curator")
    return repo


def request_review(repo, record):
    response = repo.editor.post(f"/records/{record}/publish")
    assert (response.status_code, response.json()["version"]) == (202, 0)
    return f"/spaces/lab/staging/{response.json()['review']['id']}"


def test_a_request_waits_with_its_own_content_and_context_even_if_the_record_moves(reviewing):
    repo, record = reviewing, reviewing.draft("As requested")
    repo.upload(record, "a.csv")
    request = request_review(repo, record)
    retitle(repo, record, "Edited since")
    ok(repo.api.post(f"/records/{record}/move", json={"space": "elsewhere"}))
    assert repo.web.get(f"/records/{record}").status_code == 404
    assert ok(repo.curator.get(request))["describes"]["title"] == "As requested"
    refused(repo.editor.post(f"{request}/approve"), 403)

    ok(repo.curator.post(f"{request}/approve"))

    published = repo.aggregation(record)
    assert (published["title"], published["includedInDataCatalog"]["name"]) == ("As requested", "Lab")
    assert repo.web.get(f"/records/{record}/files/a.csv").status_code == 200
    assert ok(repo.api.get(f"/records/{record}"))["changed"] is True
    assert ok(repo.curator.get("/spaces/lab/staging"))["requests"] == []


def test_a_request_is_returned_with_a_comment_or_replaced(reviewing):
    repo, record = reviewing, reviewing.draft()
    replaced, request = request_review(repo, record), request_review(repo, record)
    refused(repo.curator.post(f"{replaced}/approve"), 404)
    refused(repo.curator.post(f"{request}/return"), 422)

    ok(repo.curator.post(f"{request}/return", json={"comment": "Add a licence."}))

    state = ok(repo.editor.get(f"/records/{record}"))
    assert (state["state"], state["review"]["state"], state["review"]["comment"]) == (
        "draft",
        "returned",
        "Add a licence.",
    )


def test_an_editor_cannot_import_past_review(reviewing):
    body = f'<urn:x:a> a <http://www.openarchives.org/ore/terms/Aggregation> ; <{TITLE}> "T" .'
    refused(reviewing.editor.post("/spaces/lab/import?publish=true", content=body), 403)
    assert ok(reviewing.editor.post("/spaces/lab/import", content=body))["records"][0]["state"] == "draft"
