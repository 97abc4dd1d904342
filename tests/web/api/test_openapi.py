"""The OpenAPI document is valid and true. `--api-examples 100` makes Schemathesis search for longer."""

import re
import socket
from urllib.parse import urlsplit

import hypothesis
import jsonschema
import requests
import schemathesis
from hypothesis import strategies as st
from lxml import html
from openapi_spec_validator import validate
from schemathesis import GenerationMode

from ldserver.web.app import ROUTES
from tests.support import TOKEN, ok
from tests.support.admin import is_sound
from tests.support.every_route import world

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


def test_openapi_is_valid_and_has_every_route_of_the_api(shared_repo):
    document = ok(shared_repo.web.get("/api/v1/openapi.json"))
    validate(document)
    for endpoint in ROUTES:
        if endpoint.path.startswith("/api/"):
            assert endpoint.method.lower() in document["paths"][re.sub(r":\w+}", "}", endpoint.path)]


def test_replies_fit_their_description(shared_repo, public):
    document = ok(shared_repo.web.get("/api/v1/openapi.json"))
    checked = 0
    for path, operations in document["paths"].items():
        url = path.replace("{record}", public[1]).replace("{slug}", "lab")
        content = operations.get("get", {}).get("responses", {}).get("200", {}).get("content")
        if content and url.startswith("/api/v1") and "{" not in url:
            response = shared_repo.api.get(url.removeprefix("/api/v1"))
            content = (
                content if response.is_success else document["components"]["responses"]["Problem"]["content"]
            )
            (described,) = content.values()
            jsonschema.validate(response.json(), described["schema"] | {"components": document["components"]})
            checked += response.is_success
    assert checked >= 5


def test_the_api_page_needs_nothing_from_elsewhere(shared_repo):
    page = html.fromstring(shared_repo.web.get("/api").text)
    assert "POST /api/v1/records/{record}/withdraw" in page.text_content()
    assert all(url.startswith("/") for url in page.xpath("//script/@src | //link[@rel='stylesheet']/@href"))
    assert {url[1:] for url in page.xpath("//a/@href[starts-with(., '#')]")} <= set(page.xpath("//@id"))


def test_no_python_path_shows_in_the_description(shared_repo):
    document = shared_repo.web.get("/api/v1/openapi.json").json()
    assert [name for name in document["components"]["schemas"] if not name.isalnum()] == []
    assert not re.findall(r"ldserver[._]\w+|\w+\.py\b", str(document))
