"""Hands a connection, between two of its requests, to the process that should answer the next.

Workers accept all connections, and answer public reads. The writer's process answers everything else. The socket itself
is passed on, so no upload or download goes through two processes.
"""

import asyncio
import logging
import re
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import quote

from starlette.routing import compile_path

from ldserver.processes.mailbox import Mailbox
from ldserver.web.framework.connections import BoundedProtocol
from ldserver.web.framework.routing import Endpoint

logger = logging.getLogger(__name__)

_END_OF_HEAD = b"\r\n\r\n"
_NOT_PUBLIC = re.compile(
    rb"\n(?:authorization|cookie|x-api-key|x-dataverse-key|content-length|transfer-encoding|upgrade)\s*:",
    re.I,
)
_MOST_PIPELINED_BYTES = 65_536
_RETRY_SECONDS = 0.01


class PublicReads:
    """Tells from its head whether a request is an anonymous read, without a body, that a worker can answer."""

    def __init__(self, endpoints: Iterable[Endpoint], prefix: str) -> None:
        """`prefix` is the path of the base URL."""
        patterns = (compile_path(item.path)[0].pattern[1:-1] for item in endpoints if item.is_public_read)
        paths = "|".join(re.sub(r"\(\?P<\w+>", "(?:", pattern) for pattern in patterns)
        self._path = re.compile(f"{paths}|/static/.*".encode())
        self._prefix = quote(prefix).encode()
        # An escape could hide a slash, and so another route.
        self._request_line = re.compile(rb"(?:GET|HEAD) (/[\w./~-]*)(?:\?\S*)? HTTP/1\.[01]\r\n")

    def length_of_first(self, data: bytes) -> int:
        """Return the length of the request that `data` begins with, or 0 unless that is a whole public read."""
        end = data.find(_END_OF_HEAD)
        if end < 0 or not (line := self._request_line.match(data)) or _NOT_PUBLIC.search(data, 0, end):
            return 0
        path = line[1]
        if self._prefix and (path + b"/").startswith(self._prefix + b"/"):
            path = path.removeprefix(self._prefix) or b"/"
        return end + len(_END_OF_HEAD) if self._path.fullmatch(path) else 0


class _HandingProtocol(BoundedProtocol):
    def __init__(self, reads: PublicReads, others: Mailbox, received: bytes = b"", **options: Any) -> None:
        """`received` is what another process has already read from the connection."""
        super().__init__(**options)
        self._reads = reads
        self._others = others
        self._received = received

    @property
    def _is_answering(self) -> bool:
        return self.cycle is not None and not self.cycle.response_complete

    def _hand_over(self, data: bytes) -> bool:
        """Return False if that cannot be done yet."""
        if self.transport.get_write_buffer_size():
            return False
        try:
            self._others.send(self.transport.get_extra_info("socket").fileno(), data, wait=False)
        except OSError:
            return False
        self.transport.abort()  # The socket stays open, in the mailbox.
        return True


class WorkerProtocol(_HandingProtocol):
    """Gives the parser one public read at a time, and keeps back whatever follows it."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._is_leaving = False
        self._take_next()

    def data_received(self, data: bytes) -> None:
        self._received += data
        self._take_next()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        if self._received:
            self.loop.call_soon(self._take_next)

    def _take_next(self) -> None:
        if not self._received or self.transport.is_closing():
            return
        if self._is_answering or self._is_leaving:
            if len(self._received) > _MOST_PIPELINED_BYTES:
                self.flow.pause_reading()
        elif length := self._reads.length_of_first(self._received):
            request, self._received = self._received[:length], self._received[length:]
            super().data_received(request)
        else:
            self._is_leaving = True
            self._unset_keepalive_if_required()
            self._leave()

    def _leave(self) -> None:
        if not (self.transport.is_closing() or self._hand_over(self._received)):
            self.loop.call_later(_RETRY_SECONDS, self._leave)


class WriterProtocol(_HandingProtocol):
    """Answers any request, but hands a connection back when a public read arrives alone."""

    _is_in_request = False

    def __init__(self, has_workers: Callable[[], bool], *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._has_workers = has_workers

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        received, self._received = self._received, b""
        super().data_received(received)

    def data_received(self, data: bytes) -> None:
        is_idle = not (self._is_in_request or self._is_answering) and self._has_workers()
        if not (is_idle and self._reads.length_of_first(data) == len(data) and self._hand_over(data)):
            super().data_received(data)

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._is_in_request = True

    def on_message_complete(self) -> None:
        super().on_message_complete()
        self._is_in_request = False


def adopt_connections(mailbox: Mailbox, protocol_for: Callable[[bytes], asyncio.Protocol]) -> None:
    """Serve, on the running loop, the connections that other processes put in the mailbox."""
    loop = asyncio.get_running_loop()
    opening: set[asyncio.Task[object]] = set()

    def adopt() -> None:
        try:
            connection, received = mailbox.receive(wait=False)
        except BlockingIOError:  # Another worker took it.
            return
        except OSError as error:
            logger.error("A connection was lost between two processes: %s", str(error))
            return
        task = loop.create_task(loop.connect_accepted_socket(lambda: protocol_for(received), connection))
        opening.add(task)
        task.add_done_callback(opening.discard)

    loop.add_reader(mailbox.fileno(), adopt)
