"""Moto's imitation of S3, on loopback."""

import atexit
import hashlib
import os
import subprocess
import sys
from functools import cache

import httpx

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
