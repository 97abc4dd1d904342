"""Schemathesis over our OpenAPI description. `--api-examples 100` makes it search for longer."""

import socket
from urllib.parse import urlsplit

import hypothesis
import requests
import schemathesis
from hypothesis import strategies as st
from schemathesis import GenerationMode

from tests.ops.support import is_sound
from tests.support import TOKEN, ok
from tests.teams.world import world

LAST = ("delete", "erase", "withdraw")


def confine(monkeypatch, *urls):
    """Made-up requests name made-up hosts. Nothing may be looked up or reached but the test's own servers."""
    ours, resolve = (
        {("127.0.0.1", port) for port in (None, *(urlsplit(url).port for url in urls))},
        socket.getaddrinfo,
    )

    def resolve_ours(host, port, *arguments, **options):
        if (host, port) not in ours:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return resolve(host, port, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", resolve_ours)


def test_no_request_that_the_description_suggests_gets_a_500(tmp_path, request, monkeypatch):
    """Most paths name things that exist, or nearly every answer would be a 404."""
    examples, failures, statuses = request.config.getoption("--api-examples"), {}, set()
    with world(tmp_path / "data") as repo, requests.Session() as session:
        confine(monkeypatch, repo.url, repo.mock.url)
        session.trust_env = False
        schema = schemathesis.openapi.from_dict(ok(repo.web.get("/api/v1/openapi.json")))

        def try_out(operation):
            @hypothesis.settings(max_examples=examples, phases=[hypothesis.Phase.generate])
            @hypothesis.given(
                st.one_of([operation.as_strategy(mode) for mode in GenerationMode]), st.integers(0, 4)
            )
            def send(case, invented):
                if invented < 4:
                    case.path_parameters = {
                        name: repo.ids.get(name, value)
                        for name, value in (case.path_parameters or {}).items()
                    }
                case.headers = {"Authorization": f"Bearer {TOKEN}"}
                reply = case.call(base_url=repo.url, session=session, allow_redirects=False, timeout=120)
                statuses.add(reply.status_code)
                if reply.status_code == 500:
                    failures[operation.label] = case.as_curl_command()

            send()

        operations = [result.ok() for result in schema.get_all_operations()]
        for operation in sorted(
            operations, key=lambda item: any(word in item.label.lower() for word in LAST)
        ):
            try_out(operation)

        assert failures == {}
        assert statuses >= {200, 201, 404, 422}
        assert is_sound(repo)
