"""Rate limits and write checks, applied before a handler that writes or queries."""

from ldserver.model.accounts import OPERATOR
from ldserver.services import policy
from ldserver.web.call import Call
from ldserver.web.routing import Lane
from ldserver.web.sessions import require_own_page

_LOOPBACK = ("127.0.0.1", "::1")


def admit(call: Call, lane: Lane) -> None:
    """Apply the rate limit and, for a write, the read-only and CSRF checks.

    Reads, the operator and clients on the server's own machine are never rate-limited.
    """
    if lane in (Lane.READ, Lane.PROBE):
        return
    throttles = call.repository.throttles
    if call.address not in _LOOPBACK and call.caller != OPERATOR:
        throttle = throttles.writes if lane is Lane.WRITE else throttles.queries
        throttle.count(call.caller.id if call.caller.account else call.address)
    if lane is Lane.WRITE:
        policy.require_writable(call.caller)
        require_own_page(call)
