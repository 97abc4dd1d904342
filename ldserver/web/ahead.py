"""Makes each published record's landing page and ResourceMap before anyone asks for them."""

import asyncio
import logging
import time

from starlette.types import ASGIApp, Message

from ldserver.services.publishing.page_keeping import PageKeeper
from ldserver.services.repository import Repository
from ldserver.web.framework.reply_cache import AHEAD, MadeAhead

logger = logging.getLogger(__name__)

_SUFFIXES = ("", ".jsonld")
_RECORDS_AT_ONCE = 20
_IDLE_SECONDS = 0.5
_RETRY_SECONDS = 5
_PAUSE_FACTOR, _LONGEST_PAUSE_SECONDS = 10, 1


async def make_pages_ahead(app: ASGIApp, repository: Repository, keeper: PageKeeper) -> None:
    """Work through the records that are due, for ever."""
    pages, edition = repository.indexes.pages, None
    while True:
        try:
            repository.refresh_site_name()
            if edition != keeper.edition:
                pages.begin_edition(edition := keeper.edition)
            due = [] if _is_importing(repository) or not keeper.has_room() else pages.due(_RECORDS_AT_ONCE)
            for record, mark in due:
                made, state, start = MadeAhead(), keeper.latest_state, time.monotonic()
                for suffix in _SUFFIXES:
                    await _request(app, f"/records/{record}{suffix}", made)
                pages.done(record, mark, made.pages, is_complete=made.is_complete)
                if (
                    state != keeper.latest_state
                ):  # Its reads take the writer's time, whatever its own priority.
                    await asyncio.sleep(
                        min(_LONGEST_PAUSE_SECONDS, _PAUSE_FACTOR * (time.monotonic() - start))
                    )
        except Exception:
            logger.exception("Pages could not be made ahead.")
            await asyncio.sleep(_RETRY_SECONDS)
        else:
            await asyncio.sleep(0 if due else _IDLE_SECONDS)


def _is_importing(repository: Repository) -> bool:
    """Making pages takes time from the writer and the indexers, so it waits while they have a long change."""
    return any(progress.position < progress.reached for progress in repository.indexes.progress.values())


async def _request(app: ASGIApp, path: str, made: MadeAhead) -> None:
    async def receive() -> Message:
        return {"type": "http.request"}

    async def send(message: Message) -> None:
        """Nobody is there to get the reply."""

    scope = {"type": "http", "method": "GET", "path": path, "query_string": b"", "headers": [], AHEAD: made}
    await app(scope, receive, send)
