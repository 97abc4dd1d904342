"""Liveness, readiness and metrics routes, for supervisors, load balancers and Prometheus."""

import hmac

from starlette.responses import Response

from ldserver.model.errors import Unavailable
from ldserver.services import policy
from ldserver.services.admin.health import Health, node_health, node_metrics
from ldserver.web.framework.access_log import METRICS
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.metrics import render_metrics
from ldserver.web.framework.routing import Routes, ThreadPool

routes = Routes()


@routes.add("GET", "/health", pool=ThreadPool.PROBE)
def health(ctx: RequestContext) -> Health:
    """Liveness: 200 whenever the server is answering. The reply lists any problems."""
    return node_health(ctx.repository)


@routes.add("GET", "/health/ready", pool=ThreadPool.PROBE)
def ready(ctx: RequestContext) -> Health:
    """Readiness: 503 while the record store is unreachable or an index is far behind."""
    found = node_health(ctx.repository)
    if not found.ready:
        raise Unavailable(" ".join(found.troubles))
    return found


@routes.add("GET", "/metrics", pool=ThreadPool.PROBE)
def metrics(ctx: RequestContext) -> Response:
    """Metrics for Prometheus. Needs the metrics token or an administrator's token."""
    token, given = ctx.repository.settings.metrics_token, ctx.request.headers.get("authorization", "")
    if not (token and hmac.compare_digest(given.encode(), f"Bearer {token}".encode())):
        policy.require_administrator(ctx.caller)
    text = render_metrics(ctx.request.scope[METRICS], node_metrics(ctx.repository))
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")
