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
from ldserver.services import accounts, mail, policy
from ldserver.services.access import tokens
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.reader import Reader
from ldserver.store.tables import ACCOUNTS, TOKENS

SESSION = timedelta(days=14)
SHORTEST = 10

_RESET = timedelta(hours=2)
_LONGEST = 1000
_hasher = PasswordHasher()
_two_at_a_time = threading.Semaphore(2)  # Each hash takes 64 MiB.


def hashed(password: str) -> str:
    """Call it before a change begins, since it is slow on purpose."""
    if not SHORTEST <= len(password) <= _LONGEST:
        raise Invalid(
            f"The password needs {SHORTEST} to {_LONGEST:,} characters. A few words will do.",
            field="password",
        )
    with _two_at_a_time:
        return _hasher.hash(unicodedata.normalize("NFKC", password))


def sign_in(repository: Repository, name: str, password: str, address: str) -> str:
    """Takes a user name or an e-mail address, and returns the secret of a new session."""
    account = _by_name_or_email(repository.database, name)
    _verify(repository, account, name, password, address)
    assert account
    with repository.database.change(account.id) as change:
        return start_session(change, account.id)


def start_session(change: Change, account: str) -> str:
    return tokens.issue(change, Token(new_id(), "session", account, expires=change.time + SESSION))


def sign_out(repository: Repository, secret: str) -> None:
    if session := tokens.look_up(repository.database, secret, "session"):
        with repository.database.change(session.account) as change:
            change.delete(TOKENS, session.digest)


def change_password(repository: Repository, caller: Caller, current: str, new: str, address: str) -> str:
    """Ends every session, and returns a new one."""
    account = accounts.own_account(repository.database, caller)
    if account.password:
        _verify(repository, account, account.id, current, address)
    password = hashed(new)
    with repository.database.change(caller.id) as change:
        return _set(change, account.id, password)


def request_reset(repository: Repository, name: str, address: str) -> None:
    """Says nothing of whether there is such an account."""
    repository.throttles.address.count(address)
    repository.throttles.account.count(f"reset {name.strip().lower()[:300]}")
    account = _by_name_or_email(repository.database, name)
    if account and account.email and not account.disabled:
        with repository.database.change(account.id) as change:
            ticket = _reset_ticket(change, account.id)
            tokens.issue(change, ticket)
            text = f"To choose a new password for {account.id}, open this link within two hours."
            mail.post(repository, change, mail.Mail(account.email, "Choose a new password", text, ticket))


def reset_link(repository: Repository, caller: Caller, account_id: str) -> str:
    """For an administrator to pass on."""
    policy.require_administrator(caller)
    with repository.database.change(caller.id) as change:
        ticket = _reset_ticket(change, accounts.find_account(change, account_id).id)
        return tokens.link(repository, ticket, tokens.issue(change, ticket))


def check_reset(reader: Reader, secret: str) -> Token:
    ticket = tokens.look_up(reader, secret, "reset")
    if ticket is None:
        raise NotFound("This link has been used or has expired. Ask for a new one from the sign-in page.")
    return ticket


def reset_password(repository: Repository, secret: str, new: str) -> str:
    """Returns the secret of a new session."""
    account = check_reset(repository.database, secret).account
    password = hashed(new)
    with repository.database.change(account) as change:
        return _set(change, check_reset(change, secret).account, password)


def _set(change: Change, account_id: str, password: str) -> str:
    accounts.save_account(change, replace(accounts.find_account(change, account_id), password=password))
    for token in tokens.owned_by(change, account_id):
        if token.kind in ("session", "reset"):
            change.delete(TOKENS, token.digest)
    return start_session(change, account_id)


def _reset_ticket(change: Change, account_id: str) -> Token:
    return Token(new_id(), "reset", account_id, expires=change.time + _RESET)


def _by_name_or_email(reader: Reader, name: str) -> Account | None:
    name = name.strip().lower()
    return next(reader.find(ACCOUNTS, name), None) if "@" in name else reader.get(ACCOUNTS, name)


def _verify(repository: Repository, account: Account | None, name: str, password: str, address: str) -> None:
    """An unknown name takes as long, and is throttled alike, so neither shows which accounts exist."""
    counted = (
        (repository.throttles.address, address),
        (repository.throttles.account, account.id if account else name.strip().lower()[:300]),
    )
    for throttle, key in counted:
        throttle.count(key)
    stored = account.password if account and not account.disabled else None
    try:
        with _two_at_a_time:
            _hasher.verify(stored or _decoy(), unicodedata.normalize("NFKC", password[:_LONGEST]))
    except VerificationError:
        raise Forbidden("The user name or password is wrong.") from None
    for throttle, key in counted:
        throttle.forgive(key)


@cache
def _decoy() -> str:
    return _hasher.hash(new_id(32))
