"""What the server needs from around it: Caddy, the limit on open files, and uvicorn's internals."""

import os
import re
import resource
import subprocess
import sys
import tomllib
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from ldserver.web.framework.connections import BoundedProtocol
from tests.support import ROOT, spawned
from tests.support.imitations.http_server import http_mock
from tests.support.waiting import eventually, free_port, is_listening


@contextmanager
def caddy(folder, compose_file, readiness):
    """Real Caddy, set up as in a compose file, before nodes whose `/health/ready` have these statuses."""

    def node(number):
        def answer(request):
            status = readiness[number] if request.path == "/health/ready" else 200
            return status, {}, f"node {number}{request.body.decode()}"

        return http_mock(answer)

    on_loopback = (
        (ROOT / "docker/Caddyfile").read_text().replace("admin off", "admin off\ndefault_bind 127.0.0.1")
    )
    (folder / "Caddyfile").write_text(on_loopback)
    with ExitStack() as stack:
        nodes, port = [stack.enter_context(node(number)) for number in range(len(readiness))], free_port()
        environment = {
            **dict(re.findall(r"(LAYOUT): (\w+)", (ROOT / "docker" / compose_file).read_text())),
            "DOMAIN": f"http://127.0.0.1:{port}",
            "NODES": " ".join(item.url.removeprefix("http://") for item in nodes),
            "HOME": str(folder),
            "PATH": os.defpath,
        }
        line = [Path(sys.executable).with_name("caddy"), "run", "--config", folder / "Caddyfile"]
        log = stack.enter_context((folder / "log").open("w"))
        process = stack.enter_context(subprocess.Popen(line, env=environment, stderr=log))
        stack.callback(process.kill)
        eventually(lambda: is_listening(port) or process.poll() is not None)
        assert process.poll() is None, (folder / "log").read_text()
        yield stack.enter_context(httpx.Client(base_url=environment["DOMAIN"], trust_env=False, timeout=30))


def noticed(folder, count):
    return eventually(lambda: (folder / "log").read_text().count("status code out of tolerances") >= count)


def test_the_only_node_is_served_while_it_is_not_ready(tmp_path):
    with caddy(tmp_path, "compose.yaml", [503]) as site:
        assert {site.get("/").text for _ in range(20)} == {"node 0"}
    assert "health_checker" not in (tmp_path / "log").read_text()


def test_of_several_nodes_only_the_ready_ones_are_served(tmp_path):
    with caddy(tmp_path, "compose.scaled.yaml", [503, 200]) as site:
        noticed(tmp_path, 1)
        assert {site.get("/").text for _ in range(20)} == {"node 1"}


def test_when_no_node_is_ready_any_is_served(tmp_path):
    with caddy(tmp_path, "compose.scaled.yaml", [503, 503]) as site:
        noticed(tmp_path, 2)
        reply = site.post("/", content=" got this")
        assert (reply.status_code, reply.text[6:]) == (200, " got this")


def test_the_stores_together_leave_half_of_the_open_files_for_the_rest(tmp_path):
    limited = ("prlimit", "--nofile=4096:8192", sys.executable, "-m", "ldserver")
    with spawned(tmp_path / "data", program=limited) as repo:
        repo.space("lab")
        allowed = {
            options.parent: int(re.search(r"max_open_files=(-?\d+)", options.read_text())[1])
            for options in sorted((tmp_path / "data").rglob("OPTIONS-*"))
        }
        assert resource.prlimit(repo.process.pid, resource.RLIMIT_NOFILE) == (8192, 8192)
    assert len(allowed) >= 3 and min(allowed.values()) > 0
    assert sum(allowed.values()) <= 8192 / 2


def test_a_store_that_is_opened_later_gets_a_share_too(tmp_path):
    script = (
        "import resource, sys; from ldserver.store.open_files import open_store; "
        "open_store(sys.argv[1]); print(*resource.getrlimit(resource.RLIMIT_NOFILE))"
    )
    line = ["prlimit", "--nofile=8192", sys.executable, "-c", script, tmp_path]
    assert subprocess.check_output(line, cwd=ROOT, text=True).split() == ["8192", "8192"]
    assert "max_open_files=976\n" in max(tmp_path.glob("OPTIONS-*")).read_text()


def test_uvicorn_is_held_to_the_minor_release_whose_internals_are_used():
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (requirement,) = (item for item in requirements if item.startswith("uvicorn"))
    bounds = re.search(r">=0\.(\d+)[\d.]*,<0\.(\d+)$", requirement)
    assert bounds and int(bounds[2]) == int(bounds[1]) + 1
    overridden = {name for name in vars(BoundedProtocol) if not name.startswith("_")}
    assert overridden <= set(vars(HttpToolsProtocol))
