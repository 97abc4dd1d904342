"""The authorisation code flow of OpenID Connect, with PKCE. It needs the `oidc` extra."""

import secrets
from typing import Any

import msgspec
from msgspec import Struct, field

from ldserver.model.errors import Forbidden, Unavailable
from ldserver.outbound.http import CallFailed, Http, HttpReply
from ldserver.settings import OidcProvider

_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "ES256", "ES384"]


class SignInAttempt(Struct, frozen=True):
    """The secrets that tie one sign-in to one browser."""

    state: str = field(default_factory=secrets.token_urlsafe)
    nonce: str = field(default_factory=secrets.token_urlsafe)
    verifier: str = field(default_factory=lambda: secrets.token_urlsafe(48))


class Identity(Struct, frozen=True):
    key: str
    name: str | None
    username: str | None
    email: str | None
    """Set only if the provider has verified the address."""


class _Discovery(Struct):
    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    jwks_uri: str
    token_endpoint_auth_methods_supported: tuple[str, ...] = ("client_secret_basic",)


class OidcClient:
    def __init__(self, http: Http, provider: OidcProvider, redirect_uri: str) -> None:
        self._http = http
        self._provider = provider
        self._redirect_uri = redirect_uri
        found = self._json(
            http.request("GET", f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration")
        )
        try:
            self._endpoints = msgspec.convert(found, _Discovery)
        except msgspec.ValidationError as error:
            raise CallFailed(
                f"{provider.label} does not describe itself as OpenID Connect asks: {error}."
            ) from None

    def authorisation_url(self, attempt: SignInAttempt) -> str:
        try:
            from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
            from authlib.oauth2.rfc7636 import create_s256_code_challenge
        except ImportError:
            raise Unavailable(
                "Signing in through another site needs an extra: install ldserver[oidc]."
            ) from None
        url: str = prepare_grant_uri(
            self._endpoints.authorization_endpoint,
            self._provider.client_id,
            "code",
            self._redirect_uri,
            self._provider.scope,
            attempt.state,
            nonce=attempt.nonce,
            code_challenge=create_s256_code_challenge(attempt.verifier),
            code_challenge_method="S256",
        )
        return url

    def identify(self, attempt: SignInAttempt, code: str) -> Identity:
        claims = self._verified(self._exchange(attempt, code), attempt)
        name = claims.get("name") or " ".join(
            filter(None, (claims.get("given_name"), claims.get("family_name")))
        )
        email = claims.get("email") if claims.get("email_verified") else None
        return Identity(
            f"{claims['iss']} {claims['sub']}", name or None, claims.get("preferred_username"), email
        )

    def _exchange(self, attempt: SignInAttempt, code: str) -> dict[str, Any]:
        provider = self._provider
        form = {
            "grant_type": "authorization_code",
            "code": code,
            "redirect_uri": self._redirect_uri,
            "code_verifier": attempt.verifier,
        }
        auth: tuple[str, str] | None = (provider.client_id, provider.client_secret)
        if "client_secret_basic" not in self._endpoints.token_endpoint_auth_methods_supported:  # ORCID
            form, auth = (
                form | {"client_id": provider.client_id, "client_secret": provider.client_secret},
                None,
            )
        headers = {"Accept": "application/json"}
        return self._json(
            self._http.request(
                "POST", self._endpoints.token_endpoint, headers, follow=False, data=form, auth=auth
            )
        )

    def _verified(self, tokens: dict[str, Any], attempt: SignInAttempt) -> dict[str, Any]:
        from authlib.oidc.core import CodeIDToken
        from joserfc import jwt
        from joserfc.errors import JoseError
        from joserfc.jwk import KeySet

        keys: Any = self._json(self._http.request("GET", self._endpoints.jwks_uri))
        client_id = self._provider.client_id
        try:
            token = jwt.decode(str(tokens.get("id_token")), KeySet.import_key_set(keys), _ALGORITHMS)
            expected = {"iss": {"values": [self._endpoints.issuer]}, "aud": {"values": [client_id]}}
            given = {
                "nonce": attempt.nonce,
                "client_id": client_id,
                "access_token": tokens.get("access_token"),
            }
            CodeIDToken(token.claims, token.header, expected, given).validate(leeway=120)
        except (JoseError, ValueError, KeyError) as error:
            raise Forbidden(
                f"The answer from {self._provider.label} could not be verified: {error}"
            ) from None
        return token.claims

    def _json(self, reply: HttpReply) -> dict[str, Any]:
        try:
            data = msgspec.json.decode(reply.body, type=dict[str, Any])
        except msgspec.DecodeError:
            data = {"error": "its answer is not JSON"}
        if not reply.ok or "error" in data:
            raise CallFailed(
                f"{self._provider.label} answered {reply.status}: {data.get('error', 'no reason given')}."
            )
        return data
