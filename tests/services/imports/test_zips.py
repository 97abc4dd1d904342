"""Importing zips of plain files. All the data is made up."""

import zipfile

import pytest

from ldserver.formats.syntax import zip_archive
from tests.support import ok, refused, running
from tests.support.imports import file_entries, zipped


def test_a_plain_zip_is_a_dataset_named_after_it(shared_repo, slug):
    data = zipped({"a.txt": "A", "sub\\b.csv": "B", "empty/": "", "__MACOSX/._a.txt": "x"})
    reply = ok(shared_repo.send(data, slug, name="Survey 2021.zip"))
    record = reply["records"][0]["id"]

    assert shared_repo.values(record, "title") == ["Survey 2021"]
    assert set(file_entries(shared_repo, record)) == {"a.txt", "sub", "sub/b.csv", "empty"}
    assert shared_repo.web.get(f"/records/{record}/files/sub/b.csv").content == b"B"
    assert any("__MACOSX" in warning for warning in reply["warnings"])
    for dry_run in (True, False):
        again = ok(shared_repo.send(data, slug, name="Survey 2021.zip", dry_run=dry_run))
        assert again["records"][0]["outcome"] == "unchanged"


def test_a_zip_adds_to_a_record(shared_repo, slug):
    record = shared_repo.draft("Mine", slug)
    shared_repo.upload(record, "a.txt", b"old")
    ok(shared_repo.send(zipped({"new/a.txt": "new", "new/b.txt": "B"}), slug, publish=False, record=record))

    assert {path: item["version"] for path, item in file_entries(shared_repo, record).items()} == {
        "a.txt": 2,
        "b.txt": 1,
    }
    assert shared_repo.values(record, "title") == ["Mine"]


BAD = {
    "outside": (zipped({"../x": "x"}), 422, "inside the dataset"),
    "twice": (zipped({"a/b": "x", "a\\b": "y"}), 422, "two files"),
    "ratio": (zipped({"zeros": bytes(20 * 2**20)}), 413, "200 times"),
    "count": (zipped({str(n): "" for n in range(11)}), 413, "limit of 10"),
    "cut short": (zipped({"a": "x"})[:-9], 400, "cut short"),
    "flipped": (zipped({"a": "hello"}, zipfile.ZIP_STORED).replace(b"hello", b"jello"), 400, "CRC"),
    "empty": (zipped({}), 400, "no files"),
    "broken crate": (
        zipped({"ro-crate-metadata.json": "{"}),
        400,
        "ro-crate-metadata.json: The JSON is broken",
    ),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_zip_names_the_cause(shared_repo, case, monkeypatch):
    monkeypatch.setattr(zip_archive, "MAX_ARCHIVE_FILES", 10)
    data, status, cause = BAD[case]
    assert cause in refused(shared_repo.send(data), status)


def test_only_a_zip_may_be_larger_than_the_body_limit(tmp_path):
    with running(tmp_path / "data", max_body_mib=1) as repo:
        repo.space("lab")
        ok(repo.send(zipped({"big": bytes(2**21)}, zipfile.ZIP_STORED)))
        assert "1 MiB" in refused(repo.send(b"title\n" + b"x\n" * 2**20), 413)
