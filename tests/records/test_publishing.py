import pytest

from tests.support import CREATOR, TITLE, ok, refused

MAIL = "https://example.org/terms/reach"


def retitle(repo, record, title):
    (entry,) = [entry for entry in repo.entries(record) if entry["term"] == TITLE]
    ok(repo.api.put(f"/records/{record}/annotations/{entry['id']}", json={"value": title}))


def test_publishing_lists_what_to_mend(repo):
    record = ok(repo.api.post("/spaces/lab/records", json={"content_ld": {TITLE: "Only a title"}}))["id"]
    response = repo.api.post(f"/records/{record}/publish")
    assert "Creator is required" in refused(response, 422)
    assert response.json()["faults"] == ok(repo.api.get(f"/records/{record}/checklist"))["faults"]


def test_edits_stay_private_until_the_next_version_and_versions_compare(repo):
    record = repo.draft("First")
    for path in ("kept.csv", "old.csv", "gone.csv"):
        repo.upload(record, path)
    first = repo.web.get(f"/records/{repo.publish(record)}/versions/1.nt").text
    assert ok(repo.api.post(f"/records/{record}/publish"))["version"] == 1
    retitle(repo, record, "Second")
    repo.upload(record, "kept.csv", b"more")
    ok(repo.api.patch(f"/records/{record}/files/old.csv", json={"path": "new.csv"}))
    ok(repo.api.delete(f"/records/{record}/files/gone.csv"))
    assert "Second" not in repo.web.get(f"/records/{record}").text + str(repo.select("SELECT * { ?s ?p ?o }"))

    assert ok(repo.api.post(f"/records/{record}/publish"))["version"] == 2

    assert repo.web.get(f"/records/{record}/versions/1.nt").text == first
    assert repo.select(f"SELECT ?t {{ ?s <{TITLE}> ?t }}") == [{"t": "Second"}]
    title, *files = ok(repo.web.get(f"/api/v1/records/{record}/versions/1/compare/2"))["differences"]
    assert (title["label"], title["before"], title["after"]) == ("Title", ["First"], ["Second"])
    assert [(item["kind"], item["path"]) for item in files] == [
        ("changed", "kept.csv"),
        ("renamed", "new.csv"),
        ("removed", "gone.csv"),
    ]


def test_withdrawing_leaves_a_tombstone_for_people_and_machines(repo):
    record = repo.draft("Regretted", description="The abstract")
    repo.upload(record, "a.csv")
    refused(repo.api.post(f"/records/{record}/withdraw", json={"reason": "Too soon"}), 409)
    repo.publish(record)
    refused(repo.api.post(f"/records/{record}/withdraw", json={"reason": " "}), 422)
    refused(repo.api.delete(f"/records/{record}"), 409)

    ok(repo.api.post(f"/records/{record}/withdraw", json={"reason": "Faulty sensor"}))

    for path in (
        f"/id/{record}",
        *(f"/records/{record}{end}" for end in ("", ".ttl", "/versions/1", "/files/a.csv")),
    ):
        response = repo.web.get(path)
        assert "Faulty sensor" in refused(response, 410) and "Doe, Jo" in response.json()["citation"]
    page = repo.web.get(f"/records/{record}", headers={"Accept": "text/html"})
    assert page.status_code == 410 and "Regretted" in page.text and "The abstract" not in page.text
    assert repo.select(f"SELECT * {{ <{repo.url}/id/{record}> ?p ?o }}") == []
    refused(repo.api.post(f"/records/{record}/publish"), 409)


def test_a_draft_can_be_deleted(repo):
    record = repo.draft()
    repo.upload(record, "a/b.csv")
    ok(repo.api.delete(f"/records/{record}"))
    refused(repo.api.get(f"/records/{record}"), 404)
    assert ok(repo.api.get("/spaces/lab/records"))["total"] == 0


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


def test_moving_follows_labels_brings_terms_and_exposes_nothing(repo):
    repo.space("museum")
    method, there = "https://example.org/terms/method", repo.draft(space="museum")
    theirs = {
        "@context": {"Procedure": method},
        "Procedure": "x",
        MAIL: "by post",
        CREATOR: {MAIL: "by post"},
    }
    ok(repo.api.post(f"/records/{there}/annotations", json={"content_ld": theirs}))
    ours = {method: "traps", "https://example.org/terms/only-here": "kept", MAIL: "a@example.org"}
    record = repo.draft(creator={"name": "Jo", MAIL: "b@example.org"}, **ours)
    repo.upload(record, "a.csv")
    repo.annotate(record, {"https://example.org/terms/on-a-file": "too"}, path="a.csv")
    before = [entry["term"] for entry in repo.entries(record)]

    warnings = ok(repo.api.post(f"/records/{record}/move", json={"space": "museum"}))["warnings"]

    after = {entry["term"]: entry for entry in repo.entries(record)}
    assert (list(after), after[method]["label"], after[MAIL]["value"]) == (
        before,
        "Procedure",
        "a@example.org",
    )
    assert "stays private" in " ".join(warnings)
    assert all(term["view_only"] for term in repo.terms("museum").values() if "example.org" in term["uri"])
    text = repo.web.get(f"/records/{repo.publish(record)}.nt").text
    assert (
        all(value in text for value in ('"traps"', '"kept"', '"too"', '"Jo"')) and "@example.org" not in text
    )


def test_a_shared_record_is_seen_in_both_spaces_and_the_next_takes_over(repo):
    repo.space("museum")
    record, neighbour = repo.published("Shared"), repo.user("ne", museum="curator")
    refused(neighbour.get(f"/records/{record}"), 404)

    ok(repo.api.put(f"/records/{record}/spaces/museum"))
    assert ok(neighbour.get("/spaces/museum/records"))["records"][0]["title"] == "Shared"
    assert "Shared" in repo.web.get("/spaces/museum").text
    refused(neighbour.post(f"/records/{record}/publish"), 403)

    assert ok(repo.api.delete(f"/records/{record}/spaces/lab"))["space"] == "museum"
    assert "Shared" not in repo.web.get("/spaces/lab").text
    assert "only space" in refused(neighbour.delete(f"/records/{record}/spaces/museum"), 409)
