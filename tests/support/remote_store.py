"""A SPARQL store on loopback, and the settings that put a repository's data there and in S3."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.support.imitations.s3 import bucket
from tests.support.waiting import eventually, free_port, is_listening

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


@contextmanager
def remote_back_end(data):
    """The settings for a store and a bucket that last as long as the data folder does."""
    with Oxigraph(data.with_name(f"{data.name}-oxigraph")) as store:
        yield {"store_url": store.url, **bucket(data)}


def as_environment(settings):
    return {f"LDSERVER_{name.upper()}": str(value) for name, value in settings.items()}
