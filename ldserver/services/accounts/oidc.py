"""Signing in with OpenID Connect, through an institution or ORCID."""

import re
import unicodedata

from msgspec.structs import replace

from ldserver.model.accounts import Account, Caller
from ldserver.model.errors import Conflict, Forbidden, Invalid, NotFound
from ldserver.model.iris import local_iri
from ldserver.model.profiles.builder import first_free
from ldserver.outbound.oidc import Identity, OidcClient, SignInAttempt
from ldserver.services.accounts import accounts, invitations, passwords
from ldserver.services.repository import Repository
from ldserver.settings import OidcProvider
from ldserver.store.change import Change
from ldserver.store.tables import ACCOUNTS


def begin_sign_in(repository: Repository, name: str, attempt: SignInAttempt) -> str:
    """Return the provider's authorisation URL, to which the browser is redirected."""
    return _client(repository, _provider(repository, name)).authorisation_url(attempt)


def finish_sign_in(
    repository: Repository,
    caller: Caller,
    name: str,
    attempt: SignInAttempt,
    code: str,
    invitation: str | None,
) -> str:
    """Complete the sign-in and return the secret of a new session.

    An identity is linked to an existing account only when the caller is signed in to that account, never
    because an e-mail address matches.
    """
    provider = _provider(repository, name)
    identity = _client(repository, provider).identify(attempt, code)
    with repository.database.change(caller.id) as change:
        account = next(change.find(ACCOUNTS, identity.key), None)
        if caller.account and account and account.id != caller.id:
            raise Conflict(f"That {provider.label} identity already belongs to another account here.")
        if caller.account and not account:
            own = accounts.own_account(change, caller)
            account = accounts.save_account(change, replace(own, identities=(*own.identities, identity.key)))
        if account is None:
            if not (invitation or provider.register or repository.settings.self_registration):
                raise Forbidden(
                    f"No account here belongs to that {provider.label} identity. Ask for an invitation."
                )
            account = accounts.add_account(change, _new_account(change, identity))
        if account.disabled:
            raise Forbidden("The account has been disabled.")
        if invitation:
            invitations.redeem_invitation(change, invitation, account.id)
        return passwords.start_session(change, account.id)


def _new_account(change: Change, identity: Identity) -> Account:
    wanted = (identity.username or identity.name or "").partition("@")[0]
    letters = unicodedata.normalize("NFKD", wanted).encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall(r"[a-z0-9]+", letters[:40])) or "user"
    account_id = first_free([stem], lambda n: f"{stem}-{n}", lambda text: accounts.is_taken(change, text))
    email = _free_address(change, identity.email)
    return Account(account_id, (identity.name or account_id)[:200], email=email, identities=(identity.key,))


def _free_address(change: Change, address: str | None) -> str | None:
    """Return the address if a new account can have it. One that is malformed or taken must not stop a sign-in."""
    if not address or next(change.find(ACCOUNTS, address.lower()), None):
        return None
    try:
        return accounts.check_email(address)
    except Invalid:
        return None


def _provider(repository: Repository, name: str) -> OidcProvider:
    provider = next((item for item in repository.settings.oidc_providers if item.name == name), None)
    if provider is None:
        raise NotFound(f"There is no way to sign in called “{name}”.")
    return provider


def _client(repository: Repository, provider: OidcProvider) -> OidcClient:
    return OidcClient(
        repository.trusted_http,
        provider,
        repository.base.public(local_iri("sign-in", provider.name, "callback")),
    )
