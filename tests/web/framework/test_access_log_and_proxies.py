"""The access log, trusted proxies, and serving under a path prefix."""

import json
import re

from tests.support import PASSWORD, TOKEN, ok, running, spawned, submit


def test_the_log_is_json_with_request_ids_and_no_secrets(tmp_path):
    with (tmp_path / "log").open("w") as log, spawned(tmp_path / "data", log=log) as repo:
        setup = next(line.strip() for line in repo.process.stdout if "/setup/" in line)
        repo.space("lab")
        record = repo.draft()
        key = repo.user("jo", lab="editor").headers["authorization"].split()[1]
        links = [
            setup,
            ok(repo.api.post("/accounts/jo/reset"))["url"],
            ok(repo.api.post("/spaces/lab/invitations", json={"role": "viewer"}))["url"],
            ok(repo.api.post(f"/records/{record}/review-links", json={}))["url"],
        ]
        for link in links:
            assert repo.web.get(link).status_code == 200
            assert repo.web.get(f"{link}/mistyped").status_code == 404
        browser = repo.client()
        submit(browser, links[1], password=PASSWORD)
        headers = {"X-Request-Id": "from-the-proxy", "X-Forwarded-For": "192.0.2.7"}
        proxied = repo.web.get(f"/api/datasets/{record}", params={"key": key}, headers=headers)
        made = repo.web.get("/", headers={"X-Request-Id": 'not "plain"'}).headers["x-request-id"]
        secrets = [TOKEN, PASSWORD, key, *browser.cookies.values(), *(link.split("/")[-1] for link in links)]

    text = (tmp_path / "log").read_text()
    lines = {line["request"]: line for line in map(json.loads, text.splitlines())}
    assert [secret for secret in secrets if secret in text] == []
    assert proxied.headers["x-request-id"] == "from-the-proxy"
    wanted = {"client": "192.0.2.7", "route": "/api/datasets/{key}", "status": 200, "level": "info"}
    assert wanted.items() <= lines["from-the-proxy"].items()
    assert re.fullmatch(r"[0-9a-f]{16}", made) and lines[made]["route"] == "/"
    assert any(line.get("record") == record for line in lines.values())


def test_only_a_trusted_proxy_may_name_the_client(tmp_path):
    for proxies, status in (("127.0.0.1", 429), ("192.0.2.1", 200)):  # Our own machine is not throttled.
        with running(tmp_path / proxies, trusted_proxies=proxies, queries_per_minute=1) as repo:
            for _ in range(2):
                reply = repo.web.get("/api/v1/search", headers={"X-Forwarded-For": "198.51.100.9"})
            assert reply.status_code == status


def test_under_a_prefix_every_link_and_cookie_keeps_it(tmp_path):
    base = "https://example.org/data"
    with running(tmp_path / "data", base_url=base) as repo:
        repo.space("lab")
        repo.user("jo", lab="editor")
        record = repo.draft()
        repo.upload(record, "a.csv")
        repo.publish(record)
        link = ok(repo.api.post("/accounts/jo/reset"))["url"].replace(base, "/data")
        reply = submit(repo.client(), link, password=PASSWORD)
        cookie = next(line for line in reply.headers.get_list("set-cookie") if "_session=" in line)
        assert "Path=/data;" in cookie and "Secure" in cookie
        waiting, seen = ["/data/", f"/data/records/{record}/edit"], set()
        while waiting and len(seen) < 80:
            if (path := waiting.pop(0)) in seen:
                continue
            seen.add(path)
            page = repo.web.get(path, headers={"Accept": "text/html, */*", "Cookie": cookie.split(";")[0]})
            assert page.status_code < 500, path
            is_page = "html" in page.headers.get("content-type", "")
            found = re.findall(r'(?:href|src|action)="([^"#?]+)', page.text) if is_page else []
            for url in [*found, page.headers.get("location", "")]:
                assert not url.startswith(repo.url) and (url[:1] != "/" or url.startswith("/data/")), (
                    path,
                    url,
                )
            links = (
                re.findall(r'(?:href|src)="((?:https://example.org)?/[^"#?]+)', page.text) if is_page else []
            )
            waiting += [url.removeprefix("https://example.org") for url in links]
        assert len(seen) > 30
