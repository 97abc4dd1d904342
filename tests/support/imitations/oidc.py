"""OpenID Connect providers: one that holds clients to the specifications, and the ways of ORCID and Entra ID."""

import base64
import hashlib
import json
import secrets
import time
from contextlib import contextmanager
from functools import cache
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey

from tests.support.imitations.http_server import http_mock

CLIENT_ID = "ldserver"
PERSONAL_TENANT = "9188040d-6c67-4c5b-b112-36a304b66dad"
"""The tenant of personal Microsoft accounts, which has signing keys of its own."""


@cache
def _key(key_id):
    return RSAKey.generate_key(2048, {"kid": key_id, "use": "sig"})


def _base64(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


class Provider:
    """It signs in whoever `person` describes, and keeps all but `sub` for UserInfo (OpenID Connect Core, 5.4).

    A test may replace members of its documents with `discovery_changes`, `token_changes` and `user_info_changes`.
    """

    auth_methods = ("client_secret_basic",)

    def __init__(self, url):
        self.url = self.issuer = url
        self.reset()

    def reset(self):
        self.person, self.secret, self.key_id = {"sub": "jo"}, "secret", "main"
        self.accepted_methods, self.has_user_info = self.auth_methods, True
        self.discovery_changes, self.token_changes, self.user_info_changes = {}, {}, {}
        self._grants, self._access_tokens = {}, set()

    def announced_issuer(self):
        return self.issuer

    def keys(self):
        return [_key("main").as_dict(private=False)]

    def id_claims(self, access_token):
        return {"iss": self.issuer, "sub": self.person["sub"]}

    def user_info(self):
        return self.person

    def answer(self, request):
        url = urlsplit(request.path)
        if url.path == "/authorize":
            query, code = dict(parse_qsl(url.query)), secrets.token_urlsafe()
            self._grants[code] = query
            back = urlencode({"code": code, "state": query["state"]})
            return 302, {"Location": f"{query['redirect_uri']}?{back}"}, ""
        status, body = 404, {"error": "not_found"}
        if self.url + url.path == f"{self.issuer}/.well-known/openid-configuration":
            status, body = 200, self._discovery()
        elif url.path == "/keys":
            status, body = 200, {"keys": self.keys()}
        elif url.path == "/token" and request.method == "POST":
            status, body = self._token(request)
        elif url.path == "/userinfo" and self.has_user_info:
            status, body = 401, {"error": "invalid_token"}
            if request.headers.get("Authorization", "").removeprefix("Bearer ") in self._access_tokens:
                status, body = 200, self.user_info() | self.user_info_changes
        return status, {"Content-Type": "application/json"}, json.dumps(body)

    def _discovery(self):
        return {
            "issuer": self.announced_issuer(),
            "authorization_endpoint": f"{self.url}/authorize",
            "token_endpoint": f"{self.url}/token",
            "userinfo_endpoint": f"{self.url}/userinfo",
            "jwks_uri": f"{self.url}/keys",
            "token_endpoint_auth_methods_supported": self.auth_methods,
        } | self.discovery_changes

    def _token(self, request):
        """RFC 6749, 2.3.1 and 4.1.3, and RFC 7636, 4.6."""
        form = dict(parse_qsl(request.body.decode()))
        method, client = "client_secret_post", (form.get("client_id"), form.get("client_secret"))
        if header := request.headers.get("Authorization"):
            if "client_secret" in form:
                return 400, {"error": "invalid_request"}
            pair = base64.b64decode(header.removeprefix("Basic ")).decode().split(":", 1)
            method, client = "client_secret_basic", tuple(map(unquote_plus, pair))
        if method not in self.accepted_methods or client != (CLIENT_ID, self.secret):
            return 401, {"error": "invalid_client"}
        grant = self._grants.pop(form.get("code"), None)
        challenge = _base64(hashlib.sha256(form.get("code_verifier", "").encode()).digest())
        if not grant or (grant["code_challenge"], grant["redirect_uri"]) != (challenge, form["redirect_uri"]):
            return 400, {"error": "invalid_grant"}
        access_token, now = secrets.token_urlsafe(), int(time.time())
        self._access_tokens.add(access_token)
        claims = {"aud": CLIENT_ID, "iat": now, "exp": now + 3600, "nonce": grant["nonce"]}
        claims |= self.id_claims(access_token) | self.token_changes
        id_token = jwt.encode({"alg": "RS256", "kid": self.key_id}, claims, _key(self.key_id))
        return 200, {"access_token": access_token, "token_type": "Bearer", "id_token": id_token}


class Orcid(Provider):
    """ORCID as a member's client sees it, after `OpenIDConnectTokenEnhancer` in ORCID/ORCID-Source."""

    auth_methods = ("client_secret_post",)

    def id_claims(self, access_token):
        at_hash = _base64(hashlib.sha256(access_token.encode()).digest()[:16])
        return {"iss": self.issuer, "at_hash": at_hash, "auth_time": 1, "amr": "pwd", **self.person}


class EntraId(Provider):
    """Entra ID's `common` endpoint, after Microsoft's pages on validating tokens and on optional claims."""

    auth_methods = ("client_secret_post", "private_key_jwt", "client_secret_basic")

    def __init__(self, url):
        super().__init__(url)
        self.issuer = self.issuer_of("common")

    def issuer_of(self, tenant):
        return f"{self.url}/{tenant}/v2.0"

    def announced_issuer(self):
        return self.issuer_of("{tenantid}")

    def keys(self):
        tenants = {"main": "{tenantid}", "personal": PERSONAL_TENANT}
        return [
            _key(key_id).as_dict(private=False) | {"issuer": self.issuer_of(tenant)}
            for key_id, tenant in tenants.items()
        ]

    def id_claims(self, access_token):
        return {"iss": self.issuer_of(self.person["tid"]), "ver": "2.0", **self.person}

    def user_info(self):
        return {name: self.person[name] for name in ("sub", "name", "email") if name in self.person}


@contextmanager
def oidc_provider(kind):
    with http_mock(lambda request: provider.answer(request)) as server:
        provider = kind(server.url)
        yield provider
