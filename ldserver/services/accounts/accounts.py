"""Creating and updating accounts, and identifying the caller of a request."""

import hmac
import secrets
from collections.abc import Iterable

from msgspec.structs import replace

from ldserver.model.accounts import (
    ANONYMOUS,
    OPERATOR,
    OUTBOX_AGENT,
    Account,
    Caller,
    Token,
    TokenKind,
    check_handle,
)
from ldserver.model.errors import Conflict, Invalid, NotFound, Unauthenticated
from ldserver.model.identifiers import new_id
from ldserver.model.paging import Page, Window
from ldserver.model.profiles.value_parsers import EMAIL
from ldserver.services import policy
from ldserver.services.accounts import job_tokens, tokens
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.reader import Reader
from ldserver.store.tables import ACCOUNTS, GROUPS

_RESERVED_NAMES = (OPERATOR.id, ANONYMOUS.id, OUTBOX_AGENT, "nobody")


def authenticate(repository: Repository, secret: str) -> Caller:
    """Return the caller that a bearer token belongs to, or raise Unauthenticated."""
    if any(_secrets_match(secret, token) for token in repository.operator_tokens):
        return OPERATOR
    if job := job_tokens.verify_job_token(repository.database, secret):
        return Caller(job=job)
    if caller := caller_for_token(repository.database, secret, "api"):
        return caller
    raise Unauthenticated("The token is not valid. It may have expired or been revoked.")


def caller_for_session(repository: Repository, secret: str) -> Caller:
    """Return the caller that a session cookie belongs to. A session that has ended is anonymous."""
    return (caller_for_token(repository.database, secret, "session") if secret else None) or ANONYMOUS


def caller_for_token(reader: Reader, secret: str, kind: TokenKind) -> Caller | None:
    token = tokens.look_up(reader, secret, kind)
    caller = caller_for(reader, token.account) if token else ANONYMOUS
    return replace(caller, read_only=token.read_only) if token and caller.account else None


def caller_for(reader: Reader, account_id: str) -> Caller:
    """Return an account as a caller, with its current groups. A missing or disabled account is anonymous."""
    if account_id == OPERATOR.id:
        return OPERATOR
    account = reader.get(ACCOUNTS, account_id)
    if account is None or account.disabled:
        return ANONYMOUS
    return Caller(account, tuple(group.principal for group in reader.find(GROUPS, account.id)))


def display_name(reader: Reader, account_id: str) -> str:
    account = OPERATOR.account if account_id == OPERATOR.id else reader.get(ACCOUNTS, account_id)
    return account.name if account else account_id


def display_names(repository: Repository, account_ids: Iterable[str]) -> dict[str, str]:
    return {account_id: display_name(repository.database, account_id) for account_id in account_ids}


def create_account(
    repository: Repository, caller: Caller, account: Account, *, token: bool = True
) -> str | None:
    """Create an account. With `token`, return its first API token, which cannot be shown again."""
    policy.require_administrator(caller)
    with repository.database.change(caller.id) as change:
        added = add_account(change, account)
        return _first_token(change, added) if token else None


def list_accounts(repository: Repository, caller: Caller, text: str, window: Window) -> Page[Account]:
    """Search accounts by id or name. The list is empty unless the caller may grant roles somewhere."""
    policy.require_account(caller)
    everyone = (
        repository.database.every(ACCOUNTS) if policy.may_grant_roles(repository.database, caller) else ()
    )
    found = (item for item in everyone if text.casefold() in f"{item.id} {item.name}".casefold())
    return window.of(sorted(found, key=lambda item: item.name.casefold()))


def update_own_account(
    repository: Repository, caller: Caller, name: str | None, email: str | None
) -> Account:
    """Update the caller's name or e-mail address. An empty address removes the address."""
    with repository.database.change(caller.id) as change:
        account = own_account(change, caller)
        email = account.email if email is None else email.strip() or None
        return save_account(
            change, replace(account, name=account.name if name is None else name, email=email)
        )


def set_account_flags(
    repository: Repository, caller: Caller, account_id: str, administrator: bool | None, disabled: bool | None
) -> Account:
    policy.require_administrator(caller)
    given = {"administrator": administrator, "disabled": disabled}
    with repository.database.change(caller.id) as change:
        if account_id == caller.id:
            raise Conflict(
                "Another administrator must change your own standing, so that there is always one."
            )
        account = find_account(change, account_id)
        return save_account(
            change, replace(account, **{key: value for key, value in given.items() if value is not None})
        )


def create_setup_code(repository: Repository) -> str | None:
    """Create and return a one-time code for becoming the first administrator, if there is none yet."""
    if not any(account.administrator for account in repository.database.every(ACCOUNTS)):
        repository.setup_code = secrets.token_urlsafe(24)
    return repository.setup_code


def check_setup_code(repository: Repository, code: str) -> None:
    if repository.setup_code is None or not _secrets_match(code, repository.setup_code):
        raise NotFound(
            "This set-up link has been used or is out of date. The server prints a new one if it is needed."
        )


def create_first_administrator(repository: Repository, code: str, account: Account) -> str:
    """Create the first administrator, and return their API token."""
    with repository.database.change(account.id) as change:
        check_setup_code(repository, code)
        secret = _first_token(change, add_account(change, replace(account, administrator=True)))
        repository.setup_code = None
    return secret


def find_account(reader: Reader, account_id: str) -> Account:
    account = reader.get(ACCOUNTS, account_id)
    if account is None:
        raise NotFound(f"There is no account “{account_id}”.")
    return account


def own_account(reader: Reader, caller: Caller) -> Account:
    if policy.require_account(caller) == OPERATOR.account:
        raise Conflict("The administrator token has no account of its own. Create one, and use that.")
    return find_account(reader, caller.id)


def is_taken(reader: Reader, account_id: str) -> bool:
    return account_id in _RESERVED_NAMES or reader.get(ACCOUNTS, account_id) is not None


def add_account(change: Change, account: Account) -> Account:
    if is_taken(change, check_handle(account.id, "user name")):
        raise Conflict(f"The user name “{account.id}” is taken.", field="id")
    return save_account(change, account)


def save_account(change: Change, account: Account) -> Account:
    account = replace(account, name=" ".join(account.name.split()))
    if not 0 < len(account.name) <= 200:
        raise Invalid(
            "The account needs a full name of at most 200 characters, which history will show.", field="name"
        )
    if account.email:
        check_email(account.email)
        if any(other.id != account.id for other in change.find(ACCOUNTS, account.email.lower())):
            raise Conflict("Another account has that e-mail address.", field="email")
    change.put(ACCOUNTS, account.id, account)
    return account


def check_email(address: str) -> str:
    if not EMAIL.fullmatch(address) or any(mark in address for mark in ',;<>()"\\') or len(address) > 254:
        raise Invalid(f"“{address[:80]}” is not an e-mail address.", field="email")
    return address


def _first_token(change: Change, account: Account) -> str:
    return tokens.create_token(change, Token(new_id(), "api", account.id, "First token"))


def _secrets_match(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(), expected.encode())
