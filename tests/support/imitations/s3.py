"""Moto's imitation of S3, on loopback, and the ways in which real services are less kind than it is."""

import atexit
import hashlib
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache
from urllib.parse import parse_qs, urlsplit

import httpx

from tests.support.imitations.http_server import http_mock
from tests.support.waiting import eventually, free_port, is_listening

_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@cache
def _s3():
    """Moto is slow to start, so one serves a whole run."""
    port = free_port()
    line = [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", str(port)]
    process = subprocess.Popen(line, env=os.environ | {"AWS_EC2_METADATA_DISABLED": "true"}, **_QUIET)
    atexit.register(lambda: (process.kill(), process.wait()))
    eventually(lambda: is_listening(port), seconds=120)
    httpx.put(f"http://127.0.0.1:{port}/research", timeout=60, trust_env=False).raise_for_status()
    return f"http://127.0.0.1:{port}"


def bucket(name):
    """The settings for a place of its own in the bucket."""
    return {
        "s3_url": f"s3://research/{hashlib.sha256(str(name).encode()).hexdigest()[:12]}",
        "s3_endpoint": _s3(),
        "s3_access_key": "testing",
        "s3_secret_key": "testing",
    }


def _error(status, code, message):
    body = f'<?xml version="1.0" encoding="UTF-8"?>\n<Error><Code>{code}</Code><Message>{message}</Message></Error>'
    return status, {"Content-Type": "application/xml"}, body


class Troubles:
    """What is wrong with the service. A test may change it at any time."""

    slow_until = 0.0
    is_bucket_gone = False
    has_bulk_delete = True

    def slow_down(self, seconds):
        self.slow_until = time.monotonic() + seconds

    def refusal(self, request):
        if time.monotonic() < self.slow_until:
            return _error(503, "SlowDown", "Reduce your request rate.")
        if self.is_bucket_gone:
            return _error(404, "NoSuchBucket", "The bucket does not exist.")
        parameters = parse_qs(urlsplit(request.path).query, keep_blank_values=True)
        if request.method == "POST" and "delete" in parameters and not self.has_bulk_delete:
            return _error(501, "NotImplemented", "Deleting several objects at once is not offered.")
        return None


@contextmanager
def troubled_bucket(name):
    """Yields the settings for a place in the bucket, and the `Troubles` that its requests meet."""
    settings, troubles = bucket(name), Troubles()

    def answer(request):
        if refusal := troubles.refusal(request):
            return refusal
        headers = {key: value for key, value in request.headers.items() if key.lower() != "host"}
        reply = client.request(request.method, _s3() + request.path, headers=headers, content=request.body)
        kept = ("Content-Length", "Content-Range", "Content-Type", "ETag", "Last-Modified")
        return (
            reply.status_code,
            {key: reply.headers[key] for key in kept if key in reply.headers},
            reply.content,
        )

    with httpx.Client(trust_env=False, timeout=60) as client, http_mock(answer) as front:
        yield settings | {"s3_endpoint": front.url}, troubles
