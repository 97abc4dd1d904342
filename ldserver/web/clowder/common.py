"""The path prefixes and authentication of the Clowder routes."""

from ldserver.model.accounts import Caller
from ldserver.services import policy
from ldserver.services.accounts import authenticate
from ldserver.web.call import Call

V1, V2 = "/api", "/api/v2"


def client(call: Call) -> Caller:
    """Return the caller, identified by Clowder's API key if there is one.

    Only these routes accept a key in the query string, which is never logged.
    """
    key = call.request.headers.get("x-api-key") or call.request.query_params.get("key")
    caller = authenticate(call.repository, key) if key else call.caller
    if call.request.method not in ("GET", "HEAD"):
        policy.require_writable(caller)
    return caller
