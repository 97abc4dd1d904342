"""A SPARQL store and an S3 service, on loopback."""

import atexit
import hashlib
import os
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import httpx

from tests.mocks import eventually
from tests.peers import free_port, is_listening

_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class Oxigraph:
    """`oxigraph serve` on disk. It can be stopped, and started again at the same address."""

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}/query"

    def start(self):
        program = Path(sys.executable).with_name("oxigraph")
        self.folder.mkdir(parents=True, exist_ok=True)
        line = [program, "serve", "--location", self.folder, "--bind", f"127.0.0.1:{self.port}"]
        self.process = subprocess.Popen(line, **_QUIET)
        eventually(lambda: is_listening(self.port))
        return self

    def stop(self, *exception):
        self.process.kill()
        self.process.wait()

    __enter__, __exit__ = start, stop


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


@contextmanager
def remote_back_end(data):
    """The settings for a store and a bucket that last as long as the data folder does."""
    with Oxigraph(data.with_name(f"{data.name}-oxigraph")) as store:
        yield {"store_url": store.url, **bucket(data)}


def as_environment(settings):
    return {f"LDSERVER_{name.upper()}": str(value) for name, value in settings.items()}
