"""Imports and batches let others go on, and are still stored whole or not at all."""

import io
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from ldserver.indexes.indexer import Indexer
from ldserver.indexes.search.index import SearchIndex
from ldserver.store import database
from ldserver.store.embedded import EmbeddedEngine
from ldserver.store.unfinished import UnfinishedChange
from tests.support import ok, refused, running
from tests.support.admin import is_sound
from tests.support.waiting import eventually

COUNT = 25
SHEET = "title,creator,keyword\n" + "".join(f"Zqlong {number},Made Up,old\n" for number in range(COUNT))


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(database, "_MOST_FACTS_AT_ONCE", 100)
    monkeypatch.delenv(
        "LDSERVER_TEST_REMOTE", raising=False
    )  # Only the embedded store takes a change in steps.


@contextmanager
def paused(monkeypatch, owner, method, work):
    """Runs `work` in the background, and the block while that is stopped just after its first call of a method."""
    reached, resume, original = threading.Event(), threading.Event(), getattr(owner, method)

    def stopping(*arguments):
        result = original(*arguments)
        if not reached.is_set():
            reached.set()
            assert resume.wait(60)
        return result

    monkeypatch.setattr(owner, method, stopping)
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(work)
        try:
            assert reached.wait(60)
            yield job
        finally:
            resume.set()


def total(client, word, path="/search"):
    return ok(client.get(path, params={"q": word}))["total"]


def imported(repo):
    return [item["id"] for item in ok(repo.send(SHEET))["records"]]


def overwrite(repo, records):
    edits = [{"mode": "overwrite", "term": "keyword", "value": "new"}]
    return repo.api.post(
        "/batches", json={"each": [{"record": record, "edits": edits} for record in records]}
    )


def stages(repo):
    return [item["stage"] for item in ok(repo.api.get("/me/imports"))["imports"]]


def everything(repo):
    repo.server.repository.database.engine.dump(output := io.BytesIO())
    return output.getvalue().decode()


def test_others_write_and_search_while_an_import_is_stored_and_see_none_of_it(repo, monkeypatch):
    earlier = repo.published("Earlier")
    with paused(monkeypatch, EmbeddedEngine, "add_in_bulk", lambda: imported(repo)) as job:
        assert "Zqlong" in everything(repo)
        repo.annotate(earlier, {"keyword": "meanwhile"})
        draft = repo.draft("Meanwhile")
        assert (total(repo.api, "meanwhile"), total(repo.api, "zqlong")) == (2, 0)
        progress = {"space": "lab", "name": None, "stage": "storing", "done": COUNT, "total": COUNT}
        assert ok(repo.api.get("/me/imports")) == {"imports": [progress]}
        assert ok(repo.user("jo").get("/me/imports")) == {"imports": []}
    assert total(repo.api, "zqlong") == len(job.result()) == COUNT
    assert ok(repo.api.get("/me/imports")) == {"imports": []}
    assert repo.values(draft, "title") == ["Meanwhile"]
    contents = ok(repo.api.get("/dataverses/lab/contents"))["data"]
    assert len({item["id"] for item in contents}) == COUNT + 2
    assert "former-facts" not in everything(repo) and is_sound(repo)


def test_a_search_sees_a_later_write_without_waiting_for_an_import_to_be_indexed(repo):
    ok(repo.send("title,creator\nFirst,Made Up\n"))
    indexers = repo.server.repository.indexes.indexers
    with ThreadPoolExecutor(1) as pool:
        with indexers._round:  # Now only readers make the indexes go on.
            job = pool.submit(imported, repo)
            eventually(lambda: stages(repo) == ["indexing"])
            repo.published("Zqlater")
            assert (total(repo.web, "zqlater", "/api/v1/search"), total(repo.api, "zqlong")) == (1, 0)
            assert len(repo.select("SELECT * { ?s a <http://schema.org/Dataset> }")) == 2
            # A harvester would never come back for them.
            assert (
                repo.web.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").text.count("<header")
                == COUNT + 2
            )
            assert not job.done()
        job.result()
    assert total(repo.api, "zqlong") == COUNT and is_sound(repo)


def test_steady_writing_does_not_keep_an_import_from_being_indexed(repo, monkeypatch):
    apply, draft = Indexer._apply_new_entries, repo.draft()

    def and_another_arrives(indexer):
        apply(indexer)
        if isinstance(indexer, SearchIndex) and indexer.records_left(indexer.position + 1):
            repo.annotate(draft, {"keyword": f"word {indexer.progress.reached}"})

    monkeypatch.setattr(Indexer, "_apply_new_entries", and_another_arrives)
    assert len(imported(repo)) == COUNT == total(repo.api, "zqlong")
    assert repo.values(draft, "keyword")


def test_an_edit_to_a_record_of_a_running_batch_goes_first_and_both_are_kept(repo, monkeypatch):
    records = imported(repo)
    with paused(monkeypatch, UnfinishedChange, "apply", lambda: overwrite(repo, records)) as job:
        assert {tuple(repo.values(record, "keyword")) for record in records} == {("old",)}
        repo.annotate(records[3], {"subject": "Meanwhile"})
        assert repo.values(records[3], "keyword") == ["old"]
    assert ok(job.result())["counts"]["changed"] == COUNT
    assert {tuple(repo.values(record, "keyword")) for record in records} == {("new",)}
    assert repo.values(records[3], "subject") == ["Meanwhile"] and is_sound(repo)


def test_someone_who_loses_their_role_during_their_import_stores_nothing(repo, monkeypatch):
    jo = repo.user("jo", lab="editor")
    with paused(
        monkeypatch, UnfinishedChange, "apply", lambda: jo.post("/spaces/lab/import", content=SHEET)
    ) as job:
        ok(repo.api.put("/spaces/lab/members/jo", json={"role": "viewer"}))
    refused(job.result(), 403)
    assert "Zqlong" not in everything(repo) and is_sound(repo)


def test_the_same_file_sent_twice_at_once_makes_each_record_once(repo, monkeypatch):
    with ThreadPoolExecutor(1) as pool:
        with paused(monkeypatch, UnfinishedChange, "apply", lambda: imported(repo)) as first:
            second = pool.submit(imported, repo)
            eventually(lambda: stages(repo) == ["storing"] * 2)
        assert first.result() == second.result()
    assert total(repo.api, "zqlong") == COUNT


def test_a_crash_takes_back_an_unfinished_change_but_no_edit_made_beside_it(repo, tmp_path, monkeypatch):
    records = imported(repo)
    with paused(monkeypatch, UnfinishedChange, "apply", lambda: overwrite(repo, records)):
        repo.annotate(records[3], {"subject": "Meanwhile"})
        (crashed := tmp_path / "crashed").mkdir()
        shutil.copy(tmp_path / "data" / "format", crashed)
        repo.server.repository.database.engine._store.backup(crashed / "store")
        assert '"new"' in everything(repo)
    with running(crashed) as after:
        assert {tuple(after.values(record, "keyword")) for record in records} == {("old",)}
        assert after.values(records[3], "subject") == ["Meanwhile"]
        assert '"new"' not in everything(after) and is_sound(after)
