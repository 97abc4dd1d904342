import time

import pytest

from tests.support import ok, refused, running


def test_a_group_holds_a_role_for_whoever_is_in_it_now(repo):
    boss, lead, member = repo.user("boss", lab="administrator"), repo.user("lead"), repo.user("member")
    record = repo.draft()
    ok(lead.post("/groups", json={"id": "field", "name": "Field team"}))
    refused(member.get("/groups/field"), 404)
    ok(lead.put("/groups/field/members/member"))
    refused(member.put("/groups/field/members/boss"), 403)

    assert [person["id"] for person in ok(boss.get("/groups/field"))["members"]] == ["lead", "member"]
    ok(boss.put("/spaces/lab/members/group:field", json={"role": "viewer"}))
    ok(member.get(f"/records/{record}"))
    assert "role viewer in Lab" in member.get("/me/notices").text

    ok(member.delete("/groups/field/members/member"))
    refused(member.get(f"/records/{record}"), 404)


def test_a_group_runs_its_own_space_and_those_inside_it(repo):
    boss, editor = repo.user("boss", lab="administrator"), repo.user("ed")
    refused(boss.post("/spaces", json={"slug": "top", "title": "Top"}), 403)
    ok(boss.post("/spaces", json={"slug": "inner", "title": "Inner", "parent": "lab"}))
    ok(boss.put("/spaces/lab/members/ed", json={"role": "editor"}))

    ok(editor.post("/spaces/inner/records", json=repo.content({"title": "Inside"}, "inner")))
    assert "no administrator" in refused(boss.delete("/spaces/lab/members/boss"), 409)
    refused(boss.put("/spaces/lab/members/ghost", json={"role": "viewer"}), 404)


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
