"""Erasing records and accounts. Stores compress data, so traces are also sought where it is unpacked."""

import hashlib
import json
import re
import shutil

import pytest
from pyoxigraph import Store

from ldserver.store.tables import DELIVERIES, NOTICES
from tests.support import PASSWORD, ok, refused, running, submit
from tests.support.admin import cli, everything, fill, is_sound, picture, records
from tests.support.waiting import free_port

# Text that does not compress, so that it lies on disk as it is.
SECRET, NAME, USER = (hashlib.sha256(word).hexdigest()[:24] for word in (b"secret", b"name", b"user"))


def traces(folder, *texts):
    files = (path for path in folder.rglob("*") if path.is_file())
    return [path for path in files if any(text.encode() in path.read_bytes() + bytes(path) for text in texts)]


def test_an_erased_record_leaves_nothing_on_disk_and_all_else_as_it_was(tmp_path):
    data = tmp_path / "data"
    image, shared = picture("red"), b"unpublished"
    with running(data) as repo:
        fill(repo)
        kept = records(repo)
        ok(repo.api.patch("/spaces/lab", json={"review": True}))
        ok(repo.api.put("/spaces/lab/members/jo", json={"role": "curator"}))
        record = repo.draft(f"About {SECRET}")
        for path, content in ((f"{SECRET}.png", image), ("same.txt", shared), ("a.txt", SECRET.encode())):
            repo.upload(record, path, content)
        edits = [{"mode": "add", "term": "keyword", "value": SECRET}]
        each = [{"record": record, "path": f"{SECRET}.png", "edits": edits}]
        batch = ok(repo.api.post("/batches", json={"each": each}))["id"]
        ok(repo.api.post(f"/records/{record}/publish"))
        ok(repo.api.patch("/spaces/lab", json={"review": False}))
        repo.publish(record)
        ok(repo.api.post(f"/records/{record}/review-links", json={}))
        assert repo.web.get(f"/records/{record}/thumbnails/{SECRET}.png").is_success
        assert repo.web.get("/dump.nq.gz").is_success
        ok(repo.api.get(f"{repo.url}/spaces/lab/sparql", params={"query": "ASK {}"}))
        abandoned = repo.draft()
        repo.upload(abandoned, "left.txt", f"left {SECRET}".encode())
        ok(repo.api.delete(f"/records/{abandoned}"))
        refused(repo.user("cy", lab="administrator").post(f"/records/{record}/erase"), 403)

        status, output = cli("erase", "record", record, "--yes", "--data", data)

        assert (status, "Restart the server" in output) == (0, True)
        refused(repo.web.get(f"/records/{record}.jsonld"), 404)
        assert ok(repo.api.get("/search", params={"q": SECRET}))["total"] == 0
        assert SECRET not in repo.api.get("/node/dump").text
        assert "ldserver_erasures_unpurged 1.0" in repo.api.get(f"{repo.url}/metrics").text
        ok(repo.api.post(f"/batches/{batch}/undo"))
    assert {path.relative_to(data).parts[0] for path in traces(data, SECRET)} == {"store", "files", "catalog"}

    with running(data) as repo:
        assert (records(repo), is_sound(repo)) == (kept, True)
        assert shared.decode() in everything(repo).values()
        assert "ldserver_erasures_unpurged 0.0" in repo.api.get(f"{repo.url}/metrics").text
    assert traces(data, SECRET, hashlib.sha256(image).hexdigest()) == []


def test_an_erased_account_leaves_its_work_and_no_name(tmp_path):
    data = tmp_path / "data"
    with running(data) as repo:
        fill(repo)
        ok(repo.api.patch("/spaces/lab", json={"review": True}))
        ok(repo.api.put("/spaces/lab/members/jo", json={"role": "curator"}))
        account = {"id": USER, "name": NAME, "email": f"{SECRET}@example.org"}
        ok(repo.api.post("/spaces/lab/invitations", json={"role": "viewer", "email": account["email"]}))
        person = repo.client("/api/v1", ok(repo.api.post("/accounts", json=account))["token"])
        ok(repo.api.put(f"/spaces/lab/members/{USER}", json={"role": "administrator"}))
        ok(repo.api.put(f"/groups/team/members/{USER}", json={}))
        repo.api.put(f"/spaces/lab/profile/members/{USER}", json={"role": "editor"}).raise_for_status()
        record = ok(person.post("/spaces/lab/records", json=repo.content({"title": "Kept", "creator": "A"})))[
            "id"
        ]
        ok(person.put(f"/records/{record}/files/a.txt", content=b"kept"))
        ok(person.post(f"/records/{record}/managed", json={"extractor": "counter", "content": {"n": 1}}))
        edits = [{"mode": "add", "term": "keyword", "value": "kept"}]
        ok(person.post("/batches", json={"each": [{"record": record, "edits": edits}]}))
        ok(person.post(f"/records/{record}/publish"))
        history = ok(repo.api.get(f"/records/{record}/history"))["events"]
    assert traces(data, USER) and traces(data, NAME) and traces(data, SECRET)

    status, output = cli("erase", "account", USER, "--yes", "--data", data)

    assert (status, "purged from this disk" in output) == (0, True)
    assert traces(data, USER, NAME, SECRET) == []
    assert [
        quad for quad in map(str, Store(data / "store")) if re.search(f"{USER}|{NAME}|{SECRET}", quad)
    ] == []
    with running(data) as repo:
        refused(repo.client("/api/v1", person.headers["authorization"].split()[1]).get("/me"), 401)
        reply = repo.api.get(f"/records/{record}/history")
        assert (len(ok(reply)["events"]), "An erased account" in reply.text) == (len(history), True)
        assert repo.api.get(f"/records/{record}/files/a.txt").text == "kept"
        assert submit(repo.client(), "/sign-in", id="jo", password=PASSWORD).status_code == 303
        assert is_sound(repo)


def test_nothing_is_erased_without_a_yes(repo, tmp_path):
    record = repo.draft()
    assert cli("erase", "record", record, "--data", tmp_path / "data")[0] == 1
    assert records(repo) == [record]


def test_a_crash_while_the_store_is_swapped_loses_nothing(tmp_path):
    data = tmp_path / "data"
    with running(data) as repo:
        repo.space("lab")
        record = repo.draft()
    (data / "store.new").mkdir()  # Before the new store was whole.
    with running(data) as repo:
        assert records(repo) == [record]
    shutil.copytree(data / "store", data / "store.new")  # Between the two renamings.
    (data / "store").rename(data / "store.old")
    with running(data) as repo:
        assert records(repo) == [record]
    assert [path.name for path in data.glob("store*")] == ["store"]


@pytest.fixture
def unsent(tmp_path):
    """A repository whose mail stays queued, with the curators `lab` and `jo` and the editor `cy`."""
    with running(tmp_path / "data", smtp_url=f"smtp://127.0.0.1:{free_port()}") as repo:
        repo.space("lab", title="Pond Lab")
        repo.people = {}
        for name, address, role in (
            ("lab", "b@", "administrator"),
            ("jo", "job@", "curator"),
            ("cy", "cy@", "editor"),
        ):
            account = {"id": name, "name": name.title(), "email": f"{address}example.org"}
            repo.people[name] = repo.client("/api/v1", ok(repo.api.post("/accounts", json=account))["token"])
            ok(repo.api.put(f"/spaces/lab/members/{name}", json={"role": role}))
        ok(repo.api.patch("/spaces/lab", json={"review": True}))
        yield repo


def messages(repo):
    """Each notice and each queued mail, as its recipient and its first line."""
    database = repo.server.repository.database
    mails = (json.loads(delivery.payload) for delivery in database.find(DELIVERIES, "mail"))
    notices = ((notice.account, notice.text) for notice in database.every(NOTICES))
    return sorted([*notices, *((mail["to"], mail["subject"]) for mail in mails)])


def test_erasing_an_account_removes_only_its_own_messages_and_those_that_name_it(unsent):
    repo, lab, cy = unsent, unsent.people["lab"], unsent.people["cy"]
    ok(lab.put("/spaces/lab/members/cy", json={"role": "curator"}))
    ok(lab.put("/spaces/lab/members/cy", json={"role": "editor"}))
    record = repo.draft("Lab notes")
    ok(cy.post(f"/records/{record}/publish"))
    for breaker in ("lab", "jo"):
        lock = ok(cy.post("/locks", json={"resources": [{"record": record}]}))
        ok(repo.people[breaker].delete(f"/locks/{lock['id']}"))
    ok(lab.post("/spaces/lab/invitations", json={"role": "viewer", "email": "guest@example.org"}))
    ok(lab.patch("/me", json={"name": "Renamed", "email": "new@example.org"}))
    before = messages(repo)

    ok(repo.api.post("/accounts/lab/erase"))

    kept = [
        (to, text)
        for to, text in before
        if to not in ("lab", "b@example.org") and not text.startswith("Lab ")
    ]
    assert messages(repo) == kept
    assert ("job@example.org", "“Lab notes” awaits review in Pond Lab.") in kept
    assert {to for to, text in before if text.startswith("Lab ")} == {
        "cy",
        "cy@example.org",
        "guest@example.org",
    }


@pytest.mark.parametrize("is_deleted", [False, True])
def test_erasing_a_record_keeps_the_messages_about_another_with_its_title(unsent, is_deleted):
    repo, cy = unsent, unsent.people["cy"]
    repo.space("museum")
    ok(repo.api.put("/spaces/museum/members/jo", json={"role": "curator"}))

    def announced():
        record = repo.draft("Counts")
        ok(cy.post(f"/records/{record}/publish"))
        ok(repo.api.put(f"/records/{record}/spaces/museum"))
        return record

    announced()
    before, erased = messages(repo), announced()
    assert len(messages(repo)) == len(before) + 6
    if is_deleted:
        ok(repo.api.delete(f"/records/{erased}"))
    ok(repo.api.post(f"/records/{erased}/erase"))
    assert messages(repo) == before


@pytest.mark.parametrize("is_deleted", [False, True])
def test_erasing_a_record_removes_the_messages_about_its_broken_locks(unsent, is_deleted):
    repo, (erased, kept) = unsent, map(unsent.draft, ("Counts", "Counts of bees"))
    for record in (erased, kept):
        lock = ok(repo.people["cy"].post("/locks", json={"resources": [{"record": record}]}))
        ok(repo.people["jo"].delete(f"/locks/{lock['id']}"))
    if is_deleted:
        ok(repo.api.delete(f"/records/{erased}"))
    ok(repo.api.post(f"/records/{erased}/erase"))
    found = [text for _, text in messages(repo) if "lock" in text]
    assert found == ["Jo broke your lock on “Counts of bees”."] * 2


def test_a_deleted_draft_can_be_erased(tmp_path):
    data = tmp_path / "data"
    with running(data) as repo:
        repo.space("lab")
        record = repo.draft(f"About {SECRET}")
        repo.upload(record, "a.txt", SECRET.encode())
        ok(repo.api.delete(f"/records/{record}"))
        refused(repo.api.post("/records/unknown/erase"), 404)
    assert traces(data / "files", SECRET)
    assert cli("erase", "record", record, "--yes", "--data", data)[0] == 0
    assert traces(data, SECRET) == []
    assert cli("erase", "record", record, "--yes", "--data", data)[0] == 1
