"""How long a job's token lasts, and what becomes of extractors' reports, on a real broker."""

import json
import time
from datetime import timedelta

import pika
import pytest
from pyclowder.utils import StatusMessage

from ldserver.model.dates import now
from ldserver.services.accounts import job_tokens
from tests.support import ok, running
from tests.support.rabbitmq import rabbitmq
from tests.support.waiting import eventually, free_port

TOKEN_SECONDS = 0.6
RESULT = {"agent": {"@type": "cat:extractor", "name": "slow"}, "content": {"words": 1}}


@pytest.fixture(scope="module")
def amqp_url(tmp_path_factory):
    port = free_port()
    with rabbitmq(tmp_path_factory.mktemp("bus") / "broker", port):
        yield f"amqp://guest:guest@127.0.0.1:{port}/%2f"


@pytest.fixture
def channel(amqp_url):
    with pika.BlockingConnection(pika.URLParameters(amqp_url)) as connection:
        channel = connection.channel()
        channel.queue_declare("slow", durable=True)
        yield channel


@pytest.fixture
def repo(amqp_url, tmp_path, request):
    minutes = getattr(request, "param", TOKEN_SECONDS / 60)
    settings = {"amqp_url": amqp_url, "extractors": {"slow": ("text/*",)}, "job_token_minutes": minutes}
    with running(tmp_path / "data", **settings) as repo:
        repo.space("lab")
        yield repo


def take_job(repo, channel, uploader):
    """Uploads a file. Returns its URL, a client with its job's token, and the job's properties."""
    ok(uploader.put(f"/records/{repo.draft()}/files/poem.txt", content=b"words"))
    _, properties, body = eventually(lambda: (got := channel.basic_get("slow", auto_ack=True))[0] and got)
    job = json.loads(body)
    return f"/api/files/{job['id']}", repo.client(token=job["secretKey"]), properties


def test_a_token_outlasts_the_queue_and_a_resubmission_and_ends_after_the_first_result(repo, channel):
    file, extractor, _ = take_job(repo, channel, repo.api)
    for _ in range(2):
        time.sleep(TOKEN_SECONDS * 1.2)
        assert extractor.get(file).content == b"words"

    ok(extractor.post(f"{file}/metadata.jsonld", json=RESULT))

    # Further results do not prolong it.
    eventually(lambda: extractor.post(f"{file}/metadata.jsonld", json=RESULT).status_code == 401)
    assert extractor.get(file).status_code == 401


def test_the_token_of_a_job_with_no_result_ends_after_a_week(repo, channel, monkeypatch):
    file, extractor, _ = take_job(repo, channel, repo.api)
    for days, status in ((6.9, 200), (7.1, 401)):
        monkeypatch.setattr(job_tokens, "now", lambda days=days: now() + timedelta(days=days))
        assert extractor.get(file).status_code == status


@pytest.mark.parametrize("repo", [60], indirect=True)
def test_a_token_opens_nothing_once_its_uploader_has_left_the_space(repo, channel):
    file, extractor, _ = take_job(repo, channel, repo.user("ed", lab="editor"))
    assert extractor.get(file).status_code == 200

    ok(repo.api.delete("/spaces/lab/members/ed"))

    assert extractor.get(file).status_code == 404
    assert extractor.post(f"{file}/metadata.jsonld", json=RESULT).status_code == 404


def test_the_status_queue_is_read_and_an_uploader_hears_that_an_extractor_failed(repo, channel):
    uploader = repo.user("ed", lab="editor")
    file, _, properties = take_job(repo, channel, uploader)
    about = {"file_id": file.rpartition("/")[2], "extractor_id": "slow"}
    reports = [
        "no report",
        about | {"message_type": str(StatusMessage.start), "message": "Started processing."},
        about | {"file_id": "gone", "message_type": str(StatusMessage.error), "message": "Not found"},
        about | {"message_type": str(StatusMessage.error), "message": "Not a poem"},
    ]
    for report in reports:
        channel.basic_publish("", properties.reply_to, json.dumps(report))

    failures = eventually(
        lambda: [
            notice["text"]
            for notice in ok(uploader.get("/me/notices"))["notices"]
            if "failed" in notice["text"]
        ]
    )

    assert failures == ["The extractor slow failed on “poem.txt”: Not a poem"]
    assert channel.queue_declare(properties.reply_to, passive=True).method.message_count == 0
