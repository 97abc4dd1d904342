"""Locks on records, files and profiles."""

import time

import pytest

from tests.support import ok, refused, running


@pytest.fixture
def team(repo):
    repo.ann, repo.bob = repo.user("ann", lab="curator"), repo.user("bob", lab="editor")
    repo.record = repo.draft()
    repo.upload(repo.record, "a.csv")
    repo.upload(repo.record, "b.csv")
    return repo


def annotate(repo, client, path=None, record=None):
    url = f"/records/{record or repo.record}/annotations"
    return client.post(url, json=repo.content({"keyword": "x"}), params={"path": path})


def test_a_lock_on_a_record_stops_others_and_says_who_and_until_when(team):
    lock = ok(team.bob.post("/locks", json={"resources": [{"record": team.record}]}))

    for response in (
        annotate(team, team.ann),
        team.ann.put(f"/records/{team.record}/files/c.csv", content=b"x"),
        team.ann.post("/locks", json={"resources": [{"record": team.record, "path": "a.csv"}]}),
    ):
        assert "Bob is editing" in refused(response, 423)
        assert (response.json()["holder"], response.json()["until"][:16]) == ("bob", lock["until"][:16])
    assert team.values(team.record, "keyword") == []
    ok(annotate(team, team.ann, record=team.draft()))
    ok(annotate(team, team.bob))

    ok(team.bob.delete(f"/locks/{lock['id']}"))
    ok(annotate(team, team.ann))


def test_a_lock_on_a_file_leaves_the_rest_and_a_curator_can_break_it(team):
    lock = ok(team.bob.post("/locks", json={"resources": [{"record": team.record, "path": "a.csv"}]}))
    assert [annotate(team, team.ann, path).status_code for path in ("a.csv", "b.csv", None)] == [
        423,
        201,
        201,
    ]
    refused(team.user("eve", lab="editor").delete(f"/locks/{lock['id']}"), 403)

    ok(team.ann.delete(f"/locks/{lock['id']}"))

    ok(annotate(team, team.ann, "a.csv"))
    assert "broke your lock" in team.bob.get("/me/notices").text


def test_an_idle_lock_runs_out(tmp_path):
    with running(tmp_path / "data", lock_minutes=0.01) as repo:
        repo.space("lab")
        repo.record = repo.draft()
        ok(repo.user("bob", lab="editor").post("/locks", json={"resources": [{"record": repo.record}]}))
        time.sleep(0.7)
        ok(annotate(repo, repo.api))


def own_profile(repo):
    return {"profile": ok(repo.api.get("/spaces/lab/profile"))["id"]}


def test_a_locked_profile_locks_the_records_that_use_it(team):
    lock = ok(team.ann.post("/locks", json=own_profile(team)))
    assert "Ann is editing" in refused(annotate(team, team.bob), 423)
    ok(team.ann.delete(f"/locks/{lock['id']}"))
    ok(annotate(team, team.bob))


def test_a_locked_record_locks_its_profile_but_lets_other_records_bring_terms(team):
    ok(team.bob.post("/locks", json={"resources": [{"record": team.record}]}))
    refused(team.ann.post("/locks", json=own_profile(team)), 423)
    refused(team.ann.patch("/spaces/lab/profile/terms/keyword", json={"label": "Tag"}), 423)
    team.draft(**{"https://example.org/depth": "3"})
    assert "depth" in team.terms()
