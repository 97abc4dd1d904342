"""Refusing writes on a full disk, and recovering afterwards."""

import os
import sys
from pathlib import Path

from ldserver.model.limits import MIB
from tests.support import ok, refused, spawned
from tests.support.admin import is_sound, records
from tests.support.waiting import eventually


def on_small_disk(folder):
    """The command, with a disk of 200 MiB at `folder` that only its own processes see."""
    folder.mkdir()
    script = f'mount -t tmpfs -o size=200m tmpfs "{folder}" && exec "$0" "$@"'
    return "unshare", "--map-root-user", "--mount", "sh", "-c", script, sys.executable, "-m", "ldserver"


def fill_disk(path):
    with path.open("ab", buffering=0) as file:
        for size in (MIB, 4096):
            try:
                while file.write(bytes(size)):
                    pass
            except OSError:
                continue


def assert_readable(repo, record):
    for path in ("/", f"/records/{record}", f"/records/{record}.jsonld", f"/records/{record}/files/a.csv"):
        assert repo.web.get(path).status_code == 200, path
    assert ok(repo.web.get("/api/v1/search?q=early"))["hits"][0]["id"] == record
    assert repo.select('SELECT ?s { ?s dcterms:title "Early" }')
    assert repo.api.get("/node/dump").text.count("Early") > 1


def test_on_a_full_disk_writes_are_refused_and_reads_go_on_until_there_is_free_space(tmp_path):
    disk = tmp_path / "disk"
    with spawned(disk / "data", program=on_small_disk(disk)) as repo:
        filler = Path(f"/proc/{repo.process.pid}/root{disk}/filler")
        repo.space("lab")
        record = repo.draft("Early")
        repo.upload(record, "a.csv")
        repo.publish(record)
        too_large = repo.api.put(f"/records/{record}/files/large", content=(bytes(MIB) for _ in range(195)))
        assert "disk is full" in refused(too_large, 507)
        assert_readable(repo, record)

        fill_disk(filler)

        body = repo.content({"title": "Refused"})
        assert "disk is full" in refused(repo.api.post("/spaces/lab/records", json=body), 507)
        assert "disk is full" in refused(repo.api.put(f"/records/{record}/files/b", content=b"b"), 507)
        assert_readable(repo, record)
        health = ok(repo.web.get("/health/ready"))
        assert (health["writable"], health["troubles"]) == (False, ["The disk is full."])

        filler.unlink()

        assert records(repo) == [record]
        repo.published("Late")
        assert is_sound(repo)


def test_the_stores_recover_when_a_write_of_their_own_meets_the_full_disk(tmp_path):
    disk = tmp_path / "disk"
    with spawned(disk / "data", program=on_small_disk(disk), LDSERVER_DISK_RESERVE_MIB="0") as repo:
        filler = Path(f"/proc/{repo.process.pid}/root{disk}/filler")
        repo.space("lab")
        acknowledged = [repo.published("Early")]  # The followers have yet to take it in.
        fill_disk(filler)
        for _ in range(3):
            reply = repo.api.post("/spaces/lab/records", json=repo.content({"title": os.urandom(9000).hex()}))
            assert "disk is full" in refused(reply, 507)
        assert repo.web.get(f"/records/{acknowledged[0]}.jsonld").status_code == 200
        for path in ("/", "/api/v1/search?q=early", "/sparql?query=ASK{}"):
            assert repo.web.get(path).status_code in (200, 507)

        filler.unlink()

        acknowledged.append(repo.published("Late"))
        eventually(lambda: repo.api.get("/node/check").status_code == 200)
        assert set(records(repo)) >= set(acknowledged)
        assert is_sound(repo)
