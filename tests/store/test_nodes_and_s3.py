"""A remote record store, S3, and two nodes together."""

import base64
import re
import zipfile
from contextlib import contextmanager
from io import BytesIO

import httpx
import pytest

from ldserver.model.errors import Conflict, Invalid, Problem, Unavailable
from ldserver.model.iris import local_iri
from ldserver.store.engine import Address, Fact
from tests.support import PASSWORD, TOKEN, ok, refused, running, signed_in, submit
from tests.support.admin import BASE, cli, everything, fill, is_sound, picture, records
from tests.support.imitations.http_server import http_mock
from tests.support.imitations.s3 import bucket
from tests.support.remote_store import Oxigraph, as_environment
from tests.support.waiting import eventually


@pytest.fixture
def store(tmp_path):
    with Oxigraph(tmp_path / "oxigraph") as store:
        yield store


@contextmanager
def in_front_of(store, meddle=lambda request, pass_on: pass_on(request.body)):
    """A server that hands requests to the store, as `meddle` sees fit."""

    def answer(request):
        def pass_on(body):
            headers = {name: request.headers[name] for name in ("Content-Type", "Accept")}
            reply = client.post(store.url.replace("/query", request.path), content=body, headers=headers)
            return reply.status_code, {}, reply.content

        return meddle(request, pass_on)

    with httpx.Client(trust_env=False, verify=False) as client, http_mock(answer) as front:
        yield f"{front.url}/query"


def forwarded(repo):
    lines = repo.client(token=TOKEN).get("/metrics").text.splitlines()
    return sum(float(line.split()[-1]) for line in lines if 'seconds_count{route="forwarded"' in line)


def test_a_read_node_answers_what_is_public_and_passes_on_the_rest(store, tmp_path):
    shared = {"store_url": store.url, **bucket(tmp_path)}
    with (
        running(tmp_path / "one", **shared) as writer,
        running(tmp_path / "two", role="reader", **shared) as reader,
    ):
        reader.space("lab")
        record = reader.draft("Through the read node")
        reader.upload(record, "a%20b/50%25.png", iter([picture()]))
        reader.publish(record)
        passed = forwarded(reader)

        assert reader.aggregation(record) == writer.aggregation(record)
        assert reader.select("SELECT ?t { ?s a ore:Aggregation ; dcterms:title ?t }") == [
            {"t": "Through the read node"}
        ]
        assert ok(reader.web.get("/api/v1/search?q=through"))["total"] == 1
        assert reader.web.get(f"/records/{record}/files/a%20b/50%25.png").content == picture()
        assert reader.web.get(f"/records/{record}/thumbnails/a%20b/50%25.png").status_code == 200
        ok(writer.api.post(f"/records/{record}/withdraw", json={"reason": "Wrong"}))
        assert reader.select("SELECT ?s { ?s a ore:Aggregation }") == []
        assert (passed, forwarded(reader), ok(reader.web.get("/health"))["role"]) == (4, 4, "reader")

        reader.user("jo", lab="editor")
        signed_in(writer, "jo")
        browser = reader.client()
        assert submit(browser, "/sign-in", id="jo", password=PASSWORD).status_code == 303
        assert submit(browser, "/inbox").status_code == 303
        assert "Identify" in reader.web.get("/oai?verb=Identify").text
        assert is_sound(reader)


def test_with_files_on_the_writers_disk_a_read_node_passes_on_downloads(store, tmp_path):
    with (
        running(tmp_path / "one", store_url=store.url) as writer,
        running(tmp_path / "two", store_url=store.url, role="reader") as reader,
    ):
        writer.space("lab")
        record = writer.draft()
        writer.upload(record, "a.txt", b"0123456789")
        writer.publish(record)
        part = reader.web.get(f"/records/{record}/files/a.txt", headers={"Range": "bytes=2-4"})
        assert (part.status_code, part.text) == (206, "234")
        assert "0123456789" in reader.web.get(f"/records/{record}/file/a.txt").text
        bag = zipfile.ZipFile(BytesIO(reader.web.get(f"/records/{record}.zip").content))
        assert any(name.endswith("data/a.txt") for name in bag.namelist())


def test_a_second_writer_is_refused_and_a_promoted_node_shuts_out_the_first(store, tmp_path):
    shared = {"store_url": store.url, "base_url": BASE}
    with running(tmp_path / "one", **shared) as first:
        first.space("lab")
        made = [first.published()]
        with (
            pytest.raises(Conflict, match=f"has a writer already, at {first.url}"),
            running(tmp_path / "two", **shared),
        ):
            pass
        with running(tmp_path / "two", role="reader", **shared) as second:
            first.server.repository.node.close()  # It hears of nothing, as if it were cut off.
            assert cli("promote", "--data", tmp_path / "two", LDSERVER_STORE_URL=store.url)[0] == 0

            late = first.api.post("/spaces/lab/records", json=first.content({"title": "Too late"}))

            assert "Another node became the writer" in refused(late, 503)
            made += [second.published(), first.published()]
            assert [ok(node.web.get("/health"))["role"] for node in (first, second)] == ["reader", "writer"]
            assert records(second) == sorted(made)
        assert "did not answer" in refused(first.api.get("/me"), 503)
        assert first.web.get(f"/records/{made[1]}").status_code == 200
        with running(tmp_path / "two", role="reader", **shared) as second:
            first.published()
            assert ok(second.web.get("/health"))["role"] == "writer"
            assert is_sound(first) and is_sound(second)


def test_when_the_store_is_away_queries_go_on_and_then_all_resumes(store, tmp_path):
    with (
        running(tmp_path / "one", store_url=store.url) as writer,
        running(tmp_path / "two", store_url=store.url, role="reader") as reader,
    ):
        writer.space("lab")
        record = writer.published()
        assert is_sound(writer) and is_sound(reader)

        store.stop()

        for node in (writer, reader):
            assert "record store did not answer" in refused(
                node.api.post("/spaces/lab/records", json=node.content({"title": "No"})), 503
            )
            refused(node.web.get(f"/records/{record}.jsonld"), 503)
            assert node.web.get(f"/records/{record}", headers={"Accept": "text/html"}).status_code == 503
            assert len(node.select("SELECT ?s { ?s a ore:Aggregation }")) == 1
            eventually(lambda node=node: node.web.get("/health/ready").status_code == 503)
            assert ok(node.web.get("/health"))["status"] == "degraded"

        store.start()

        later = reader.published()
        eventually(lambda: all(node.web.get("/health/ready").is_success for node in (writer, reader)))
        assert records(reader) == sorted([record, later])
        assert is_sound(writer) and is_sound(reader)


def test_an_update_whose_answer_is_lost_counts_once_and_one_that_comes_late_not_at_all(store, tmp_path):
    held_back = []

    def meddle(request, pass_on):
        if b"Unanswered" in request.body:
            pass_on(request.body)
        elif b"Delayed" in request.body:
            held_back.append(lambda: pass_on(request.body))
        else:
            return pass_on(request.body)
        return 504, {}, ""

    with in_front_of(store, meddle) as url, running(tmp_path / "data", store_url=url) as repo:
        repo.space("lab")
        for title in ("Unanswered", "Delayed"):
            reply = repo.api.post("/spaces/lab/records", json=repo.content({"title": title}))
            assert "wholly or not at all" in refused(reply, 503)
        repo.draft("Afterwards")
        held_back[0]()
        titles = [item["title"] for item in ok(repo.api.get("/spaces/lab/records"))["records"]]
        assert sorted(titles) == ["Afterwards", "Unanswered"]
        assert is_sound(repo)


def test_an_engine_whose_updates_are_not_atomic_is_refused(store, tmp_path):
    def one_by_one(request, pass_on):
        return [pass_on(operation) for operation in request.body.split(b" ; ")][-1]

    with (
        in_front_of(store, one_by_one) as url,
        pytest.raises(Invalid, match="updates are not atomic"),
        running(tmp_path / "data", store_url=url),
    ):
        pass
    left = httpx.get(store.url, params={"query": "ASK { GRAPH ?g { ?s ?p ?o } }"}, trust_env=False)
    assert left.json()["boolean"] is False


@pytest.mark.parametrize("graphs", [1, 6_000])
def test_a_large_change_is_one_request_of_operations_that_rdf4j_can_parse(store, tmp_path, graphs):
    """RDF4J's stack grows with the triples in an operation, and with the operations in a request."""
    updates = []

    def shallow(request, pass_on):
        if request.path.startswith("/update"):
            updates.append(request.body)
            operations = re.split(rb"}\s*;\s", request.body)
            if max(len(operations), *(operation.count(b'" .') for operation in operations)) > 2_000:
                return 500, {}, "java.lang.StackOverflowError"
        return pass_on(request.body)

    predicate = local_iri("test", "text")
    old, new = (
        [
            (Address(local_iri("test", str(n % graphs)), local_iri("test", str(n))), Fact(predicate, text))
            for n in range(6_000)
        ]
        for text in ("old", "new")
    )
    with in_front_of(store, shallow) as url, running(tmp_path / "data", store_url=url) as repo:
        database = repo.server.repository.database
        with database.paused():
            updates.clear()
            database.engine.apply((), old)
            database.engine.apply(old, new)
            assert len(updates) == 2
            # No operation of an update that arrives again later has any effect.
            database.engine.endpoint.update(updates[0].decode())
        assert [len(database.engine.addresses(predicate, text)) for text in ("old", "new")] == [0, 6_000]


def test_credentials_are_sent_and_wrong_ones_are_named(store, tmp_path):
    accepted = ("Basic " + base64.b64encode("ld:pässword".encode()).decode(), "Bearer token")

    def guard(request, pass_on):
        return pass_on(request.body) if request.headers["Authorization"] in accepted else (401, {}, "")

    with in_front_of(store, guard) as url:
        for credentials in ({"store_user": "ld", "store_password": "pässword"}, {"store_token": "token"}):
            with running(tmp_path / "data", store_url=url, **credentials) as repo:
                repo.space(f"lab{len(credentials)}")
        with (
            pytest.raises(Unavailable, match="refused the credentials"),
            running(tmp_path / "data", store_url=url),
        ):
            pass


def test_a_repository_moves_to_a_remote_store_and_back_by_backup(store, tmp_path):
    remote = {"store_url": store.url, **bucket(tmp_path)}
    with running(tmp_path / "first", base_url=BASE, store_url=None) as repo:
        fill(repo)
        before = everything(repo)
    with (
        pytest.raises(Problem, match="holds a record store of its own"),
        running(tmp_path / "first", **remote),
    ):
        pass
    assert cli("backup", tmp_path / "out", "--data", tmp_path / "first")[0] == 0
    assert cli("restore", tmp_path / "out", "--data", tmp_path / "second", **as_environment(remote))[0] == 0
    with running(tmp_path / "second", base_url=BASE, **remote) as repo:
        assert everything(repo) == before
        assert (
            cli("backup", tmp_path / "back", "--data", tmp_path / "second", **as_environment(remote))[0] == 0
        )
    assert "belongs to a remote record store" in cli("check", "--data", tmp_path / "second")[1]
    assert cli("restore", tmp_path / "back", "--data", tmp_path / "third")[0] == 0
    with running(tmp_path / "third", base_url=BASE, store_url=None) as repo:
        assert everything(repo) == before


def test_files_in_a_bucket_are_sent_in_parts_served_by_range_and_erased(tmp_path):
    content, settings = bytes(range(256)) * 36_000, bucket(tmp_path)
    with running(tmp_path / "data", **settings) as repo:
        repo.space("lab")
        record = repo.draft()
        repo.upload(record, "large.bin", content)
        repo.upload(record, "empty.txt", b"")
        path = f"/records/{record}/files/large.bin"
        assert repo.api.get(path).content == content
        assert repo.api.get(f"/records/{record}/files/empty.txt").content == b""
        assert repo.api.head(path).headers["content-length"] == str(len(content))
        for asked, part in (("5-9", content[5:10]), ("-3", content[-3:]), ("9215990-", content[9215990:])):
            assert repo.api.get(path, headers={"Range": f"bytes={asked}"}).content == part
        assert repo.api.get(path, headers={"Range": "bytes=9216000-"}).status_code == 416
        assert repo.api.get(path, headers={"Range": "bytes=1-2", "If-Range": '"old"'}).status_code == 200
        assert (list((tmp_path / "data" / "files").glob("*/*")), is_sound(repo)) == ([], True)
        ok(repo.api.post(f"/records/{record}/erase"))
    with running(tmp_path / "data", **settings) as repo:
        assert list(repo.server.repository.files.digests()) == []
