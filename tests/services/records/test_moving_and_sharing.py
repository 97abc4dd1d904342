"""Moving a record to another space, and sharing it between spaces."""

from tests.support import CREATOR, ok, refused

MAIL = "https://example.org/terms/reach"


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
