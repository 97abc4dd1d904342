from msgspec import Struct

from ldserver.model.accounts import Account
from ldserver.services import accounts, policy
from ldserver.web.api.common import API
from ldserver.web.call import Body, Call
from ldserver.web.routing import Routes

routes = Routes(API)


class NewAccount(Body, frozen=True):
    id: str
    name: str
    administrator: bool = False


class CreatedAccount(Struct):
    id: str
    token: str


@routes.add("GET", "/me")
def who_am_i(call: Call) -> Account:
    """The account that the token belongs to."""
    return policy.require_account(call.caller)


@routes.add("POST", "/accounts", status=201)
def create_account(call: Call, body: NewAccount) -> CreatedAccount:
    """Create an account. Its token is shown only this once."""
    account = Account(body.id, body.name, body.administrator)
    return CreatedAccount(body.id, accounts.create_account(call.repository, call.caller, account))
