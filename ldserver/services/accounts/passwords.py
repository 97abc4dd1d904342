"""Passwords and browser sessions."""

import threading
import unicodedata
from datetime import timedelta
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from msgspec.structs import replace

from ldserver.model.accounts import Account, Caller, Token
from ldserver.model.errors import Forbidden, Invalid, NotFound
from ldserver.model.identifiers import new_id
from ldserver.services import policy
from ldserver.services.accounts import accounts, mail, tokens
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.reader import Reader
from ldserver.store.tables import ACCOUNTS, TOKENS

SESSION_LIFETIME = timedelta(days=14)
MIN_PASSWORD_LENGTH = 10

_RESET_LIFETIME = timedelta(hours=2)
_MAX_PASSWORD_LENGTH = 1000
_hasher = PasswordHasher()
_hash_slots = threading.Semaphore(2)  # Each hash takes 64 MiB.


def hash_password(password: str) -> str:
    """Check a password's length and hash it. Hashing is slow on purpose, so call this outside a change."""
    if not MIN_PASSWORD_LENGTH <= len(password) <= _MAX_PASSWORD_LENGTH:
        raise Invalid(
            f"The password needs {MIN_PASSWORD_LENGTH} to {_MAX_PASSWORD_LENGTH:,} characters. A few words will do.",
            field="password",
        )
    with _hash_slots:
        return _hasher.hash(unicodedata.normalize("NFKC", password))


def sign_in(repository: Repository, name: str, password: str, address: str) -> str:
    """Check the password for a user name or e-mail address, and return the secret of a new session."""
    account = _by_name_or_email(repository.database, name)
    _verify(repository, account, name, password, address)
    assert account
    with repository.database.change(account.id) as change:
        return start_session(change, account.id)


def start_session(change: Change, account: str) -> str:
    return tokens.create_token(
        change, Token(new_id(), "session", account, expires=change.time + SESSION_LIFETIME)
    )


def sign_out(repository: Repository, secret: str) -> None:
    if session := tokens.look_up(repository.database, secret, "session"):
        with repository.database.change(session.account) as change:
            change.delete(TOKENS, session.digest)


def change_password(repository: Repository, caller: Caller, current: str, new: str, address: str) -> str:
    """Change the caller's password, end all their sessions, and return the secret of a new one."""
    account = accounts.own_account(repository.database, caller)
    if account.password:
        _verify(repository, account, account.id, current, address)
    password = hash_password(new)
    with repository.database.change(caller.id) as change:
        return _set_password(change, account.id, password)


def request_reset(repository: Repository, name: str, address: str) -> None:
    """Mail a password reset link. The result does not reveal whether the account exists."""
    repository.rate_limits.address.count(address)
    repository.rate_limits.account.count(f"reset {name.strip().lower()[:300]}")
    account = _by_name_or_email(repository.database, name)
    if account and account.email and not account.disabled:
        with repository.database.change(account.id) as change:
            token = _reset_token(change, account.id)
            tokens.create_token(change, token)
            text = f"To choose a new password for {account.id}, open this link within two hours."
            mail.queue_mail(
                repository, change, mail.Mail(account.email, "Choose a new password", text, token)
            )


def reset_link(repository: Repository, caller: Caller, account_id: str) -> str:
    """Create a password reset link that an administrator can pass on to the account's owner."""
    policy.require_administrator(caller)
    with repository.database.change(caller.id) as change:
        token = _reset_token(change, accounts.find_account(change, account_id).id)
        return tokens.token_url(repository, token, tokens.create_token(change, token))


def read_reset_token(repository: Repository, secret: str) -> Token:
    return check_reset(repository.database, secret)


def check_reset(reader: Reader, secret: str) -> Token:
    token = tokens.look_up(reader, secret, "reset")
    if token is None:
        raise NotFound("This link has been used or has expired. Ask for a new one from the sign-in page.")
    return token


def reset_password(repository: Repository, secret: str, new: str) -> str:
    """Set a password through a reset link, and return the secret of a new session."""
    account = check_reset(repository.database, secret).account
    password = hash_password(new)
    with repository.database.change(account) as change:
        return _set_password(change, check_reset(change, secret).account, password)


def _set_password(change: Change, account_id: str, password: str) -> str:
    accounts.save_account(change, replace(accounts.find_account(change, account_id), password=password))
    for token in tokens.tokens_of_account(change, account_id):
        if token.kind in ("session", "reset"):
            change.delete(TOKENS, token.digest)
    return start_session(change, account_id)


def _reset_token(change: Change, account_id: str) -> Token:
    return Token(new_id(), "reset", account_id, expires=change.time + _RESET_LIFETIME)


def _by_name_or_email(reader: Reader, name: str) -> Account | None:
    name = name.strip().lower()
    return next(reader.find(ACCOUNTS, name), None) if "@" in name else reader.get(ACCOUNTS, name)


def _verify(repository: Repository, account: Account | None, name: str, password: str, address: str) -> None:
    """Raise Forbidden unless the password is right.

    An unknown name takes as long and is throttled in the same way, so neither reveals which accounts exist.
    """
    counted = (
        (repository.rate_limits.address, address),
        (repository.rate_limits.account, account.id if account else name.strip().lower()[:300]),
    )
    for throttle, key in counted:
        throttle.count(key)
    stored = account.password if account and not account.disabled else None
    try:
        with _hash_slots:
            _hasher.verify(
                stored or _dummy_hash(), unicodedata.normalize("NFKC", password[:_MAX_PASSWORD_LENGTH])
            )
    except VerificationError:
        raise Forbidden("The user name or password is wrong.") from None
    for throttle, key in counted:
        throttle.refund(key)


@cache
def _dummy_hash() -> str:
    return _hasher.hash(new_id(32))
