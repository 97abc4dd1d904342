"""API routes for accounts, API tokens and notices."""

from datetime import datetime
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import replace

from ldserver.model.accounts import Account, Role, Token
from ldserver.model.notices import Notice
from ldserver.services import accounts, notices, policy
from ldserver.services.access import passwords, tokens
from ldserver.web.api.common import API, Done, Paged, paging
from ldserver.web.call import Body, Call, Paging
from ldserver.web.routing import Routes

routes = Routes(API)

Days = Annotated[int, Meta(ge=1, le=3650)]


class NewAccount(Body, frozen=True):
    id: str
    name: str
    email: str | None = None
    administrator: bool = False


class OwnChanges(Body, frozen=True):
    name: str | None = None
    email: str | None = None


class Standing(Body, frozen=True):
    administrator: bool | None = None
    disabled: bool | None = None


class NewToken(Body, frozen=True):
    name: str
    days: Days | None = None
    read_only: bool = False


class NameSearch(Paging, frozen=True, kw_only=True):
    q: str = ""


class AccountReply(Struct, omit_defaults=True):
    id: str
    name: str
    administrator: bool
    disabled: bool
    email: str | None = None
    """Shown to its owner and to administrators."""
    token: str | None = None


class AccountList(Paged):
    accounts: list[AccountReply]


class TokenReply(Struct, omit_defaults=True):
    id: str
    name: str
    created: datetime | None
    expires: datetime | None
    read_only: bool = False
    role: Role | None = None
    token: str | None = None
    url: str | None = None
    """The token or link is shown only when it is made."""


class TokenList(Paged):
    tokens: list[TokenReply]


class Link(Struct):
    url: str


class Inbox(Paged):
    notices: list[Notice]


def token_reply(token: Token, *, secret: str | None = None, url: str | None = None) -> TokenReply:
    return TokenReply(
        id=token.id,
        name=token.name,
        created=token.created,
        expires=token.expires,
        read_only=token.read_only,
        role=token.role,
        token=secret,
        url=url,
    )


def token_list(found: list[Token], query: Paging) -> TokenList:
    page = query.window.of(found)
    return TokenList([token_reply(token) for token in page.items], **paging(page))


def _reply(call: Call, account: Account, token: str | None = None) -> AccountReply:
    email = account.email if call.caller.is_administrator or call.caller.id == account.id else None
    return AccountReply(account.id, account.name, account.administrator, account.disabled, email, token)


@routes.add("GET", "/me")
def who_am_i(call: Call) -> AccountReply:
    """The caller's account."""
    return _reply(call, policy.require_account(call.caller))


@routes.add("PATCH", "/me")
def update_me(call: Call, body: OwnChanges) -> AccountReply:
    """Change your name or e-mail address."""
    return _reply(call, accounts.update_own(call.repository, call.caller, body.name, body.email))


@routes.add("GET", "/me/tokens")
def list_tokens(call: Call, query: Paging) -> TokenList:
    """Your API tokens."""
    return token_list(tokens.list_api_tokens(call.repository, call.caller), query)


@routes.add("POST", "/me/tokens", status=201)
def create_token(call: Call, body: NewToken) -> TokenReply:
    """Make an API token. It is shown only this once."""
    token, secret = tokens.create_api_token(
        call.repository, call.caller, body.name, body.days, body.read_only
    )
    return token_reply(token, secret=secret)


@routes.add("DELETE", "/me/tokens/{token:id}")
def revoke_token(call: Call, token: str) -> Done:
    """Revoke one of your API tokens."""
    tokens.revoke_api_token(call.repository, call.caller, token)
    return Done()


@routes.add("GET", "/me/notices")
def read_inbox(call: Call, query: Paging) -> Inbox:
    """Your notices, newest first."""
    page = notices.read_inbox(call.repository, call.caller, query.window)
    return Inbox([replace(notice, link=call.url(notice.link)) for notice in page.items], **paging(page))


@routes.add("POST", "/me/notices/read")
def mark_read(call: Call) -> Done:
    """Mark all your notices as read."""
    notices.mark_read(call.repository, call.caller)
    return Done()


@routes.add("GET", "/accounts")
def list_accounts(call: Call, query: NameSearch) -> AccountList:
    """Find accounts by name. The list is empty unless you have permission to share something."""
    page = accounts.list_accounts(call.repository, call.caller, query.q, query.window)
    return AccountList([_reply(call, account) for account in page.items], **paging(page))


@routes.add("POST", "/accounts", status=201)
def create_account(call: Call, body: NewAccount) -> AccountReply:
    """Create an account. Its first token is shown only this once."""
    account = Account(body.id, body.name, body.administrator, body.email)
    return _reply(call, account, accounts.create_account(call.repository, call.caller, account))


@routes.add("PATCH", "/accounts/{account}")
def set_standing(call: Call, account: str, body: Standing) -> AccountReply:
    """Make an account an administrator, or disable it."""
    return _reply(
        call, accounts.set_standing(call.repository, call.caller, account, body.administrator, body.disabled)
    )


@routes.add("POST", "/accounts/{account}/reset")
def reset_link(call: Call, account: str) -> Link:
    """Make a link with which the account's owner chooses a new password."""
    return Link(passwords.reset_link(call.repository, call.caller, account))
