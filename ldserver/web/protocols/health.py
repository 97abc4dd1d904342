"""Liveness, readiness and metrics routes, for supervisors, load balancers and Prometheus."""

import hmac

from starlette.responses import Response

from ldserver.model.errors import Unavailable
from ldserver.services import policy
from ldserver.services.care.condition import Condition, condition, figures
from ldserver.web.call import Call
from ldserver.web.metrics import exposition
from ldserver.web.observing import METRICS
from ldserver.web.routing import Lane, Routes

routes = Routes()


@routes.add("GET", "/health", lane=Lane.PROBE)
def health(call: Call) -> Condition:
    """Liveness: 200 whenever the server is answering. The reply lists any problems."""
    return condition(call.repository)


@routes.add("GET", "/health/ready", lane=Lane.PROBE)
def ready(call: Call) -> Condition:
    """Readiness: 503 while the record store is unreachable or an index is far behind."""
    found = condition(call.repository)
    if not found.ready:
        raise Unavailable(" ".join(found.troubles))
    return found


@routes.add("GET", "/metrics", lane=Lane.PROBE)
def metrics(call: Call) -> Response:
    """Metrics for Prometheus. Needs the metrics token or an administrator's token."""
    token, given = call.repository.settings.metrics_token, call.request.headers.get("authorization", "")
    if not (token and hmac.compare_digest(given.encode(), f"Bearer {token}".encode())):
        policy.require_administrator(call.caller)
    text = exposition(call.request.scope[METRICS], figures(call.repository))
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")
