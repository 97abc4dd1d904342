"""Replies that have been sent to anonymous readers, ready to send again.

One is good only while nothing at all has been written since, and only on the same day, since embargoes end by
date. So no list of what makes a page stale has to be kept right.
"""

from collections.abc import Hashable
from operator import itemgetter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ldserver.model import dates
from ldserver.model.recent import Recent
from ldserver.services.repository import Repository

_ROOM = 36_000_000
_OVERHEAD = 6_000
"""Roughly the bytes of a reply's headers, and of the objects that hold them."""
_VARYING = {b"accept", b"accept-encoding", b"accept-language"}
_PERSONAL = {b"authorization", b"cookie", b"if-none-match"}


class ReplyCache:
    def __init__(self, repository: Repository) -> None:
        self._repository = repository
        self._replies: Recent[Hashable, tuple[Hashable, list[Message]]] = Recent(_ROOM)

    async def serve(self, answer: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
        headers = scope["headers"]
        if scope["query_string"] or any(name in _PERSONAL for name, _ in headers):
            await answer(scope, receive, send)
            return
        varying = tuple(sorted((header for header in headers if header[0] in _VARYING), key=itemgetter(0)))
        key = scope["path"], varying
        moment = self._repository.database.written, self._repository.site.name, dates.now().date()
        kept = self._replies.get(key)
        if kept and kept[0] == moment:
            for message in kept[1]:
                await send(message)
            return
        sent: list[Message] = []

        async def send_noting(message: Message) -> None:
            if len(sent) < 2:
                sent.append(message)
            await send(message)

        await answer(scope, receive, send_noting)
        if len(sent) == 2 and sent[0]["status"] in (200, 303) and not sent[1].get("more_body"):
            size = _OVERHEAD + len(sent[1]["body"]) + sum(len(value) for _, value in varying)
            self._replies.put(key, (moment, sent), size)
