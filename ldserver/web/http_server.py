"""Uvicorn, as each process runs it."""

import asyncio
import socket
from collections.abc import Callable
from typing import Any, cast

import uvicorn
from starlette.types import ASGIApp

from ldserver.processes.mailbox import Mailbox
from ldserver.settings import Settings
from ldserver.web.framework.handover import adopt_connections


class HttpServer(uvicorn.Server):
    def __init__(
        self,
        app: ASGIApp,
        settings: Settings,
        protocol: Callable[..., asyncio.Protocol],
        handed_over: Mailbox | None = None,
        before_stop: Callable[[], None] = lambda: None,
    ) -> None:
        """Besides those that it accepts, it serves the connections in `handed_over`, even during `before_stop`."""
        config = uvicorn.Config(
            app,
            http=cast(Any, protocol),
            ws="none",
            log_config=None,
            lifespan="off",
            log_level="warning",
            access_log=False,  # Uvicorn's log would hold secrets. `AccessLog` writes the access log.
            forwarded_allow_ips=settings.trusted_proxies,
            server_header=False,
            timeout_graceful_shutdown=60,
        )
        super().__init__(config)
        self._protocol = protocol
        self._handed_over = handed_over
        self._before_stop = before_stop

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self._handed_over:
            options = {
                "config": self.config,
                "server_state": self.server_state,
                "app_state": self.lifespan.state,
            }
            adopt_connections(
                self._handed_over, lambda received: self._protocol(received=received, **options)
            )

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await asyncio.to_thread(self._before_stop)
        if self._handed_over:
            asyncio.get_running_loop().remove_reader(self._handed_over.fileno())
        await super().shutdown(sockets)
