"""`ldserver serve` with its child processes."""

import os
import re
import signal
import socket
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import httpx
import pytest
from starlette.routing import compile_path

from ldserver.web.app import ROUTES
from ldserver.web.framework.handover import PublicReads
from tests.support import TOKEN, ok, spawned
from tests.support.processes import children, family, is_alive, metrics, wait_for_pages
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with spawned(tmp_path_factory.mktemp("served") / "data", "--workers", "2") as repo:
        repo.space("lab")
        yield repo


@contextmanager
def frozen(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def anew(repo, path, **options):
    """An anonymous request on a new connection, which any worker may take."""
    return repo.web.get(path, headers={"Connection": "close"}, **options)


def found(repo, **query):
    return ok(anew(repo, "/api/v1/search", params=query))["total"]


def test_a_page_that_nobody_has_asked_for_needs_neither_the_writer_nor_the_indexer(served):
    record = served.published("ZQAHEAD")
    served.upload(record, "README.md", b"# ZQREADME")
    served.upload(record, "a.csv", b"zqcolumn\n1\n")
    served.publish(record)
    made_on_request = served.web.get(f"/records/{record}?page=1").text
    assert "ZQREADME" in made_on_request and "zqcolumn" in made_on_request

    def is_served_alone():
        wait_for_pages(served)
        served.draft("An unrelated write")
        with (
            frozen(served.process.pid),
            frozen(children(served, "indexer")[0]),
            suppress(httpx.TimeoutException),
        ):
            return [
                anew(served, f"/records/{record}{end}", timeout=1).text
                for end in ("", ".jsonld", "/metadata")
            ]

    page, export, resource_map = eventually(is_served_alone)
    assert page == made_on_request.replace("%3Fpage%3D1", "")
    assert export == resource_map == served.api.get(f"{served.url}/records/{record}.jsonld").text


def test_every_process_sees_each_write_as_soon_as_it_is_acknowledged(served):
    record = served.published()
    for number in range(6):
        served.annotate(record, {"keyword": f"zqword{number}"})
        served.publish(record)
        for _ in range(3):
            assert f"zqword{number}" in anew(served, f"/records/{record}").text
            assert found(served, q=f"zqword{number}") == 1
            assert found(served, term="dc:subject", op="eq", value=f"zqword{number}") == 1
    wait_for_pages(served)
    ok(served.api.post(f"/records/{record}/withdraw", json={"reason": "A mistake"}))
    assert {anew(served, f"/records/{record}{end}").status_code for end in ("", ".jsonld") * 4} == {410}
    assert found(served, q="zqword0") == 0 and record not in anew(served, "/").text


def test_one_connection_can_mix_requests_for_all_processes_even_without_waiting(served):
    record = served.published("ZQMIXED")
    public = f"GET /records/{record}.ttl HTTP/1.1\r\nHost: x\r\n\r\n"
    # The body looks like requests, and is more than fits in one message between processes.
    body = public * 2_000
    head = f"Host: x\r\nAuthorization: Bearer {TOKEN}\r\nContent-Length: {len(body)}"
    upload = f"PUT /api/v1/records/{record}/files/requests.txt HTTP/1.1\r\n{head}\r\n\r\n{body}"
    last = "GET /robots.txt HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n"
    with socket.create_connection(("127.0.0.1", urlsplit(served.url).port), timeout=30) as connection:
        connection.sendall((public * 2 + upload + public + last).encode())
        replies = connection.makefile("rb").read()
    assert re.findall(rb"HTTP/1.1 (\d+)", replies) == [b"200", b"200", b"201", b"200", b"200"]
    assert served.api.get(f"/records/{record}/files/requests.txt").text == body

    browser = served.client()
    for _ in range(5):
        assert browser.get("/api/v1/me", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
        assert "ZQMIXED" in browser.get(f"/records/{record}").text


def test_views_and_metrics_of_all_processes_are_counted_together(served):
    record, key = served.published(), ("ldserver_requests_total", "GET", "/records/{record}.ris", "200")
    for visitor in (1, 2, 3, 3, 3):  # The last two are double clicks.
        headers = {"Connection": "close", "User-Agent": f"Mozilla/5.{visitor}"}
        assert served.web.get(f"/records/{record}.ris", headers=headers).is_success
    assert ok(served.web.get(f"/api/v1/records/{record}/usage"))["views"] == 3
    eventually(lambda: metrics(served).get(key) == 5)


def test_every_public_read_works_in_a_worker_and_hides_no_other_route(served):
    record = served.published()
    examples = {"record": record, "number": "1", "page": "1", "slug": "lab"}
    reads, earlier = PublicReads(ROUTES, ""), []
    for endpoint in (item for item in ROUTES if item.method == "GET"):
        path = re.sub(r"\{(\w+)[^}]*\}", lambda name: examples.get(name[1], "1"), endpoint.path)
        earlier.append(endpoint)
        answering = next(item for item in earlier if compile_path(item.path)[0].match(path))
        assert (
            bool(reads.length_of_first(f"GET {path} HTTP/1.1\r\n\r\n".encode())) == answering.is_public_read
        ), path
        for accept in ("*/*", "text/turtle") if endpoint.is_public_read else ():
            assert served.web.get(path, headers={"Accept": accept}).status_code < 500, path


def test_children_that_die_are_replaced_and_none_outlives_the_server(tmp_path):
    with spawned(tmp_path / "data", "--workers", "1") as repo:
        repo.space("lab")
        gone = repo.published("ZQGONE")
        wait_for_pages(repo)
        killed = [pid for role in ("worker", "indexer", "pages") for pid in children(repo, role)]
        for pid in killed:
            os.kill(pid, signal.SIGKILL)
        assert len(killed) == 3
        record = repo.published("ZQLATER")
        ok(repo.api.post(f"/records/{gone}/withdraw", json={"reason": "A mistake"}))
        assert anew(repo, f"/records/{gone}").status_code == 410
        assert (found(repo, q="zqlater"), found(repo, q="zqgone")) == (1, 0)
        assert repo.select(f"SELECT ?p {{ <{repo.url}/id/{record}> ?p ?o }}")
        wait_for_pages(repo)
        everyone = family(repo.process.pid)
        repo.process.kill()
        eventually(lambda: not any(map(is_alive, everyone)))
