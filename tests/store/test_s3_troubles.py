"""An S3 service that throttles, loses its bucket, or lacks a call."""

import pytest

from ldserver.store import s3
from tests.support import ok, refused, running
from tests.support.imitations.s3 import troubled_bucket


@pytest.fixture
def service(tmp_path):
    with troubled_bucket(tmp_path) as service:
        yield service


def test_an_upload_and_a_download_outlast_some_seconds_of_slow_down(service, tmp_path):
    settings, troubles = service
    with running(tmp_path / "data", **settings) as repo:
        repo.space("lab")
        record = repo.draft()

        troubles.slow_down(2)
        repo.upload(record, "a.txt", b"patience")
        troubles.slow_down(2)

        assert repo.api.get(f"/records/{record}/files/a.txt").content == b"patience"


def test_endless_slow_down_ends_in_an_error(service, tmp_path, monkeypatch):
    settings, troubles = service
    monkeypatch.setattr(s3, "_RETRY_SECONDS", 0.5)
    with running(tmp_path / "data", **settings) as repo:
        repo.space("lab")
        record = repo.draft()
        troubles.slow_down(3600)
        assert "storage for files" in refused(repo.api.put(f"/records/{record}/files/a", content=b"1"), 503)


@pytest.mark.parametrize("size", [1, 9_000_000], ids=["whole", "in parts"])
def test_an_upload_to_a_missing_bucket_is_refused_and_the_log_says_why(service, tmp_path, caplog, size):
    settings, troubles = service
    with running(tmp_path / "data", **settings) as repo:
        repo.space("lab")
        path = f"/records/{repo.draft()}/files/a.bin"
        troubles.is_bucket_gone = True

        assert "storage for files" in refused(repo.api.put(path, content=bytes(size)), 503)

        assert "NoSuchBucket" in caplog.text
        refused(repo.api.get(path), 404)


def test_erased_bytes_are_purged_from_a_service_without_bulk_delete(service, tmp_path):
    settings, troubles = service
    troubles.has_bulk_delete = False
    with running(tmp_path / "data", **settings) as repo:
        repo.space("lab")
        record = repo.draft()
        repo.upload(record, "a.txt")
        assert len(list(repo.server.repository.files.digests())) == 1
        ok(repo.api.post(f"/records/{record}/erase"))
    with running(tmp_path / "data", **settings) as repo:
        assert list(repo.server.repository.files.digests()) == []
