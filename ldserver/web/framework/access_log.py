"""Middleware that gives each request an id, a line in the access log and a timing metric.

It logs the route's pattern. It never logs the path or the query string, since both can hold secrets.
"""

import logging
import random
import re
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ldserver.web.framework import logs
from ldserver.web.framework.metrics import RequestMetrics

METRICS = "ldserver.metrics"
FORWARDED = "ldserver.forwarded"
"""Keys in the ASGI scope."""

_HEADER = b"x-request-id"
_SAFE_TO_LOG = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_LOGGED_PARAMETERS = ("record", "slug")
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_PROBES = ("/health", "/health/ready", "/metrics")


class AccessLog:
    def __init__(self, app: ASGIApp, metrics: RequestMetrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        given = next((value.decode("latin-1") for name, value in scope["headers"] if name == _HEADER), "")
        request = given if _SAFE_TO_LOG.fullmatch(given) else f"{random.getrandbits(64):016x}"
        status, started = 500, time.perf_counter()

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message = {**message, "headers": [*message.get("headers", ()), (_HEADER, request.encode())]}
            await send(message)

        scope[METRICS] = self._metrics
        logs.request_id.set(request)
        self._metrics.running += 1
        try:
            await self._app(scope, receive, send_with_id)
        finally:
            self._metrics.running -= 1
            self._record_request(scope, status, time.perf_counter() - started)

    def _record_request(self, scope: Scope, status: int, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "OTHER"
        route = "forwarded" if FORWARDED in scope else getattr(scope.get("route"), "path_format", "none")
        self._metrics.count(method, route, status, seconds)
        if logs.requests.isEnabledFor(logging.INFO) and not (route in _PROBES and status == 200):
            parameters, client = scope.get("path_params", {}), scope.get("client") or ("",)
            texts = {"client": client[0], **{name: parameters.get(name, "") for name in _LOGGED_PARAMETERS}}
            details = {"method": method, "route": route, "status": status, "ms": round(seconds * 1000, 1)}
            details |= {name: text for name, text in texts.items() if _SAFE_TO_LOG.fullmatch(text)}
            logs.requests.info("request", extra={"details": details})
