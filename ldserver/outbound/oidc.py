"""The authorisation code flow of OpenID Connect, with PKCE. It needs the `oidc` extra."""

import logging
import re
import secrets
from typing import Any
from urllib.parse import quote_plus

import msgspec
from msgspec import Struct, field

from ldserver.model.errors import Forbidden, Unavailable
from ldserver.outbound.http import CallFailed, Http, HttpReply
from ldserver.settings import TENANT_ID, OidcProvider

_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "ES256", "ES384"]
_ANY_TENANT = "{tenantid}"
"""What stands for the tenant in the issuer of Entra ID's `common` and `organizations` endpoints."""

logger = logging.getLogger(__name__)


class SignInAttempt(Struct, frozen=True):
    """The secrets that tie one sign-in to one browser."""

    state: str = field(default_factory=secrets.token_urlsafe)
    nonce: str = field(default_factory=secrets.token_urlsafe)
    verifier: str = field(default_factory=lambda: secrets.token_urlsafe(48))


class Identity(Struct, frozen=True):
    key: str
    """The issuer and the subject, as the ID token gives them. Accounts store it."""
    name: str | None
    username: str | None
    email: str | None
    """Set only if the provider has verified the address."""


class _Discovery(Struct):
    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    jwks_uri: str
    userinfo_endpoint: str | None = None
    token_endpoint_auth_methods_supported: tuple[str, ...] = ("client_secret_basic",)


class OidcClient:
    def __init__(self, http: Http, provider: OidcProvider, redirect_uri: str) -> None:
        self._http = http
        self._provider = provider
        self._redirect_uri = redirect_uri
        url = provider.discovery_url or f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration"
        try:
            self._endpoints = msgspec.convert(self._json(http.request("GET", url)), _Discovery)
        except msgspec.ValidationError as error:
            raise CallFailed(
                f"{provider.label} does not describe itself as OpenID Connect asks: {error}."
            ) from None
        _check_issuer(provider, self._endpoints.issuer)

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
        tokens = self._exchange(attempt, code)
        claims = self._verified(tokens, attempt)
        # In this flow a provider may keep the name and address for UserInfo (OpenID Connect Core, 5.4).
        more = {} if _name(claims) and _verified_email(claims) else self._user_info(tokens, claims["sub"])
        return Identity(
            key=f"{claims['iss']} {claims['sub']}",
            name=_name(claims) or _name(more),
            username=_text(claims, "preferred_username") or _text(more, "preferred_username"),
            email=_verified_email(claims) or _verified_email(more),
        )

    def _exchange(self, attempt: SignInAttempt, code: str) -> dict[str, Any]:
        provider = self._provider
        form = {
            "grant_type": "authorization_code",
            "code": code,
            "redirect_uri": self._redirect_uri,
            "code_verifier": attempt.verifier,
        }
        announced = self._endpoints.token_endpoint_auth_methods_supported
        method = provider.token_endpoint_auth_method or (
            "client_secret_basic" if "client_secret_basic" in announced else "client_secret_post"
        )
        auth = None
        if method == "client_secret_basic":  # Both parts are form-encoded first (RFC 6749, 2.3.1).
            auth = (quote_plus(provider.client_id), quote_plus(provider.client_secret))
        else:
            form |= {"client_id": provider.client_id, "client_secret": provider.client_secret}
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
            issuer = self._endpoints.issuer
            if _ANY_TENANT in issuer:
                issuer = _tenant_issuer(issuer, token.claims, token.header.get("kid"), keys["keys"])
            expected = {"iss": {"values": [issuer]}, "aud": {"values": [client_id]}}
            given = {
                "nonce": attempt.nonce,
                "client_id": client_id,
                "access_token": tokens.get("access_token"),
            }
            # ORCID's member API sends `amr` as a string, where a list is due. Nothing here depends on it.
            claims = {name: value for name, value in token.claims.items() if name != "amr"}
            CodeIDToken(claims, token.header, expected, given).validate(leeway=120)
        except (JoseError, ValueError, KeyError) as error:
            raise Forbidden(
                f"The answer from {self._provider.label} could not be verified: {error}"
            ) from None
        tenants = {tenant.lower() for tenant in self._provider.tenants}
        if tenants and not tenants & {"*", (_text(claims, "tid") or "").lower()}:
            raise Forbidden(
                f"People of your organisation may not sign in here with {self._provider.label}.",
                code="tenant_not_allowed",
            )
        return claims

    def _user_info(self, tokens: dict[str, Any], subject: str) -> dict[str, Any]:
        """Return the claims from UserInfo, or none if it fails: the ID token is enough to sign in."""
        url, label = self._endpoints.userinfo_endpoint, self._provider.label
        if not url:
            return {}
        headers = {"Accept": "application/json", "Authorization": f"Bearer {tokens.get('access_token')}"}
        try:
            claims = self._json(self._http.request("GET", url, headers, follow=False))
        except CallFailed as problem:
            logger.warning("The UserInfo of %s was not read. %s", label, problem.detail)
            return {}
        if claims.get("sub") != subject:  # OpenID Connect Core, 5.3.2
            logger.warning("The UserInfo of %s is about someone else, and was not used.", label)
            return {}
        return claims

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


def _check_issuer(provider: OidcProvider, announced: str) -> None:
    """Refuse a discovery document that is another issuer's (OpenID Connect Discovery, 4.3).

    Identities are stored by issuer, so a provider that could name any issuer could sign in as anyone.
    """
    names = {announced.replace(_ANY_TENANT, name).rstrip("/") for name in ("common", "organizations")}
    if provider.issuer.rstrip("/") not in names:
        raise CallFailed(
            f"{provider.label} calls itself {announced[:200]}, but LDSERVER_OIDC_PROVIDERS gives its issuer "
            f"as {provider.issuer}. The two must be the same.",
            code="issuer_mismatch",
        )
    if _ANY_TENANT in announced and not provider.tenants:
        raise Unavailable(
            f"{provider.label} serves many organisations. The operator must list those that may sign in, "
            "as `tenants` in LDSERVER_OIDC_PROVIDERS.",
            code="tenants_missing",
        )


def _tenant_issuer(template: str, claims: dict[str, Any], key_id: object, keys: list[dict[str, Any]]) -> str:
    """Return the issuer that a token from a multi-tenant endpoint must name: that of its own tenant.

    The endpoint lists the keys of all tenants, and a key's `issuer` says whose tokens it may sign.
    """
    tenant = _text(claims, "tid") or ""
    if not re.fullmatch(TENANT_ID, tenant):
        raise ValueError("it names no tenant.")
    issuer = template.replace(_ANY_TENANT, tenant)
    for key in keys:
        key_issuer = (_text(key, "issuer") or template).replace(_ANY_TENANT, tenant)
        if key_id in (None, key.get("kid")) and key_issuer != issuer:
            raise ValueError("it is signed with another tenant's key.")
    return issuer


def _text(claims: dict[str, Any], name: str) -> str | None:
    value = claims.get(name)
    return value.strip() or None if isinstance(value, str) else None


def _name(claims: dict[str, Any]) -> str | None:
    parts = (_text(claims, "given_name"), _text(claims, "family_name"))
    return _text(claims, "name") or " ".join(filter(None, parts)) or None


def _verified_email(claims: dict[str, Any]) -> str | None:
    """Return the address if these same claims say that it is verified.

    Some providers send the flag as text. Entra ID has none, and sends `xms_edov` if the tenant has proved that
    it owns the address's domain.
    """
    flag = claims.get("email_verified", claims.get("xms_edov"))
    return _text(claims, "email") if flag is True or flag == "true" else None
