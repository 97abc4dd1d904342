"""What was closed in data of format 1 stays closed after the migration, and what was public stays public.

format-1-closed.tar.gz holds a `backup` of made-up data that release 2454d19 wrote through its API. Never make it
anew. Each record's title says what was done to it. Values that start with `closed-` were meant to be private, and
those that start with `open-` public. `note` and `informant` are private in the lab and public in the museum.
"""

import re
import tarfile
from pathlib import Path

import pytest

from tests.support import ok, running
from tests.support.admin import cli, is_sound


@pytest.fixture(scope="module")
def migrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("closed")
    with tarfile.open(Path(__file__).with_name("format-1-closed.tar.gz")) as archive:
        archive.extractall(folder, filter="data")
    assert cli("restore", folder / "backup", "--data", folder / "data")[0] == 0
    with running(folder / "data") as repo:
        pages = (ok(repo.api.get(f"/spaces/{slug}/records")) for slug in ("lab", "museum", "press"))
        repo.ids = {record["title"]: record["id"] for page in pages for record in page["records"]}
        assert is_sound(repo)
        yield repo


def approve(repo, record):
    (review,) = (
        item for item in ok(repo.api.get("/spaces/press/staging"))["requests"] if item["record"] == record
    )
    ok(repo.api.post(f"/spaces/press/staging/{review['id']}/approve"))


def marked(text):
    return set(re.findall(r"\b(?:open|closed)-\w+", text))


@pytest.mark.parametrize(
    ("title", "public"),
    [
        ("moved", {"open-place"}),
        ("moved with a file", set()),
        ("deleted then moved", {"open-place"}),
        ("deleted, moved and reverted", set()),
        ("moved and deleted", set()),
        ("moved and imported again", set()),
        ("moved with a promoted value", set()),
        ("edited and confirmed", {"open-aside"}),
        ("moved, then confirmed", {"open-memo"}),
        ("public in its new space", {"open-remark", "open-note"}),
        ("public and moved", {"open-note", "open-old"}),
    ],
)
def test_only_the_open_values_are_published_even_if_every_delete_is_reverted(migrated, title, public):
    record = migrated.ids[title]
    for event in ok(migrated.api.get(f"/records/{record}/history"))["events"]:
        if event["action"] == "delete" and marked(str(event)):
            reply = migrated.api.post(f"/records/{record}/history/{event['id']}/revert")
            assert reply.is_success or "already there" in reply.text
    if ok(migrated.api.post(f"/records/{record}/publish")).get("review"):
        approve(migrated, record)
    assert marked(migrated.web.get(f"/records/{record}.nt").text) == {"open-keyword", *public}


def test_a_term_made_private_during_a_review_stays_out(migrated):
    record = migrated.ids["under review"]
    approve(migrated, record)
    assert marked(migrated.web.get(f"/records/{record}.nt").text) == {"open-keyword"}


def test_restricted_bytes_under_review_stay_closed_though_their_replacement_was_opened(migrated):
    record = migrated.ids["file under review"]
    approve(migrated, record)
    assert migrated.web.get(f"/records/{record}/files/a.csv").status_code == 403


def status(repo, version, path):
    return repo.web.get(f"/records/{repo.ids['files']}/versions/{version}/files/{path}").status_code


@pytest.mark.parametrize(
    ("path", "statuses"),
    [
        ("still.csv", [403, 403]),  # Restricted throughout
        ("raw/old.csv", [403, 403]),  # Its folder was restricted.
        ("forerunner.csv", [403, 403]),  # Removed, and then a restricted file took its path
        ("renamed.csv", [403, 403]),  # The same, but it was renamed before it was removed.
        ("anonymised.csv", [403, 200]),  # Published restricted, replaced, and opened
        ("closed-later.csv", [403, 200]),  # Published open, restricted, replaced, and opened
        ("opened.csv", [200, 200]),  # Published restricted, opened, and then replaced
        ("reopened.csv", [200, 200]),  # Published open, restricted, opened, and then replaced
        ("lapsed.csv", [200, 200]),  # Its embargo has ended.
    ],
)
def test_each_version_of_a_file_is_as_open_as_it_was_meant_to_be(migrated, path, statuses):
    assert [status(migrated, version, path) for version in (1, 2)] == statuses


def test_a_file_that_was_removed_stays_open_and_can_be_closed(migrated):
    assert status(migrated, 1, "removed.csv") == 200
    ok(migrated.api.patch(f"/records/{migrated.ids['files']}/files/removed.csv", json={"restricted": True}))
    assert status(migrated, 1, "removed.csv") == 403


def test_format_1_stored_no_rule_for_a_folder_so_each_file_in_one_keeps_its_own_access(migrated):
    folder = f"/records/{migrated.ids['folder']}/files/raw"
    paths = ("old.csv", "README", "new/added.csv", "loose.csv")
    assert [migrated.web.get(f"{folder}/{path}").status_code for path in paths] == [403, 200, 200, 200]
