"""Signing in through an OpenID Connect provider."""

import warnings
from urllib.parse import parse_qs, urlsplit

import pytest

from ldserver.settings import OidcProvider
from tests.support import ok, refused, running, signed_in

with warnings.catch_warnings(record=True):  # The mock imports parts of Authlib that Authlib deprecates.
    import oidc_provider_mock

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def issuer():
    claims = {"name": "Zoë Müller", "email": "zoe@example.org", "email_verified": True}
    users = [oidc_provider_mock.User(sub="zoe", claims=claims)]
    with (
        pytest.MonkeyPatch.context() as patch,
        oidc_provider_mock.run_server_in_thread(user_claims=users) as server,
    ):
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        yield f"http://localhost:{server.server_port}"


@pytest.fixture
def repo(tmp_path, issuer):
    providers = tuple(
        OidcProvider(name, name.title(), issuer, "ldserver", "secret", register=name == "campus")
        for name in ("campus", "orcid")
    )
    with running(tmp_path / "data", oidc_providers=providers) as repo:
        repo.space("lab")
        yield repo


def callback(browser, start, subject):
    """The address that the provider sends the browser back to."""
    authorise = browser.get(start).headers["location"]
    assert parse_qs(urlsplit(authorise).query)["code_challenge_method"] == ["S256"]
    return browser.post(authorise, data={"sub": subject}).headers["location"]


def test_an_institution_signs_its_people_in_and_they_keep_one_account(repo):
    for _ in range(2):
        browser = repo.client()
        assert (
            browser.get(callback(browser, "/sign-in/campus?next=/spaces", "zoe")).headers["location"]
            == "/spaces"
        )
        me = ok(browser.get("/api/v1/me"))
        assert (me["id"], me["name"], me["email"]) == ("zoe-muller", "Zoë Müller", "zoe@example.org")


def test_a_matching_email_address_never_opens_an_existing_account(repo):
    ok(
        repo.api.post(
            "/accounts",
            json={"id": "boss", "name": "Boss", "email": "zoe@example.org", "administrator": True},
        )
    )
    browser = repo.client()
    browser.get(callback(browser, "/sign-in/campus", "zoe"))
    assert ok(browser.get("/api/v1/me"))["id"] == "zoe-muller"


def test_a_provider_that_is_open_to_all_needs_an_invitation_or_a_linked_account(repo):
    stranger = repo.client()
    assert "invitation" in refused(stranger.get(callback(stranger, "/sign-in/orcid", "0000-1")), 403)
    secret = ok(repo.api.post("/spaces/lab/invitations", json={"role": "viewer"}))["url"].rpartition("/")[2]
    stranger.get(callback(stranger, f"/sign-in/orcid?invitation={secret}", "0000-1"))
    ok(stranger.get("/api/v1/spaces/lab/records"))

    repo.user("jo")
    for browser in (signed_in(repo, "jo"), repo.client()):
        browser.get(callback(browser, "/sign-in/orcid", "0000-2"))
        assert ok(browser.get("/api/v1/me"))["id"] == "jo"


def test_an_answer_works_only_in_the_browser_and_attempt_that_asked(repo):
    first, second = repo.client(), repo.client()
    answer, other = callback(first, "/sign-in/campus", "zoe"), callback(second, "/sign-in/campus", "zoe")
    for browser in (second, repo.client()):
        assert "not started in this browser" in refused(browser.get(answer), 403)

    swapped = parse_qs(urlsplit(other).query) | {"code": parse_qs(urlsplit(answer).query)["code"]}
    assert "nonce" in refused(second.get("/sign-in/campus/callback", params=swapped), 403)
