"""Accounts and their API tokens."""

import hashlib
import hmac
import secrets

from ldserver.model.accounts import ANONYMOUS, OPERATOR, Account, Caller, Token, check_handle
from ldserver.model.errors import Conflict, Invalid, NotFound, Unauthenticated
from ldserver.model.identifiers import new_id
from ldserver.services import policy
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.reader import Reader
from ldserver.store.tables import ACCOUNTS, TOKENS


def authenticate(repository: Repository, secret: str | None) -> Caller:
    if secret is None:
        return ANONYMOUS
    if any(_same(secret, token) for token in repository.operator_tokens):
        return OPERATOR
    token = repository.database.get(TOKENS, _digest(secret))
    if token is None:
        raise Unauthenticated("The token is not valid.")
    return Caller(repository.database.need(ACCOUNTS, token.account))


def display_name(reader: Reader, account_id: str) -> str:
    account = OPERATOR.account if account_id == OPERATOR.id else reader.get(ACCOUNTS, account_id)
    return account.name if account else account_id


def create_account(repository: Repository, caller: Caller, account: Account) -> str:
    """Returns its first token, which cannot be shown again."""
    policy.require_administrator(caller)
    with repository.database.change(caller.id) as change:
        return _add(change, account)


def offer_setup(repository: Repository) -> str | None:
    """A one-time code with which to become administrator, unless there is one already."""
    if not any(account.administrator for account in repository.database.every(ACCOUNTS)):
        repository.setup_code = secrets.token_urlsafe(24)
    return repository.setup_code


def check_setup_code(repository: Repository, code: str) -> None:
    if repository.setup_code is None or not _same(code, repository.setup_code):
        raise NotFound(
            "This set-up link has been used or is out of date. The server prints a new one if it is needed."
        )


def set_up(repository: Repository, code: str, account_id: str, name: str) -> str:
    """Makes the first administrator, and returns their token."""
    with repository.database.change(account_id) as change:
        check_setup_code(repository, code)
        secret = _add(change, Account(account_id, name, administrator=True))
        repository.setup_code = None
    return secret


def _add(change: Change, account: Account) -> str:
    check_handle(account.id, "user name")
    if not account.name.strip():
        raise Invalid("The account needs a full name, which history will show.")
    if account.id in (OPERATOR.id, ANONYMOUS.id) or change.get(ACCOUNTS, account.id) is not None:
        raise Conflict(f"The user name “{account.id}” is taken.")
    secret = secrets.token_urlsafe(32)
    change.put(ACCOUNTS, account.id, account)
    change.put(TOKENS, _digest(secret), Token(new_id(), account.id, "First token", change.time))
    return secret


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def _same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(), expected.encode())
