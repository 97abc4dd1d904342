"""Admin routes: erase, check, dump and promote. The commands of the same names call them."""

from starlette.responses import Response, StreamingResponse

from ldserver.services.care import checking, erasing, operating
from ldserver.services.care.checking import Findings
from ldserver.services.care.condition import Condition, condition
from ldserver.store.erasures import Erasure
from ldserver.web.api.common import API
from ldserver.web.call import Call
from ldserver.web.routing import Lane, Routes

routes = Routes(API)


@routes.add("POST", "/records/{record:id}/erase")
def erase_record(call: Call, record: str) -> Erasure:
    """Permanently erase a record, even a published one. Its data is purged from disk at the next start."""
    return erasing.erase_record(call.repository, call.caller, record)


@routes.add("POST", "/accounts/{account}/erase")
def erase_account(call: Call, account: str) -> Erasure:
    """Permanently erase an account's personal data. Its actions are credited to an anonymous name."""
    return erasing.erase_account(call.repository, call.caller, account)


@routes.add("GET", "/node/check", lane=Lane.QUERY)
def check(call: Call) -> Findings:
    """Verify every file, every public ResourceMap and this node's indexes. This can take hours."""
    return checking.check(call.repository, call.caller)


@routes.add("GET", "/node/dump", lane=Lane.QUERY)
def dump(call: Call) -> Response:
    """Download the whole record store as N-Quads, including password hashes. Needs the operator's token."""
    return StreamingResponse(operating.dump(call.repository, call.caller), media_type="application/n-quads")


@routes.add("POST", "/node/promote")
def promote(call: Call) -> Condition:
    """Make this node the writer, replacing any other. Needs the operator's token."""
    operating.promote(call.repository, call.caller)
    return condition(call.repository)
