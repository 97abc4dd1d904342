"""Stored files that are truncated, missing or corrupted."""

import hashlib
import io
from zipfile import ZipFile

import httpx
import pytest

from ldserver.services.publishing import published
from tests.support import ok, refused, running
from tests.support.admin import picture
from tests.support.imitations.s3 import bucket

FILES = {"counts.csv": b"site,n\nA,7\nB,8\n", "site.png": picture()}


def overwrite(repo, content, damaged):
    """Puts other bytes where these are stored, or removes them if that is None."""
    files, digest = repo.server.repository.files, hashlib.sha256(content).hexdigest()
    if damaged is None:
        files.remove(digest)
    elif files.is_shared:
        files.blob(digest).bucket.put(files.blob(digest).key, damaged)
    else:
        files.blob(digest).write_bytes(damaged)


def deposit(repo):
    record = repo.draft()
    ids = {path: repo.upload(record, path, content)["id"] for path, content in FILES.items()}
    return repo.publish(record), ids


def health(repo):
    found = ok(repo.web.get("/health/ready"))
    return found["status"], " ".join(found["troubles"])


@pytest.mark.parametrize("in_bucket", [False, True], ids=["disk", "s3"])
def test_every_way_of_reading_a_short_or_missing_file_fails_until_it_is_uploaded_again(tmp_path, in_bucket):
    with running(tmp_path / "data", **(bucket(tmp_path) if in_bucket else {})) as repo:
        repo.space("lab")
        record, ids = deposit(repo)
        download = f"/records/{record}/files/counts.csv"
        reads = [
            ("GET", download, {}),
            ("HEAD", download, {}),
            ("GET", download, {"Range": "bytes=0-1"}),
            ("GET", download, {"If-None-Match": repo.web.get(download).headers["etag"]}),
            ("GET", f"/records/{record}/versions/1/files/counts.csv", {}),
            ("GET", f"/api/v1/records/{record}/files/counts.csv", {}),
            ("GET", f"/records/{record}.zip", {}),
            ("GET", f"/records/{record}/file/counts.csv", {}),
            ("GET", f"/records/{record}/thumbnails/site.png", {}),
            ("GET", f"/api/files/{ids['counts.csv']}/blob", {}),
        ]

        def statuses():
            return [
                repo.api.request(verb, repo.url + path, headers=more).status_code
                for verb, path, more in reads
            ]

        healthy = statuses()
        assert healthy == [200, 200, 206, 304, *[200] * 6]
        for damage in (lambda content: content[:5], lambda content: None):
            for content in FILES.values():
                overwrite(repo, content, damage(content))
            assert statuses() == [503] * len(reads)
            assert repo.web.get(download).json()["code"] == "damaged_file"
            assert health(repo) == (
                "degraded",
                "Stored files are missing or damaged: 2 so far. Run `ldserver check`.",
            )
            for path, content in FILES.items():
                repo.upload(record, path, content)
            assert health(repo) == ("ok", "")
            assert (statuses(), repo.web.get(download).content) == (healthy, FILES["counts.csv"])


def test_a_file_of_the_right_size_is_refused_once_a_check_has_found_it_corrupt(repo):
    record, _ = deposit(repo)
    image, thumbnail = FILES["site.png"], f"/records/{record}/thumbnails/site.png"
    overwrite(repo, image, bytes(len(image)))
    refused(repo.web.get(thumbnail), 404)
    assert ok(repo.api.get("/node/check"))["total"] == 1
    assert "does not match its checksum" in refused(repo.web.get(f"/records/{record}/files/site.png"), 503)
    assert health(repo)[0] == "degraded"
    repo.upload(record, "site.png", image)
    assert (repo.web.get(thumbnail).status_code, health(repo)[0]) == (200, "ok")


def test_a_bag_is_broken_off_at_a_damaged_file_that_was_not_checked_first(repo, monkeypatch):
    monkeypatch.setattr(published, "_FILES_CHECKED_FIRST", 1)
    record, _ = deposit(repo)
    overwrite(repo, FILES["site.png"], b"short")
    with pytest.raises(httpx.RemoteProtocolError):
        repo.web.get(f"/records/{record}.zip")
    assert "“site.png” has 5 bytes" in refused(repo.web.get(f"/records/{record}.zip"), 503)
    overwrite(repo, FILES["site.png"], FILES["site.png"])  # As an operator would, from a backup.
    assert ZipFile(io.BytesIO(repo.web.get(f"/records/{record}.zip").content)).testzip() is None
    assert health(repo)[0] == "ok"
