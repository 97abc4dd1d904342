"""Batch edits, file-name scans and undo. All the data is made up."""

import pytest

from ldserver.services.batches import batches
from tests.support import ok, refused, running, spawned
from tests.support.imports import finished, said, zipped


def records(repo, slug, sheet):
    return [item["id"] for item in ok(repo.send(sheet, slug, publish=False))["records"]]


def batch(slug, *edits):
    keys = ("mode", "term", "value", "old")
    return {"selection": {"space": slug}, "edits": [dict(zip(keys, edit, strict=False)) for edit in edits]}


def apply(repo, body):
    return ok(repo.api.post("/batches", json=body))


def undo(repo, done):
    return ok(repo.api.post(f"/batches/{done['id']}/undo"))


def test_replacing_a_contact_in_forty_of_fifty_records(shared_repo, slug):
    lines = [f"R{n},{'Al | Old | Zed' if n < 40 else 'Other'}" for n in range(50)]
    ids = records(shared_repo, slug, "\n".join(["title,contributor", *lines]))
    body = batch(slug, ("replace", "contributor", "New", "Old"))

    preview = ok(shared_repo.api.post("/batches/preview", json=body))
    assert (preview["counts"]["selected"], preview["counts"]["changed"], preview["total"]) == (50, 40, 40)
    assert shared_repo.values(ids[0], "contributor") == ["Al", "Old", "Zed"]

    done = apply(shared_repo, body)
    assert done["counts"] == preview["counts"]
    for n, record in enumerate(ids):
        events = ok(shared_repo.api.get(f"/records/{record}/history"))["events"]
        assert sum(event["action"] == "edit" for event in events) == (n < 40)
        assert shared_repo.values(record, "contributor") == (["Al", "New", "Zed"] if n < 40 else ["Other"])

    assert undo(shared_repo, done)["counts"]["changed"] == 40
    assert all(shared_repo.values(record, "contributor") == ["Al", "Old", "Zed"] for record in ids[:40])
    assert "already" in refused(shared_repo.api.post(f"/batches/{done['id']}/undo"), 409)


def test_removing_a_value_that_one_of_three_has(shared_repo, slug):
    ids = records(shared_repo, slug, "title,keyword\nA,x | y\nB,y\nC,\n")
    body = batch(slug, ("remove", "keyword", "x"))

    assert [apply(shared_repo, body)["counts"]["changed"] for _ in range(2)] == [1, 0]
    assert [shared_repo.values(record, "keyword") for record in ids] == [["y"], ["y"], []]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("fill", "keyword", "z"), [["x", "y"], ["y"], ["z"]]),
        (("add", "Keyword", "x"), [["x", "y"], ["y", "x"], ["x"]]),
        (("overwrite", "dc:subject", ["y", "z"]), [["y", "z"]] * 3),
        (("remove", "keyword"), [[], [], []]),
        (("replace", "keyword", "y", "x"), [["y"], ["y"], []]),
    ],
    ids=lambda item: item[0] if isinstance(item, tuple) else "",
)
def test_each_mode_and_its_undo(shared_repo, slug, edit, expected):
    ids = records(shared_repo, slug, "title,keyword\nA,x | y\nB,y\nC,\n")
    done = apply(shared_repo, batch(slug, edit))
    assert [shared_repo.values(record, "keyword") for record in ids] == expected

    undo(shared_repo, done)
    assert [shared_repo.values(record, "keyword") for record in ids] == [["x", "y"], ["y"], []]


def test_compounds_are_found_by_a_field_and_edited_inside(shared_repo, slug):
    (record,) = records(shared_repo, slug, "title,funding/funder,funding/awardNumber\nA,NSF | ERC,1 | 2\n")
    apply(
        shared_repo,
        batch(slug, ("replace", "funding/funder", "DFG", "ERC"), ("remove", "funding", {"funder": "NSF"})),
    )

    assert shared_repo.values(record, "funding") == [{"funder": "DFG", "awardNumber": "2"}]


def test_the_overview_tells_shared_from_differing(shared_repo, slug):
    records(shared_repo, slug, "title,keyword\nA,x | y\nB,y\n")
    overview = ok(shared_repo.api.post("/batches/overview", json={"selection": {"space": slug}}))
    keyword = next(term for term in overview["terms"] if term["name"] == "keyword")

    assert (overview["selected"], keyword["filled"]) == (2, 2)
    assert (keyword["shared"], keyword["differing"]) == (["y"], [{"value": "x", "count": 1}])


def test_a_search_result_is_a_selection(shared_repo, slug):
    ids = records(shared_repo, slug, "title,keyword\nA,zyzzyva\nB,other\n")
    apply(shared_repo, batch(slug, ("add", "subject", "found")) | {"selection": {"search": {"q": "zyzzyva"}}})

    assert [shared_repo.values(record, "subject") for record in ids] == [["found"], []]


def own(record, mode, term, value=None):
    return {"record": record, "edits": [{"mode": mode, "term": term, "value": value}]}


def test_each_gets_its_own_values_or_none_does(shared_repo, slug):
    one, two = records(shared_repo, slug, "title\nA\nB\n")
    first = own(one, "overwrite", "title", "A2")

    assert two in refused(
        shared_repo.api.post("/batches", json={"each": [first, own(two, "remove", "title")]}), 422
    )
    assert shared_repo.values(one, "title") == ["A"]
    apply(shared_repo, {"each": [first, own(two, "fill", "license", "CC0-1.0")]})
    assert shared_repo.values(one, "title") == ["A2"]
    assert "publicdomain/zero" in shared_repo.values(two, "license")[0]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (("add", "title", "x"), "takes one value"),
        (("fill", "colour", "x"), "no term “colour”"),
        (("overwrite", "keyword"), "needs a `value`"),
        (("remove", "keyword", ""), "needs a `value`"),
        (("replace", "keyword", "x"), "`old`"),
    ],
)
def test_an_edit_that_makes_no_sense_is_refused(shared_repo, slug, edit, cause):
    shared_repo.draft(space=slug)
    assert cause in refused(shared_repo.api.post("/batches", json=batch(slug, edit)), 422)


def test_undo_leaves_and_reports_what_changed_since(shared_repo, slug):
    one, two = records(shared_repo, slug, "title,publisher\nA,Old\nB,Old\n")
    done = apply(shared_repo, batch(slug, ("overwrite", "publisher", "New")))
    entry = next(item for item in shared_repo.entries(two) if item["name"] == "publisher")
    ok(shared_repo.api.put(f"/records/{two}/annotations/{entry['id']}", json={"value": "Mine"}))

    undone = undo(shared_repo, done)
    report = ok(shared_repo.api.get(f"/batches/{undone['id']}/report"))["resources"]
    assert [shared_repo.values(record, "publisher") for record in (one, two)] == [["Old"], ["Mine"]]
    assert [(line["record"], line["notes"]) for line in report if "notes" in line] == [
        (two, ["Publisher: “New” has been changed since, so it was left."])
    ]


def test_batches_are_undone_one_after_another(shared_repo, slug):
    (record,) = records(shared_repo, slug, "title\nA\n")
    for done in [apply(shared_repo, batch(slug, ("overwrite", "title", title))) for title in "BC"][::-1]:
        undo(shared_repo, done)
    assert shared_repo.values(record, "title") == ["A"]


def test_a_batch_takes_the_right_to_edit_and_is_its_makers(shared_repo, slug):
    record, theirs = shared_repo.draft(space=slug), shared_repo.draft()
    viewer, editor = (shared_repo.user(f"{role}-{slug}", **{slug: role}) for role in ("viewer", "editor"))
    body = batch(slug, ("add", "keyword", "x"))

    refused(viewer.post("/batches", json=body), 403)
    refused(editor.post("/batches/preview", json={"each": [own(theirs, "add", "keyword", "x")]}), 404)
    done = ok(editor.post("/batches", json=body))
    refused(viewer.post(f"/batches/{done['id']}/undo"), 404)
    assert [item["id"] for item in ok(editor.get("/batches"))["batches"]] == [done["id"]]
    assert shared_repo.values(record, "keyword") == ["x"]


NAMES = ["2021-05-03_siteA;cam2.jpg", "in/20210504_siteB;cam3.JPG", "in/notes.txt", "soon_siteC;cam1.jpg"]
PATTERN = "{created}_{Place covered};cam{keyword}"


def test_a_scan_previews_each_name_and_then_applies(shared_repo, slug):
    record = shared_repo.imported(zipped(dict.fromkeys(NAMES, "x")), slug, publish=False)
    body = {"selection": {"record": record}, "scan": {"pattern": PATTERN}}
    preview = ok(shared_repo.api.post("/batches/preview", json=body))
    lines = {line["path"]: line for line in preview["resources"]}

    assert lines[NAMES[1]]["found"] == {"created": ["2021-05-04"], "spatial": ["siteB"], "keyword": ["3"]}
    assert "no “_”" in lines[NAMES[2]]["notes"][0]
    assert "“soon” is not a date" in lines[NAMES[3]]["notes"][0]
    assert (preview["counts"]["changed"], preview["counts"]["skipped"]) == (2, 2)

    apply(shared_repo, body | {"selection": {"record": record, "folder": "in"}})
    assert [said(shared_repo, record, name) for name in NAMES[:2]] == [{}, lines[NAMES[1]]["found"]]
    body["scan"]["pattern"] = "{created}{keyword}"
    assert "separator" in refused(shared_repo.api.post("/batches", json=body), 422)


def test_a_scan_applies_to_an_upload(shared_repo, slug):
    reply = ok(shared_repo.send(zipped(dict.fromkeys(NAMES, "x")), slug, pattern=PATTERN))

    assert said(shared_repo, reply["records"][0]["id"], NAMES[0])["spatial"] == ["siteA"]
    assert sum("does not fit the pattern" in warning for warning in reply["warnings"]) == 2


def test_a_long_job_that_fails_says_why_and_changes_nothing(shared_repo, slug, monkeypatch):
    monkeypatch.setattr(batches, "MAX_INLINE_BATCH_SIZE", 1)
    one, two = records(shared_repo, slug, "title\nA\nB\n")
    response = shared_repo.api.post(
        "/batches", json={"each": [own(one, "add", "keyword", "x"), own(two, "remove", "title")]}
    )
    failed = finished(shared_repo, response.json())

    assert (response.status_code, failed["state"]) == (202, "failed")
    assert "needs a title" in failed["error"]
    assert shared_repo.values(one, "keyword") == []


def test_a_long_job_survives_a_crash_and_can_be_undone(tmp_path):
    count = batches.MAX_INLINE_BATCH_SIZE + 1
    with spawned(tmp_path / "data") as repo:
        repo.space("lab")
        ids = records(repo, "lab", "\n".join(["title", *(f"R{n}" for n in range(count))]))
        started = apply(repo, batch("lab", ("add", "keyword", "x")))
        repo.process.kill()
    assert started["state"] in ("waiting", "running")

    with running(tmp_path / "data") as repo:
        done = finished(repo, started)
        assert (done["state"], done["progress"], done["counts"]["added"]) == ("done", count, count)
        assert repo.values(ids[-1], "keyword") == ["x"]
        assert (
            len(
                ok(repo.api.get(f"/batches/{done['id']}/report", params={"page": 2, "size": 600}))[
                    "resources"
                ]
            )
            == 401
        )
        assert finished(repo, undo(repo, done))["counts"]["removed"] == count
        assert repo.values(ids[-1], "keyword") == []


def test_an_undo_that_changes_nothing_can_be_tried_again(shared_repo, slug):
    (record,) = records(shared_repo, slug, "title,keyword\nBees,first")
    earlier, later = (apply(shared_repo, batch(slug, ("overwrite", "keyword", word))) for word in ("b", "c"))
    assert undo(shared_repo, earlier)["counts"]["changed"] == 0
    undo(shared_repo, later)
    undo(shared_repo, earlier)
    assert shared_repo.values(record, "keyword") == ["first"]


def test_what_a_removed_member_cannot_undo_is_left_for_another_undo(shared_repo, space, other):
    api, ids = shared_repo.api, [space.draft(), other.draft()]
    member = shared_repo.user("leaver", **{space.slug: "editor", other.slug: "editor"})
    each = [{"record": record, "edits": [{"mode": "add", "term": "keyword", "value": "x"}]} for record in ids]
    done = ok(member.post("/batches", json={"each": each}))
    path = f"/batches/{done['id']}"
    api.delete(f"/spaces/{other.slug}/members/leaver").raise_for_status()

    partial = ok(member.post(f"{path}/undo"))
    lines = ok(member.get(f"/batches/{partial['id']}/report"))["resources"]
    assert [line["record"] for line in lines if line.get("pending")] == ids[1:]
    assert ok(member.post(f"{path}/undo"))["counts"]["changed"] == 0
    state = ok(api.get(path))
    assert (state["undone_by"], state["partly_undone_by"]) == (None, partial["id"])

    shared_repo.annotate(ids[0], {"keyword": "x"}, space.slug)
    assert undo(shared_repo, done)["counts"]["selected"] == 1
    assert [shared_repo.values(record, "keyword") for record in ids] == [["x"], []]
    assert "already" in refused(api.post(f"{path}/undo"), 409)


def test_edits_of_one_term_apply_in_turn(shared_repo, slug):
    (record,) = records(shared_repo, slug, "title,keyword\nBees,a | b | c")
    edits = [
        ("replace", "keyword", ["b1", "b2", "c"], "b"),
        ("replace", "keyword", ["x", "y"], "b1"),
        ("remove", "keyword", "a"),
        ("add", "keyword", ["y", "a"]),
    ]
    apply(shared_repo, batch(slug, *edits))
    assert shared_repo.values(record, "keyword") == ["x", "y", "b2", "c", "a"]
