"""Signing in, sessions, tokens, throttling, invitations, password resets and mail."""

import re
import time
from datetime import timedelta

import pytest

from ldserver.model.dates import now
from tests.support import PASSWORD, command, ok, refused, running, signed_in, submit
from tests.support.imitations.smtp import smtp_server
from tests.support.waiting import eventually, free_port


def whoami(browser):
    return browser.get("/api/v1/me").json().get("id")


def test_signing_in_and_out(repo):
    ok(repo.api.post("/accounts", json={"id": "jo", "name": "Jo", "email": "Jo@example.org"}))
    signed_in(repo, "jo")
    browser = repo.client()

    wrong = submit(browser, "/sign-in", id="jo", password="not the password")
    assert (wrong.status_code, 'value="jo"' in wrong.text, "not the password" in wrong.text) == (
        403,
        True,
        False,
    )
    response = submit(browser, "/sign-in?next=/spaces", id=" JO@example.org", password=PASSWORD)
    assert (response.headers["location"], whoami(browser)) == ("/spaces", "jo")
    assert re.search("HttpOnly.*SameSite=lax", response.headers["set-cookie"])

    secret = browser.cookies["ldserver_session"]
    token = re.search(r'name="csrf" value="(\w+)"', browser.get("/").text)[1]
    browser.post("/sign-out", data={"csrf": token})
    assert repo.web.get("/api/v1/me", headers={"Cookie": f"ldserver_session={secret}"}).status_code == 401


@pytest.mark.parametrize("elsewhere", ["https://example.org/", "//example.org", "/\\example.org"])
def test_signing_in_never_leads_to_another_site(shared_repo, elsewhere):
    name = f"user{abs(hash(elsewhere))}"
    shared_repo.user(name)
    signed_in(shared_repo, name)
    response = shared_repo.client().post(
        "/sign-in", params={"next": elsewhere}, data={"id": name, "password": PASSWORD}
    )
    assert response.headers["location"] == "/"


def test_the_cookie_is_secure_under_https(tmp_path):
    with running(tmp_path / "data", base_url="https://example.org", self_registration=True) as repo:
        response = repo.web.post("/register", data={"id": "jo", "name": "Jo", "password": PASSWORD})
        assert "Secure" in response.headers["set-cookie"]


def test_a_session_writes_only_with_its_own_token_from_our_own_pages(repo):
    repo.user("jo", lab="editor")
    browser, body = signed_in(repo, "jo"), repo.content({"title": "Forged?"})
    page = browser.get("/")
    token = {"X-CSRF-Token": re.search(r'name="csrf" value="(\w+)"', page.text)[1]}
    assert (
        "default-src 'self'" in page.headers["content-security-policy"]
        and "private" in page.headers["cache-control"]
    )

    for headers in (
        {},
        {"X-CSRF-Token": "guess"},
        token | {"Origin": "https://example.org"},
        token | {"Sec-Fetch-Site": "cross-site"},
    ):
        refused(browser.post("/api/v1/spaces/lab/records", json=body, headers=headers), 403)
    ok(browser.post("/api/v1/spaces/lab/records", json=body, headers=token | {"Origin": repo.url}))
    refused(
        repo.web.post(
            "/sign-in", data={"id": "jo", "password": PASSWORD}, headers={"Origin": "https://example.org"}
        ),
        403,
    )


@pytest.mark.parametrize("name", ["jo", "no-such-account"])
def test_guessing_is_throttled(repo, name):
    repo.user("jo")
    signed_in(repo, "jo")
    statuses = [
        repo.web.post("/sign-in", data={"id": name, "password": "guess"}).status_code for _ in range(10)
    ]
    assert (statuses, repo.web.post("/sign-in", data={"id": name, "password": PASSWORD}).status_code) == (
        [403] * 10,
        429,
    )


def test_writes_and_queries_are_throttled_and_reading_is_not(tmp_path):
    with running(tmp_path / "data", writes_per_minute=2, queries_per_minute=2) as repo:
        client = repo.user("jo")
        client.headers["X-Forwarded-For"] = "192.0.2.1"
        assert [client.patch("/me", json={}).status_code for _ in range(3)] == [200, 200, 429]
        responses = [client.get(f"{repo.url}/sparql?query=ASK{{}}") for _ in range(3)]
        assert (
            "2 queries a minute" in refused(responses[2], 429)
            and int(responses[2].headers["retry-after"]) <= 60
        )
        assert {client.get(repo.url).status_code for _ in range(5)} == {200}


def test_tokens_are_named_limited_and_revocable(repo):
    jo = repo.user("jo", lab="editor")
    made = ok(jo.post("/me/tokens", json={"name": "Harvester", "read_only": True, "days": 7}))
    reader, record = repo.client("/api/v1", made["token"]), repo.draft()

    assert made["token"] not in jo.get("/me/tokens").text and made["expires"] > time.strftime("%Y-%m-%d")
    ok(reader.get(f"/records/{record}"))
    assert "read-only" in refused(reader.post(f"/records/{record}/publish"), 403)
    assert "read-only" in refused(
        repo.web.delete(f"/api/datasets/{record}/metadata.jsonld?key={made['token']}"), 403
    )
    refused(repo.user("other").delete(f"/me/tokens/{made['id']}"), 404)
    ok(jo.delete(f"/me/tokens/{made['id']}"))
    refused(reader.get("/me"), 401)


def test_tokens_sessions_and_links_expire(repo, monkeypatch):
    jo = repo.user("jo", lab="administrator")
    brief = repo.client("/api/v1", ok(jo.post("/me/tokens", json={"name": "Brief", "days": 14}))["token"])
    browser, invitation = (
        signed_in(repo, "jo"),
        ok(jo.post("/spaces/lab/invitations", json={"role": "viewer"}))["url"],
    )

    monkeypatch.setattr("ldserver.services.accounts.tokens.now", lambda: now() + timedelta(days=15))

    assert (brief.get("/me").status_code, whoami(browser), repo.web.get(invitation).status_code) == (
        401,
        None,
        404,
    )
    ok(jo.get("/me"))


def test_a_disabled_account_has_no_way_in(repo):
    jo, browser = repo.user("jo"), signed_in(repo, "jo")
    ok(repo.api.patch("/accounts/jo", json={"disabled": True}))
    assert (jo.get("/me").status_code, whoami(browser)) == (401, None)
    assert submit(repo.client(), "/sign-in", id="jo", password=PASSWORD).status_code == 403


def test_registration_is_off_by_default(repo):
    refused(repo.web.post("/register", data={"id": "jo", "name": "Jo", "password": PASSWORD}), 404)


def test_the_command_line_adds_an_account_and_resets_its_password(repo, tmp_path):
    link = command("account", "add", "jo", "--name", "Jo Doe", "--data", tmp_path / "data").stdout.strip()
    browser = repo.client()
    assert "10 to" in submit(browser, link, password="short").text
    submit(browser, link, password=PASSWORD)
    assert (whoami(browser), repo.web.get(link).status_code) == ("jo", 404)


@pytest.fixture
def mailing(tmp_path):
    port = free_port()
    with (
        smtp_server(port) as messages,
        running(tmp_path / "data", smtp_url=f"smtp://127.0.0.1:{port}") as repo,
    ):
        repo.space("lab")
        repo.mail = lambda count: eventually(lambda: len(messages) >= count) and messages
        yield repo


def link_in(message):
    return re.search(r"http\S+", message.get_content())[0]


def test_a_forgotten_password_is_reset_by_mail_which_ends_other_sessions(mailing):
    repo = mailing
    ok(repo.api.post("/accounts", json={"id": "jo", "name": "Jo", "email": "jo@example.org"}))
    old, new = signed_in(repo, "jo"), repo.client()
    assert submit(new, "/reset", id="nobody@example.org").text == submit(new, "/reset", id="jo").text

    (message,) = repo.mail(1)
    submit(new, link_in(message), password="an altogether new one")

    assert (message["To"], whoami(old), whoami(new)) == ("jo@example.org", None, "jo")


def test_an_invitation_makes_an_account_with_a_role_and_works_once(mailing):
    repo = mailing
    ok(repo.api.patch("/spaces/lab", json={"title": "Lab\r\nBcc: other@example.org"}))
    shown = ok(
        repo.user("boss", lab="administrator").post(
            "/spaces/lab/invitations", json={"role": "editor", "email": "new@example.org"}
        )
    )
    (message,) = repo.mail(1)
    browser = repo.client()

    assert "is taken" in submit(browser, link_in(message), id="boss", name="New", password=PASSWORD).text
    submit(browser, link_in(message), id="new", name="New", password=PASSWORD)

    assert (message["Bcc"], whoami(browser)) == (None, "new")
    assert {"id": "new", "name": "New", "role": "editor"} in ok(browser.get("/api/v1/spaces/lab/members"))[
        "members"
    ]
    assert [repo.web.get(url).status_code for url in (shown["url"], link_in(message))] == [404, 404]


def test_notices_reach_the_inbox_and_the_mail(mailing):
    repo = mailing
    ok(repo.api.patch("/spaces/lab", json={"review": True}))
    editor, curator = repo.user("ed", lab="editor"), repo.user("cu")
    ok(curator.patch("/me", json={"email": "cu@example.org"}))
    ok(repo.api.put("/spaces/lab/members/cu", json={"role": "curator"}))

    request = ok(editor.post(f"/records/{repo.draft('Bees')}/publish"))["review"]["id"]
    ok(curator.post(f"/spaces/lab/staging/{request}/return", json={"comment": "Needs files."}))

    told = ["“Bees” awaits review in Lab.", "You now have the role curator in Lab."]
    assert [notice["text"] for notice in ok(curator.get("/me/notices"))["notices"]] == told
    assert {message["Subject"] for message in repo.mail(2)} == set(told)
    assert ok(editor.get("/me/notices"))["notices"][0]["text"] == "“Bees” was returned. Needs files."
    ok(curator.post("/me/notices/read"))
    assert all(notice["read"] for notice in ok(curator.get("/me/notices"))["notices"])
