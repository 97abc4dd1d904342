"""Data of other releases. format-1.tar.gz holds made-up data as the first release wrote it. Never make it anew."""

import tarfile
from pathlib import Path

import pytest
from msgspec.structs import replace

from ldserver.model.errors import Conflict
from ldserver.store import data_folder, migrations
from ldserver.store.tables import ACCOUNTS
from tests.support import PASSWORD, ok, running, submit
from tests.support.admin import cli, is_sound, picture


@pytest.fixture
def old(tmp_path):
    """A folder with `data`, its `backup`, and the `token` of the editor, jo."""
    with tarfile.open(Path(__file__).with_name("format-1.tar.gz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def contents(path):
    return {item: item.read_bytes() for item in path.rglob("*") if item.is_file()}


@pytest.mark.parametrize("source", ["data", "restored"])
def test_a_folder_and_a_backup_of_format_1_open(old, source):
    if source == "restored":
        assert cli("restore", old / "backup", "--data", old / source)[0] == 0
    with running(old / source) as repo:
        jo = repo.client("/api/v1", (old / "token").read_text())
        record = ok(repo.web.get("/api/v1/search?q=mayflies"))["hits"][0]["id"]
        assert ok(jo.get("/spaces/lab/records"))["total"] == 4
        assert repo.values(record, "title") == ["Zoë's «mayflies» 𝄞\\u0041"]
        assert '"1.50"' in repo.web.get(f"/records/{record}.nt").text
        assert repo.web.get(f"/records/{record}/versions/1/files/counts/2024.csv").text == "site,n\nA,007\n"
        assert repo.web.get(f"/records/{record}/files/counts/2024.csv").text == "site,n\nA,8\n"
        assert jo.get(f"/records/{record}/files/site.png").content[:24] == picture()[:24]
        assert "Jo Doe" in jo.get(f"/records/{record}/history").text
        assert '{"rows":1}' in jo.get(f"/records/{record}/managed").text
        assert "jo" in repo.api.get("/groups/team").text
        assert submit(repo.client(), "/sign-in", id="jo", password=PASSWORD).status_code == 303
        ok(jo.post(f"/batches/{ok(jo.get('/batches'))['batches'][0]['id']}/undo"))
        assert ok(jo.post(f"/records/{record}/publish"))["version"] == 3
        assert is_sound(repo)


def test_a_migration_takes_a_backup_first_and_then_keeps_older_releases_out(old, monkeypatch):
    failures = [Conflict("The power failed.")]

    def rename(change, default_profile):
        account = change.need(ACCOUNTS, "jo")
        change.put(ACCOUNTS, "jo", replace(account, name=account.name + " II"))
        if failures:
            raise failures.pop()

    def name_in(data):
        with running(data) as repo:
            return ok(repo.client("/api/v1", (old / "token").read_text()).get("/me"))["name"]

    with monkeypatch.context() as next_release:
        next_release.setitem(migrations.STEPS, data_folder.FORMAT + 1, rename)
        next_release.setattr(data_folder, "FORMAT", data_folder.FORMAT + 1)
        with pytest.raises(Conflict):
            name_in(old / "data")
        assert [name_in(old / "data") for _ in range(2)] == ["Jo Doe II"] * 2
        assert cli("backup", old / "newer", "--data", old / "data")[0] == 0

    before = contents(old / "data")
    assert "Install the newer release" in cli("check", "--data", old / "data")[1]
    assert contents(old / "data") == before
    assert "Install the newer release" in cli("restore", old / "newer", "--data", old / "refused")[1]
    assert cli("restore", max((old / "data" / "backups").iterdir()), "--data", old / "back")[0] == 0
    assert name_in(old / "back") == "Jo Doe"
