"""Looking after the repository. The commands of the same names call these."""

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
    """Erases a record for good, even a published one. Its traces leave the disk at the next start."""
    return erasing.erase_record(call.repository, call.caller, record)


@routes.add("POST", "/accounts/{account}/erase")
def erase_account(call: Call, account: str) -> Erasure:
    """Erases an account's personal data for good. What it did is credited to a name that means nothing."""
    return erasing.erase_account(call.repository, call.caller, account)


@routes.add("GET", "/node/check", lane=Lane.QUERY)
def check(call: Call) -> Findings:
    """Verifies every file, every public map and this node's followers. It can take hours."""
    return checking.check(call.repository, call.caller)


@routes.add("GET", "/node/dump", lane=Lane.QUERY)
def dump(call: Call) -> Response:
    """The whole record store as N-Quads, password hashes and all. It takes the operator's token."""
    return StreamingResponse(operating.dump(call.repository, call.caller), media_type="application/n-quads")


@routes.add("POST", "/node/promote")
def promote(call: Call) -> Condition:
    """Makes this node the writer in place of any other. It takes the operator's token."""
    operating.promote(call.repository, call.caller)
    return condition(call.repository)
