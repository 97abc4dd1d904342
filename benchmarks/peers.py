"""The servers that ldserver is compared with, each on loopback."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import httpx

from benchmarks.records import BASE_URL, made_up
from tests.support.waiting import eventually, free_port, is_listening


class Peers:
    def __init__(self, installed: Path, scratch: Path) -> None:
        self._installed = installed
        self._programs = installed / "venv/bin"
        self._scratch = scratch

    def copy_store(self, store: Path) -> None:
        """Give Oxigraph a copy of a store that nothing has open. Table files never change, so they are linked."""

        def copy(source: str, target: str) -> None:
            (os.link if source.endswith(".sst") else shutil.copy)(source, target)

        shutil.copytree(store, self._scratch / "oxigraph", copy_function=copy)

    @contextmanager
    def oxigraph(self) -> Iterator[httpx.Client]:
        port, store = free_port(), self._scratch / "oxigraph"
        options = ["--location", store, "--bind", f"127.0.0.1:{port}", "--union-default-graph"]
        with _serving([self._programs / "oxigraph", "serve-read-only", *options], port) as client:
            yield client

    @contextmanager
    def trifid(self, oxigraph: httpx.Client) -> Iterator[httpx.Client]:
        port, package = free_port(), self._installed / "node_modules/trifid"
        config = self._scratch / "trifid.json"
        stock = package / "instances/docker-sparql/config.yaml"
        server = {"logLevel": "error", "listener": {"host": "127.0.0.1", "port": port}}
        config.write_text(json.dumps({"extends": [str(stock)], "server": server}))
        settings = {
            "DATASET_BASE_URL": BASE_URL + "/",
            "SPARQL_ENDPOINT_URL": str(oxigraph.base_url.join("/query")),
            "NODE_ENV": "production",
        }
        with _serving(["node", package / "server.js", "--config", config], port, settings) as client:
            yield client

    @contextmanager
    def starlette(self, replies: Sequence[httpx.Response]) -> Iterator[httpx.Client]:
        """Start a bare Starlette server that repeats these replies, with their headers."""
        port, path = free_port(), self._scratch / "replies.json"
        path.write_text(json.dumps({reply.url.path: (reply.text, dict(reply.headers)) for reply in replies}))
        with _serving([sys.executable, "-m", "benchmarks.bare", path, port], port) as client:
            yield client

    @contextmanager
    def datasette(self, count: int) -> Iterator[httpx.Client]:
        port, path = free_port(), self._scratch / "peer.db"
        _write_sqlite(path, count)
        line = [self._programs / "datasette", "serve", "-i", path, "--host", "127.0.0.1", "--port", port]
        for setting in ("facet_time_limit_ms", "sql_time_limit_ms"):
            line += ["--setting", setting, "30000"]
        with _serving(line, port) as client:
            yield client


@contextmanager
def _serving(line: list[object], port: int, settings: Mapping[str, str] = {}) -> Iterator[httpx.Client]:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, line)), env={**os.environ, **settings}, **quiet) as process:
        try:
            eventually(lambda: is_listening(port))
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as client:
                yield client
        finally:
            process.terminate()


def _write_sqlite(path: Path, count: int) -> None:
    path.unlink(missing_ok=True)
    columns = "title, description, creators, keywords"
    rows = (
        (
            r.number,
            r.title,
            r.description,
            "; ".join(r.creators),
            "; ".join(r.keywords),
            r.subject,
            r.issued[:4],
            r.issued,
            r.samples,
        )
        for r in made_up(count)
    )
    with closing(sqlite3.connect(path)) as database, database:
        compared = "subject, year, issued, samples INTEGER"
        database.execute(f"CREATE TABLE records (id INTEGER PRIMARY KEY, {columns}, {compared})")
        database.executemany("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
        database.executescript(f"""
            CREATE INDEX by_subject ON records (subject);
            CREATE INDEX by_year ON records (year);
            CREATE INDEX by_issued ON records (issued);
            CREATE INDEX by_samples ON records (samples);
            CREATE VIRTUAL TABLE records_fts USING FTS5 ({columns}, content="records");
            INSERT INTO records_fts (records_fts) VALUES ('rebuild');
            ANALYZE;
        """)
