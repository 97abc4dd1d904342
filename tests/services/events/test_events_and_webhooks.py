"""The change feed, webhooks and the message bus."""

import base64
import hmac
import json
import os
import subprocess
import sys

import pika

from tests.support import SAMPLES, ok, refused, running
from tests.support.imitations.http_server import http_mock
from tests.support.rabbitmq import rabbitmq
from tests.support.waiting import eventually, free_port

QUICK = {"outbound_allow": "127.0.0.1", "retry_seconds": 0.05}


def kinds(client, **query):
    return [change["kind"] for change in ok(client.get("/changes", params=query))["changes"]]


def failures(repo):
    return [item for item in ok(repo.api.get("/deliveries"))["deliveries"] if "error" in item]


def test_the_feed_follows_a_cursor_and_the_callers_rights(repo):
    viewer, anonymous = repo.user("vi", lab="viewer"), repo.client("/api/v1")
    record = repo.draft()
    repo.upload(record, "a.csv")
    assert (kinds(viewer), kinds(anonymous), kinds(repo.user("outsider"))) == (
        ["create", "add", "upload"],
        [],
        [],
    )

    cursor = ok(viewer.get("/changes"))["cursor"]
    repo.annotate(repo.publish(record), {"keyword": "later"})

    assert (kinds(viewer, cursor=cursor), kinds(viewer, cursor=cursor, size=1)) == (
        ["publish", "add"],
        ["publish"],
    )
    (public,) = ok(anonymous.get("/changes"))["changes"]
    assert (public["kind"], public["record"], "agent" in public) == ("publish", record, False)


def test_a_webhook_is_signed_and_delivered_in_order_despite_failure_and_restart(tmp_path):
    status = [503]
    with http_mock(lambda request: (status[0], {}, "")) as mock:
        with running(tmp_path / "data", **QUICK) as repo:
            repo.space("lab")
            repo.space("other")
            secret = ok(repo.api.post("/spaces/lab/webhooks", json={"url": mock.url}))["secret"]
            record = repo.published()
            repo.draft(space="other")
            eventually(
                lambda: [item for item in failures(repo) if item["attempts"] > 1 and "503" in item["error"]]
            )
        status[0], mock.requests[:] = 200, []

        with running(tmp_path / "data", **QUICK) as repo:
            eventually(lambda: ok(repo.api.get("/deliveries"))["total"] == 0)

    request = mock.requests[-1]
    changes = [change for sent in mock.requests for change in json.loads(sent.body)["changes"]]
    assert [(change["kind"], change["record"]) for change in changes] == [
        (kind, record) for kind in ("create", "add", "publish")
    ]
    signed = (
        f"{request.headers['Webhook-Id']}.{request.headers['Webhook-Timestamp']}.".encode() + request.body
    )
    expected = hmac.digest(base64.b64decode(secret.removeprefix("whsec_")), signed, "sha256")
    assert request.headers["Webhook-Signature"] == f"v1,{base64.b64encode(expected).decode()}"


def test_a_webhook_id_stays_with_its_message_and_with_no_other(tmp_path):
    status = [500]

    def retry():
        count = len(mock.requests)
        (failed,) = eventually(lambda: [item for item in failures(repo) if item["attempts"] > 0])
        ok(repo.api.post(f"/deliveries/{failed['kind']}/{failed['key']}/retry"))
        eventually(lambda: len(mock.requests) > count)
        return mock.requests[count]

    settings = QUICK | {"retry_seconds": 3000, "base_url": "https://data.example.org"}
    with http_mock(lambda request: (status[0], {}, "")) as mock:
        with running(tmp_path / "data", **settings) as repo:
            repo.space("lab")
            record = repo.draft()
            ok(repo.api.post("/spaces/lab/webhooks", json={"url": mock.url}))
            repo.upload(record, "a.csv")
            eventually(lambda: failures(repo))
            repo.publish(record)
        with running(tmp_path / "data", **settings) as repo:
            first, again = mock.requests[0], retry()
            assert (again.headers["Webhook-Id"], again.body) == (first.headers["Webhook-Id"], first.body)

            eventually(lambda: failures(repo))
            ok(repo.api.patch(f"/records/{record}/files/a.csv", json={"path": "b.csv"}))
            status[0] = 200
            renamed = retry()
            eventually(lambda: ok(repo.api.get("/deliveries"))["total"] == 0)

    assert [change["path"] for change in json.loads(renamed.body)["changes"]] == ["b.csv"]
    assert b'"publish"' in mock.requests[-1].body
    messages = {(request.headers["Webhook-Id"], request.body) for request in mock.requests}
    assert len(messages) == len(dict(messages)) == 3


def test_the_administrator_retries_a_failed_delivery(tmp_path):
    status = [500]
    with (
        http_mock(lambda request: (status[0], {}, "")) as mock,
        running(tmp_path / "data", **QUICK | {"retry_seconds": 3000}) as repo,
    ):
        repo.space("lab")
        ok(repo.api.post("/spaces/lab/webhooks", json={"url": mock.url}))
        repo.draft()
        (failed,) = eventually(lambda: failures(repo))
        status[0] = 204

        ok(repo.api.post(f"/deliveries/{failed['kind']}/{failed['key']}/retry"))

        eventually(lambda: ok(repo.api.get("/deliveries"))["total"] == 0)
        assert len(mock.requests) == 2


def test_a_webhook_to_a_private_address_is_refused_unless_allowed(repo):
    with http_mock(lambda request: (200, {}, "")) as mock:
        assert "private network" in refused(
            repo.api.post("/spaces/lab/webhooks", json={"url": mock.url}), 422
        )


def test_an_upload_triggers_an_unmodified_pyclowder_extractor_once_the_bus_is_up(tmp_path):
    port = free_port()
    url = f"amqp://guest:guest@127.0.0.1:{port}/%2f"
    with running(
        tmp_path / "data",
        amqp_url=url,
        extractors={"wordcount": ("text/*",), "idle": ("text/*",)},
        retry_seconds=3000,
    ) as repo:
        repo.space("lab")
        record, editor = repo.draft(), repo.user("ed", lab="editor")
        file = ok(editor.put(f"/records/{record}/files/poem.txt", content=b"three little words"))["id"]
        other = repo.upload(record, "picture.png", b"\x89PNG\r\n\x1a\n\0\0")["id"]
        eventually(lambda: failures(repo))

        with (
            rabbitmq(tmp_path / "broker", port),
            pika.BlockingConnection(pika.URLParameters(url)) as connection,
        ):
            channel = connection.channel()
            channel.exchange_declare("ldserver", "topic", durable=True)
            channel.queue_declare("listener")
            channel.queue_bind("listener", "ldserver", "lab.upload")
            ok(repo.api.post("/deliveries/bus/bus/retry"))
            line = [sys.executable, SAMPLES / "extractor" / "wordcount.py", "--rabbitmqURI", url]
            with subprocess.Popen(line, cwd=SAMPLES / "extractor", env=os.environ) as extractor:
                try:
                    (result,) = eventually(
                        lambda: ok(repo.api.get(f"/records/{record}/managed?path=poem.txt"))["results"]
                    )
                finally:
                    extractor.kill()
            announced = json.loads(channel.basic_get("listener")[2])
            job = json.loads(eventually(lambda: channel.basic_get("idle")[2]))
            assert channel.basic_get("idle")[2] is None

        assert (result["extractor"], result["content"], result["user"]) == ("wordcount", {"words": 3}, "ed")
        assert (announced["record"], announced["path"]) == (record, "poem.txt")
        holder = repo.client(token=job["secretKey"])
        reachable = [
            f"/api/files/{file}",
            f"/api/files/{other}",
            f"/api/datasets/{record}",
            f"/api/v1/records/{record}",
            "/api/v1/me",
        ]
        assert [holder.get(path).status_code for path in reachable] == [200, 404, 404, 404, 401]
        assert repo.client(token=job["secretKey"][:-1] + "x").get(reachable[0]).status_code == 401
