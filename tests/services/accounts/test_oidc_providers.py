"""Signing in through a strict OpenID Connect provider, ORCID and Entra ID."""

from uuid import uuid4

import httpx
import pytest

from ldserver.outbound.http import Http
from ldserver.outbound.oidc import OidcClient, SignInAttempt
from ldserver.settings import OidcProvider
from tests.support import ok, refused, running
from tests.support.imitations.oidc import (
    CLIENT_ID,
    PERSONAL_TENANT,
    EntraId,
    Orcid,
    Provider,
    oidc_provider,
)

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

OUR_TENANT = "aaaaaaaa-0000-4000-8000-000000000001"
OTHER_TENANT = "bbbbbbbb-0000-4000-8000-000000000002"
ODD_SECRET = "a+b %41:é/="


@pytest.fixture(scope="module")
def campus():
    with oidc_provider(Provider) as provider:
        yield provider


@pytest.fixture(scope="module")
def orcid():
    with oidc_provider(Orcid) as provider:
        yield provider


@pytest.fixture(scope="module")
def entra():
    with oidc_provider(EntraId) as provider:
        yield provider


@pytest.fixture(autouse=True)
def someone_new(campus, orcid, entra):
    for provider in (campus, orcid, entra):
        provider.reset()
        provider.person = {"sub": uuid4().hex}
    entra.person["tid"] = OUR_TENANT


@pytest.fixture(scope="module")
def site(tmp_path_factory, campus, orcid, entra):
    def provider(name, issuer, secret="secret", **more):
        return OidcProvider(name, name.title(), issuer, CLIENT_ID, secret, register=True, **more)

    elsewhere = f"{campus.url}/.well-known/openid-configuration"
    providers = (
        provider("campus", campus.issuer),
        provider("slash", campus.issuer + "/"),
        provider("odd-secret", campus.issuer, ODD_SECRET),
        provider("by-post", campus.issuer, token_endpoint_auth_method="client_secret_post"),
        provider("elsewhere", f"{campus.url}/realm", discovery_url=elsewhere),
        provider("orcid", orcid.issuer),
        provider("entra", entra.issuer, tenants=(OUR_TENANT.upper(),)),
        provider("entra-any", entra.issuer, tenants=("*",)),
        provider("entra-unset", entra.issuer),
    )
    with running(tmp_path_factory.mktemp("oidc") / "data", oidc_providers=providers) as repo:
        yield repo


def account(site, name):
    """The account that a new browser is signed in to."""
    browser = site.client()
    reply = browser.get(f"/sign-in/{name}?next=/api/v1/me", follow_redirects=True)
    return ok(reply)


def refusal(site, name, status):
    browser = site.client()
    detail = refused(browser.get(f"/sign-in/{name}", follow_redirects=True), status)
    assert "ldserver_session" not in browser.cookies
    return detail


def address():
    return f"{uuid4().hex}@example.org"


def test_orcid_signs_in_although_its_amr_is_a_string(site, orcid):
    orcid.person |= {"given_name": "Jo", "family_name": "Doe"}
    assert account(site, "orcid")["name"] == "Jo Doe"


def test_basic_credentials_are_form_encoded(site, campus):
    campus.secret = ODD_SECRET
    campus.person["name"] = "Odd Secret"
    assert account(site, "odd-secret")["name"] == "Odd Secret"


def test_the_operator_can_say_how_the_secret_is_sent(site, campus):
    campus.accepted_methods = ("client_secret_post",)
    assert "invalid_client" in refusal(site, "campus", 502)
    assert account(site, "by-post")["id"]


def test_user_info_gives_what_the_id_token_lacks(site, campus):
    email = address()
    campus.person |= {"name": "Al Roe", "preferred_username": "aroe", "email": email, "email_verified": True}
    me = account(site, "campus")
    assert (me["id"], me["name"], me["email"]) == ("aroe", "Al Roe", email)


def test_user_info_about_someone_else_is_not_used(site, campus):
    campus.user_info_changes = {"sub": "other", "name": "Other", "email": address(), "email_verified": True}
    me = account(site, "campus")
    assert me["name"] != "Other" and not me.get("email")


def test_signing_in_does_not_depend_on_user_info(site, campus):
    first = account(site, "campus")
    campus.has_user_info = False
    assert account(site, "campus")["id"] == first["id"]


@pytest.mark.parametrize(
    ("flag", "is_kept"), [(True, True), ("true", True), (False, False), ("false", False), (None, False)]
)
def test_an_address_is_kept_only_if_it_is_verified(site, campus, flag, is_kept):
    email = address()
    campus.token_changes = {"email": email, "email_verified": flag}
    assert account(site, "campus").get("email") == (email if is_kept else None)


def test_a_flag_verifies_only_the_address_that_comes_with_it(site, campus):
    campus.token_changes = {"email_verified": True}
    campus.person["email"] = address()
    assert not account(site, "campus").get("email")


def test_malformed_claims_do_not_stop_a_sign_in(site, campus):
    campus.token_changes = {"name": ["Jo"], "given_name": "Jo", "email": "jo", "email_verified": True}
    me = account(site, "campus")
    assert (me["name"], me.get("email")) == ("Jo", None)


def test_a_provider_cannot_sign_in_the_people_of_another_issuer(site, campus, orcid):
    account(site, "orcid")
    campus.person = orcid.person
    campus.token_changes = {"iss": orcid.issuer}
    assert "iss" in refusal(site, "campus", 403)
    campus.discovery_changes = {"issuer": orcid.issuer}
    assert f"calls itself {orcid.issuer}" in refusal(site, "campus", 502)
    campus.discovery_changes = {"issuer": f"{orcid.url}/{{tenantid}}"}
    assert "must be the same" in refusal(site, "campus", 502)


def test_an_identity_does_not_depend_on_how_its_provider_is_configured(site, campus):
    assert account(site, "campus")["id"] == account(site, "slash")["id"]


def test_the_discovery_document_may_be_elsewhere(site, campus):
    campus.discovery_changes = {"issuer": f"{campus.url}/realm"}
    campus.token_changes = {"iss": f"{campus.url}/realm", "name": "In Realm"}
    assert account(site, "elsewhere")["name"] == "In Realm"


@pytest.mark.parametrize("change", [{"aud": "other"}, {"exp": 1}, {"nonce": "other"}, {"at_hash": "other"}])
def test_a_token_for_another_client_time_or_attempt_is_refused(site, orcid, change):
    orcid.token_changes = change
    assert "could not be verified" in refusal(site, "orcid", 403)


def test_only_the_listed_tenants_sign_in(site, entra):
    ours = account(site, "entra")
    entra.person["tid"] = OTHER_TENANT
    assert "your organisation may not" in refusal(site, "entra", 403)
    assert account(site, "entra-any")["id"] != ours["id"], "the same subject in another tenant"
    assert "`tenants`" in refusal(site, "entra-unset", 503)


def test_a_tokens_issuer_and_key_must_be_those_of_its_tenant(site, entra):
    for changes in (
        {"iss": entra.issuer_of(OTHER_TENANT)},
        {"iss": entra.announced_issuer()},
        {"iss": entra.announced_issuer(), "tid": "{tenantid}"},
        {"tid": None},
    ):
        entra.token_changes = changes
        assert "could not be verified" in refusal(site, "entra-any", 403)
    entra.token_changes, entra.key_id = {}, "personal"
    assert "another tenant's key" in refusal(site, "entra-any", 403)
    entra.person["tid"] = PERSONAL_TENANT
    assert account(site, "entra-any")["id"]


@pytest.mark.parametrize(
    ("claims", "is_kept"), [({"xms_edov": True}, True), ({"xms_edov": False}, False), ({}, False)]
)
def test_an_entra_address_is_kept_only_if_its_tenant_owns_the_domain(site, entra, claims, is_kept):
    email = address()
    entra.person |= {"email": email, **claims}
    assert account(site, "entra").get("email") == (email if is_kept else None)


@pytest.mark.parametrize("is_verified", [True, False])
def test_no_address_leads_to_an_existing_account(site, entra, is_verified):
    owner = {"id": f"owner-{uuid4().hex[:8]}", "name": "Owner", "email": address()}
    ok(site.api.post("/accounts", json=owner))
    entra.person |= {"email": owner["email"], "preferred_username": owner["id"], "xms_edov": is_verified}
    me = account(site, "entra")
    assert me["id"] != owner["id"] and not me.get("email")


def test_an_identity_has_the_key_that_accounts_have_stored(campus):
    provider = OidcProvider("campus", "Campus", campus.issuer + "/", CLIENT_ID, "secret")
    http, attempt = Http(allowed=None), SignInAttempt()
    client = OidcClient(http, provider, "https://data.example.org/callback")
    back = http.request("GET", client.authorisation_url(attempt), follow=False).headers["location"]
    identity = client.identify(attempt, httpx.URL(back).params["code"])
    assert identity.key == f"{campus.issuer} {campus.person['sub']}"
