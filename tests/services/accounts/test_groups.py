"""Groups, and the roles that they give in spaces."""

from tests.support import ok, refused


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
