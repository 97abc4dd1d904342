"""Embargoes and restricted files."""

import re
from datetime import timedelta

import pytest

from ldserver.model import dates
from tests.support import ok, refused, signed_in, submit
from tests.support.records import image, twice


def test_a_restricted_or_embargoed_file_keeps_public_metadata_and_closes_in_every_version_at_once(repo):
    record, viewer = repo.draft(), repo.user("vi", lab="viewer")
    repo.upload(record, "site/photo.png", image())
    repo.publish(record)
    urls = [
        f"/records/{record}{at}/{kind}/site/photo.png"
        for at in ("", "/versions/1")
        for kind in ("files", "thumbnails")
    ]

    for access, status in [
        ({"restricted": True}, 403),
        ({"restricted": False, "embargo": "2999-01-01"}, 403),
        ({"embargo": "2001-01-01"}, 200),
        ({"embargo": None, "restricted": True}, 403),
    ]:
        ok(repo.api.patch(f"/records/{record}/files/site", json=access))
        assert {repo.web.get(url).status_code for url in urls} == {status}
        assert viewer.get(repo.url + urls[0]).status_code == 200
    assert "photo.png" in repo.web.get(f"/records/{record}", params={"folder": "site"}).text

    ok(repo.api.delete(f"/records/{record}/files/site"))
    assert "restricted" in refused(repo.web.get(urls[0]), 403)


def test_an_embargo_ends_with_no_write(repo, monkeypatch):
    record, tomorrow = repo.draft(), dates.now() + timedelta(days=1)
    repo.upload(record, "a.csv")
    ok(repo.api.patch(f"/records/{record}/files/a.csv", json={"embargo": tomorrow.date().isoformat()}))
    page = f"/records/{repo.publish(record)}"
    assert "Opens " in twice(repo.web, page).text
    assert repo.web.get(f"{page}/files/a.csv").status_code == 403

    monkeypatch.setattr(dates, "datetime", type("Later", (dates.datetime,), {"now": lambda zone: tomorrow}))

    assert "Opens " not in twice(repo.web, page).text
    assert repo.web.get(f"{page}/files/a.csv").status_code == 200


def patch(client, record, path, at="", **access):
    return client.patch(f"/records/{record}{at}/files/{path}", json=access)


def statuses(repo, record, path, *versions):
    return [repo.web.get(f"/records/{record}/versions/{n}/files/{path}").status_code for n in versions]


def published_then_removed(repo, path):
    record = repo.draft()
    repo.upload(record, path, b"old")
    repo.publish(record)
    ok(repo.api.delete(f"/records/{record}/files/{path.partition('/')[0]}"))
    return repo.publish(record)


@pytest.mark.parametrize("named", ["raw/a.csv", "raw"])
def test_a_removed_file_can_be_closed_and_opened(repo, named):
    record = published_then_removed(repo, "raw/a.csv")
    assert ok(patch(repo.api, record, named, restricted=True))["restricted"]
    assert statuses(repo, record, "raw/a.csv", 1) == [403]
    ok(patch(repo.api, record, named, restricted=False))
    assert statuses(repo, record, "raw/a.csv", 1) == [200]


@pytest.mark.parametrize("named", ["raw/a.csv", "raw"])
def test_a_restricted_file_or_folder_closes_its_forerunners_for_good(repo, named):
    record = published_then_removed(repo, "raw/a.csv")
    repo.upload(record, "raw/a.csv", b"new")
    ok(patch(repo.api, record, named, restricted=True))
    assert statuses(repo, repo.publish(record), "raw/a.csv", 1, 3) == [403, 403]
    ok(patch(repo.api, record, named, restricted=False))
    assert statuses(repo, record, "raw/a.csv", 1, 3) == [403, 200]


def test_a_forerunner_is_closed_under_the_name_that_it_was_published_with(repo):
    record = repo.draft()
    repo.upload(record, "a.csv", b"old")
    ok(repo.api.patch(f"/records/{repo.publish(record)}/files/a.csv", json={"path": "b.csv"}))
    ok(repo.api.delete(f"/records/{record}/files/b.csv"))
    repo.upload(record, "c.csv", b"new")
    ok(repo.api.patch(f"/records/{record}/files/c.csv", json={"restricted": True, "path": "a.csv"}))
    assert statuses(repo, record, "a.csv", 1) == [403]


def test_opening_applies_to_the_present_bytes_and_older_ones_are_opened_one_by_one(repo):
    record = repo.draft()
    for content in (b"names", b"initials", b"anonymous"):
        repo.upload(record, "a.csv", content)
        ok(patch(repo.api, record, "a.csv", restricted=True))
        repo.publish(record)

    opened = ok(patch(repo.api, record, "a.csv", restricted=False))

    assert [version["restricted"] for version in opened["versions"]] == [True, True, False]
    assert "stay closed" in opened["warnings"][0]
    assert statuses(repo, record, "a.csv", 1, 2, 3) == [403, 403, 200]
    assert b"names" not in repo.web.get(f"/records/{record}/versions/1.zip").content
    ok(repo.api.patch(f"/records/{record}/files/a.csv?version=2", json={"restricted": False}))
    assert statuses(repo, record, "a.csv", 1, 2, 3) == [403, 200, 200]
    repo.user("ed", lab="editor")
    browser = signed_in(repo, "ed")
    page = browser.get(f"/records/{record}/versions/1/file/a.csv").text
    action, token = re.search(
        r'action="([^"]*/access/a.csv)".*?name="csrf" value="(\w*)"', page, re.S
    ).groups()
    assert browser.post(action, data={"csrf": token}).status_code == 303
    ok(patch(repo.api, record, "a.csv", "/versions/2", restricted=True))
    assert statuses(repo, record, "a.csv", 1, 2, 3) == [200, 403, 200]


def test_closed_bytes_that_are_sent_again_stay_closed(repo):
    record = repo.draft()
    repo.upload(record, "a.csv", b"names")
    ok(patch(repo.api, record, "a.csv", restricted=True))
    repo.upload(record, "a.csv", b"anonymous")
    ok(patch(repo.api, record, "a.csv", restricted=False))
    assert repo.upload(record, "a.csv", b"names")["restricted"]
    ok(repo.api.delete(f"/records/{record}/files/a.csv"))
    assert repo.upload(record, "a.csv", b"names")["restricted"]


def test_a_folders_rule_covers_what_is_added_or_moved_into_it(repo):
    record = repo.draft()
    for path in ("raw/README", "loose.csv", "more/deep.csv"):
        repo.upload(record, path)
    ok(patch(repo.api, record, "raw", embargo="2999-01-01"))
    ok(patch(repo.api, record, "raw/README", embargo=None))

    assert repo.upload(record, "raw/new/a.csv")["embargo"] == "2999-01-01"
    for old, new in (("loose.csv", "raw/x/loose.csv"), ("more", "raw/more"), ("raw", "data")):
        ok(repo.api.patch(f"/records/{record}/files/{old}", json={"path": new}))

    repo.publish(record)
    paths = ("new/a.csv", "x/loose.csv", "more/deep.csv", "README")
    assert [statuses(repo, record, f"data/{path}", 1)[0] for path in paths] == [403, 403, 403, 200]


def test_in_a_space_with_review_only_a_curator_opens_a_published_file(repo):
    record, editor, curator = repo.draft(), repo.user("ed", lab="editor"), repo.user("cu", lab="curator")
    repo.upload(record, "raw/a.csv")
    ok(patch(editor, record, "raw/a.csv", embargo="2999-01-01"))
    repo.publish(record)
    ok(repo.api.patch("/spaces/lab", json={"review": True}))

    for path, at, embargo in (
        ("raw/a.csv", "", None),
        ("raw", "", "2998-01-01"),
        ("raw/a.csv", "/versions/1", None),
    ):
        assert "curator" in refused(
            patch(editor, record, path, at, embargo=embargo, **({} if at else {"override": True})), 403
        )
    ok(patch(editor, record, "raw/a.csv", embargo="3000-01-01"))
    repo.upload(record, "b.csv", b"not published yet")
    ok(patch(editor, record, "b.csv", restricted=True))
    ok(patch(editor, record, "b.csv", restricted=False))

    ok(patch(curator, record, "raw/a.csv", embargo=None))
    assert statuses(repo, record, "raw/a.csv", 1) == [200]


def test_exports_and_queries_state_the_present_access(repo):
    record = repo.draft()
    repo.upload(record, "a.csv")
    url = f"/records/{repo.publish(record)}/versions/1.nt"
    tag = repo.web.get(url).headers["etag"]
    query = "SELECT ?day { ?file dcterms:available ?day }"
    assert repo.select(query) == []

    ok(patch(repo.api, record, "a.csv", embargo="2999-01-01"))

    assert "2999-01-01" in repo.web.get(url, headers={"If-None-Match": tag}).text
    assert repo.select(query) == [{"day": "2999-01-01"}]


def test_closing_a_folder_closes_what_was_removed_from_it_before_it_was_renamed(repo):
    record = repo.draft()
    repo.upload(record, "raw/a.csv")
    ok(repo.api.delete(f"/records/{repo.publish(record)}/files/raw/a.csv"))
    ok(repo.api.patch(f"/records/{record}/files/raw", json={"path": "data"}))
    ok(patch(repo.api, record, "data", restricted=True))
    assert statuses(repo, record, "raw/a.csv", 1) == [403]


@pytest.mark.parametrize("closed", ["raw/a.csv", "raw"])
def test_deleting_and_uploading_again_keeps_a_file_or_folder_closed(repo, closed):
    record = repo.draft()
    repo.upload(record, "raw/a.csv", b"names")
    ok(patch(repo.api, record, closed, restricted=True))
    ok(repo.api.delete(f"/records/{record}/files/{closed}"))

    again = repo.upload(record, "raw/a.csv", b"corrected names")

    assert again["restricted"] and "restricted" in again["warnings"][0]
    assert repo.upload(record, "raw/b.csv")["restricted"] == (closed == "raw")


def test_a_folders_rule_never_loosens_a_files_own(repo):
    record, paths = repo.draft(), ("f/secret.csv", "f/late.csv", "f/deep/open.csv")
    for path in paths:
        repo.upload(record, path, path.encode())
    ok(patch(repo.api, record, paths[0], restricted=True))
    ok(patch(repo.api, record, paths[1], embargo="2999-01-01"))
    repo.user("ed", lab="editor")
    browser, page = signed_in(repo, "ed"), f"/records/{repo.publish(record)}/edit?path=f"

    def access():
        files = [ok(repo.api.get(f"/records/{record}/file-info/{path}")) for path in paths]
        return [(file["restricted"], file["embargo"]) for file in files]

    own = access()
    assert submit(browser, page, do="set_access").status_code == 303
    assert access() == own
    submit(browser, page, do="set_access", embargo="2900-01-01")
    assert access() == [(True, "2900-01-01"), (False, "2999-01-01"), (False, "2900-01-01")]
    ok(patch(repo.api, record, "f", restricted=True))
    assert (
        "2 of the folder's files"
        in ok(patch(repo.api, record, "f", restricted=False, embargo=None))["warnings"][-1]
    )
    assert access() == own
    ok(patch(repo.api, record, "f", restricted=False, embargo=None, override=True))
    assert access() == [(False, None)] * 3


def test_closing_bytes_closes_their_removed_copies_and_names_the_others(repo):
    record = published_then_removed(repo, "a.csv")
    for path in ("raw/a.csv", "twin.csv"):
        repo.upload(record, path, b"old")

    assert (
        "still open as “twin.csv”" in ok(patch(repo.api, record, "raw/a.csv", restricted=True))["warnings"][0]
    )

    assert statuses(repo, record, "a.csv", 1) == [403]
    assert "same bytes are closed" in repo.upload(record, "third.csv", b"old")["warnings"][0]
