"""Backups, restoring, integrity checks and reindexing."""

import gzip
import hashlib
import shutil
import sqlite3
import threading
from contextlib import closing

import pytest
import rdflib
import tantivy
from pyoxigraph import Literal, NamedNode, Quad, Store

from ldserver.model.errors import Conflict
from ldserver.services.admin import integrity
from ldserver.store.embedded import EmbeddedEngine
from ldserver.store.tables import HISTORY
from tests.support import DCTERMS, PASSWORD, TITLE, ok, refused, running, submit
from tests.support.admin import BASE, cli, everything, fill, is_sound, records

NOTES = hashlib.sha256(b"unpublished").hexdigest()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A folder with `data`, and `backup`, which was taken while it was served."""
    folder = tmp_path_factory.mktemp("original")
    with running(folder / "data") as repo:
        token = fill(repo)
    with running(folder / "data", base_url=BASE) as repo:
        assert cli("backup", folder / "backup", "--data", folder / "data")[0] == 0
        return folder, token, everything(repo)


@pytest.fixture
def copy(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "copy")


def test_a_restore_gives_the_same_repository_with_its_accounts(original, tmp_path):
    folder, token, before = original
    status, output = cli("restore", folder / "backup", "--data", tmp_path / "new")
    assert (status, "and 4 files" in output) == (0, True)
    with running(tmp_path / "new", base_url=BASE) as repo:
        assert everything(repo) == before
        assert ok(repo.client("/api/v1", token).get("/me"))["id"] == "jo"
        assert submit(repo.client(), "/sign-in", id="jo", password=PASSWORD).status_code == 303
        repo.published("After the restore")
        assert is_sound(repo)


def test_a_backup_can_be_read_without_ldserver(original):
    backup = original[0] / "backup"
    quads = rdflib.Dataset().parse(
        data=gzip.decompress((backup / "store.nq.gz").read_bytes()), format="nquads"
    )
    assert any("A draft" in text for _, _, text, _ in quads.quads((None, rdflib.URIRef(TITLE), None, None)))
    assert (backup / "files" / NOTES[:2] / NOTES).read_bytes() == b"unpublished"
    assert (backup / "store.nq.gz").stat().st_mode & 0o077 == 0


def test_a_backup_during_writes_is_of_one_moment(repo, tmp_path):
    stop = threading.Event()

    def write():
        for number in range(500):
            record = repo.draft(f"Record {number}")
            repo.upload(record, "data.txt", str(number).encode())
            repo.publish(record)
            if stop.is_set():
                return

    repo.published()
    writer = threading.Thread(target=write)
    writer.start()
    try:
        for _ in range(3):  # Each brings the last up to date.
            assert cli("backup", tmp_path / "backup", "--data", tmp_path / "data")[0] == 0
        assert is_sound(repo)
    finally:
        stop.set()
        writer.join()
    assert cli("restore", tmp_path / "backup", "--data", tmp_path / "new")[0] == 0
    assert cli("check", "--data", tmp_path / "new")[0] == 0


def test_nothing_is_overwritten_by_mistake(copy, repo, tmp_path):
    before = (copy / "backup" / "store.nq.gz").read_bytes()
    for arguments, cause in (
        (("restore", copy / "backup", "--data", copy / "data"), "not empty"),
        (("restore", copy, "--data", tmp_path / "new"), "not a backup"),
        (("backup", copy / "backup", "--data", tmp_path / "data"), "another repository"),
        (("backup", copy / "backup", "--data", tmp_path / "mistyped"), "not a data folder"),
        (("backup", copy / "data", "--data", tmp_path / "data"), "holds other files"),
        (("backup", copy / "data", "--data", copy / "data"), "folder of its own"),
        (("reindex", "--data", tmp_path / "data"), "Another ldserver is using"),
    ):
        status, output = cli(*arguments)
        assert (status, cause in output) == (1, True), output
    assert (copy / "backup" / "store.nq.gz").read_bytes() == before


def test_a_damaged_backup_is_named_and_the_rest_is_restored(copy):
    (copy / "backup" / "files" / NOTES[:2] / NOTES).write_bytes(b"unpublishet")
    status, output = cli("restore", copy / "backup", "--data", copy / "new")
    assert (status, "and 3 files" in output, "is damaged in the backup" in output) == (1, True, True)

    dump = copy / "backup" / "store.nq.gz"
    dump.write_bytes(dump.read_bytes()[:-100])
    assert "is damaged" in cli("restore", copy / "backup", "--data", copy / "other")[1]
    assert not (copy / "other").exists()


def test_a_restore_that_is_cut_short_is_not_served_and_can_be_run_again(copy, monkeypatch):
    def load_and_fail(engine, dump, load=EmbeddedEngine.load):
        load(engine, dump)
        raise Conflict("The power failed.")

    with monkeypatch.context() as patch:
        patch.setattr(EmbeddedEngine, "load", load_and_fail)
        assert cli("restore", copy / "backup", "--data", copy / "new")[0] == 1
    assert "cut short" in cli("check", "--data", copy / "new")[1]
    assert cli("restore", copy / "backup", "--data", copy / "new")[0] == 0
    assert cli("check", "--data", copy / "new") == (
        0,
        "Checked 4 records, 2 maps and 4 files.\nNothing is wrong.\n",
    )


def test_check_finds_a_rotten_and_a_lost_file_and_a_backup_does_not_take_them(copy):
    rotten, lost, *_ = sorted((copy / "data" / "files").glob("??/*"))
    rotten.write_bytes(b"x" + rotten.read_bytes()[1:])
    lost.unlink()
    status, output = cli("check", "--data", copy / "data")
    assert status == 1
    assert [line.split()[3] for line in output.splitlines() if "does not match" in line] == [rotten.name]
    assert [line.split()[3] for line in output.splitlines() if "is missing" in line] == [lost.name]
    assert cli("backup", copy / "second", "--data", copy / "data")[0] == 1
    assert len(list((copy / "second" / "files").glob("??/*"))) == 2


def test_check_finds_indexes_that_are_wrong_and_reindex_mends_them(copy, original):
    with running(copy / "data", base_url=BASE) as repo:
        public = [record for record in records(repo) if repo.web.get(f"/records/{record}.nt").is_success]
    store = Store(copy / "data" / "catalog" / "public" / "store")
    graph = next(name for name in store.named_graphs() if public[0] in name.value)
    store.add(Quad(graph, NamedNode(TITLE), Literal("Stale"), graph))
    store.add(
        Quad(graph, NamedNode(TITLE), Literal("Ghost"), NamedNode(graph.value.replace(public[0], "gone")))
    )
    del store
    writer = tantivy.Index.open(str(copy / "data" / "catalog" / "search" / "text")).writer()
    writer.delete_all_documents()
    writer.commit()
    writer.wait_merging_threads()
    with closing(sqlite3.connect(copy / "data" / "catalog" / "listings" / "listings.sqlite")) as lists, lists:
        lists.execute("DELETE FROM items")

    status, output = cli("check", "--data", copy / "data")

    assert status == 1
    for follower, record in (
        *(("public dataset", public[0]), ("public dataset", "gone")),
        *(("search index", public[1]), ("list of records", public[1])),
    ):
        assert f"The {follower} is wrong about the record {record}" in output
    assert f"public dataset is wrong about the record {public[1]}" not in output
    assert cli("reindex", "--data", copy / "data")[0] == 0
    with running(copy / "data", base_url=BASE) as repo:
        assert is_sound(repo)
        assert everything(repo) == original[2]


def test_check_finds_a_damaged_record_and_a_map_that_breaks_the_shapes(repo, monkeypatch):
    damaged, shapeless = repo.draft(), repo.published()
    with repo.server.repository.database.change("test") as change:
        change.delete(HISTORY, (damaged, 1))

    def undated(export, whole=integrity.triples):
        return (triple for triple in whole(export) if triple.predicate.value != DCTERMS + "issued")

    monkeypatch.setattr(integrity, "triples", undated)
    faults = " ".join(ok(repo.api.get("/node/check"))["faults"])
    assert f"The record {damaged} is damaged: Its history lacks event 1" in faults
    assert f"The map of the record {shapeless} does not fit the shapes" in faults


def test_only_the_operator_may_have_the_dump(repo):
    administrator = repo.user("ada")
    ok(repo.api.patch("/accounts/ada", json={"administrator": True}))
    refused(repo.web.get("/api/v1/node/dump"), 401)
    assert "LDSERVER_ADMIN_TOKEN" in refused(administrator.get("/node/dump"), 403)
    refused(repo.user("bob").get("/node/check"), 403)


def test_a_damaged_file_in_a_backup_is_found_and_copied_again(copy):
    backup = copy / "backup"
    whole = {path: path.read_bytes() for path in (backup / "files").glob("??/*")}
    short, rotten, lost, _ = whole
    short.write_bytes(whole[short][:3])
    rotten.write_bytes(bytes(len(whole[rotten])))
    lost.unlink()

    status, output = cli("backup", backup, "--verify", "--data", copy / "nowhere")

    assert (status, [path.name in output for path in whole]) == (1, [True, True, True, False])
    assert cli("backup", backup, "--data", copy / "data")[0] == 0
    assert {path: path.read_bytes() for path in whole} == whole
    shutil.rmtree(copy / "data")
    status, output = cli("backup", "--verify", backup)
    assert (status, output.endswith("4 files.\nNothing is wrong.\n")) == (0, True)


@pytest.mark.parametrize(("name", "kept"), [("store.nq.gz", 0), ("store.nq.gz", -4), ("manifest.json", 20)])
def test_a_damaged_dump_or_manifest_is_found_and_written_again(copy, name, kept):
    path = copy / "backup" / name
    path.write_bytes(path.read_bytes()[:kept])
    status, output = cli("backup", copy / "backup", "--verify")
    assert (status, name in output) == (1, True)
    assert cli("restore", copy / "backup", "--data", copy / "new")[0] == 1
    assert cli("backup", copy / "backup", "--data", copy / "data")[0] == 0
    assert cli("backup", copy / "backup", "--verify")[0] == 0


def test_a_damaged_stored_file_never_replaces_its_copy_in_a_backup(copy):
    stored, saved = (copy / name / "files" / NOTES[:2] / NOTES for name in ("data", "backup"))
    stored.write_bytes(b"unpub")
    cli("backup", copy / "backup", "--data", copy / "data")
    assert saved.read_bytes() == b"unpublished"
    saved.write_bytes(b"unpublishe")
    status, output = cli("backup", copy / "backup", "--data", copy / "data")
    assert (status, NOTES in output, saved.read_bytes()) == (1, True, b"unpublishe")
