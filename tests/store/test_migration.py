"""The migration from format 1 can be stopped after any update, on both engines, and gives the same store."""

import gzip
import io
import shutil
import subprocess
import sys
from contextlib import nullcontext

import pytest

from ldserver.formats.bundled import default_profile
from ldserver.formats.describe import describe
from ldserver.model.errors import Invalid
from ldserver.settings import Settings
from ldserver.store import data_folder, format_2, format_2_rdf, markers
from ldserver.store.backends import open_engine, open_files
from ldserver.store.data_folder import DataFolder
from ldserver.store.database import Database
from ldserver.store.migrations import migrate
from ldserver.store.remote import RemoteEngine, WriterClaim
from tests.compatibility.format_1 import HERE, unpack
from tests.support import ROOT, ok, running
from tests.support.admin import BASE, is_sound
from tests.support.remote_store import Oxigraph

KILLED_AT_THE_THIRD_UPDATE = """
import os, runpy
from ldserver.store import embedded, format_2_rdf
format_2_rdf.UPDATE_QUADS, apply, updates = 200, embedded.EmbeddedEngine.apply, []
def counted(*arguments):
    apply(*arguments)
    updates.append(1)
    if len(updates) == 3:
        os.kill(os.getpid(), 9)
embedded.EmbeddedEngine.apply = counted
runpy.run_module("ldserver", run_name="__main__")
"""


class Stopped(Exception):
    pass


def migrated(data, dump, store_url=None, stop_after=None):
    """Loads a dump of format 1 and migrates it. Returns its quads, but for the journal's, and the updates' sizes."""
    settings, folder = Settings(data=data, store_url=store_url), DataFolder(data)
    engine, sizes = open_engine(settings, folder), []
    if isinstance(engine, RemoteEngine):
        engine.claim(WriterClaim("node", "", ""), None)
    engine.load(dump)
    apply = engine.apply

    def counted(remove, add):
        apply(remove, add)
        sizes.append(len(remove) + len(add))
        if stop_after and stop_after(remove, add):
            raise Stopped

    engine.apply = counted
    while markers.FORMAT.read(engine) is None or markers.MIGRATING.read(engine) is not None:
        assert len(sizes) < 500, "It makes no progress."
        try:
            migrate(Database(engine), open_files(settings), folder, default_profile(), describe)
        except Stopped:
            assert markers.FORMAT.read(engine) == "2", "This is what an older release refuses."
    engine.dump(file := io.BytesIO())
    engine.close()
    folder.close()
    return {
        line for line in file.getvalue().split(b"\n") if not line.endswith(b"<ldserver:journal> .")
    }, sizes


@pytest.mark.parametrize("archive", ["format-1.tar.gz", "format-1-closed.tar.gz"])
@pytest.mark.parametrize("is_remote", [False, True])
def test_stopping_after_every_update_changes_nothing(tmp_path, monkeypatch, archive, is_remote):
    shutil.unpack_archive(HERE / archive, tmp_path, filter="data")
    dump = next(tmp_path.rglob("store.nq.gz"))
    expected, _ = migrated(tmp_path / "at-once", dump)
    assert not any(
        b"<ldserver:store#member>" in line or b"<ldserver:store#term>" in line for line in expected
    )

    monkeypatch.setattr(format_2_rdf, "UPDATE_QUADS", 150)
    monkeypatch.setattr(format_2, "_RECORDS_PER_CHANGE", 3)
    with Oxigraph(tmp_path / "oxigraph") if is_remote else nullcontext() as store:
        found, sizes = migrated(
            tmp_path / "stopped", dump, store and store.url, lambda remove, add: remove or add
        )
    assert found == expected
    assert len(sizes) > 8
    assert len(list((tmp_path / "stopped" / "backups").iterdir())) == 1


def test_a_killed_migration_keeps_older_releases_out_and_goes_on_at_the_next_start(tmp_path, monkeypatch):
    data = unpack(tmp_path) / "data"
    line = [sys.executable, "-c", KILLED_AT_THE_THIRD_UPDATE, "serve", "--data", data, "--port", "0"]
    assert subprocess.run(line, cwd=ROOT, capture_output=True, timeout=120).returncode == -9
    with monkeypatch.context() as older, pytest.raises(Invalid, match="Install the newer release"):
        older.setattr(data_folder, "FORMAT", 1)
        DataFolder(data)
    with running(data, base_url=BASE) as repo:
        record = ok(repo.web.get("/api/v1/search?q=mayflies"))["hits"][0]["id"]
        assert repo.web.get(f"/records/{record}/versions/1/files/counts/2024.csv").text == "site,n\nA,007\n"
        assert is_sound(repo)
    (backup,) = (data / "backups").iterdir()
    assert b"#bookkeeping>" not in gzip.decompress((backup / "store.nq.gz").read_bytes())
