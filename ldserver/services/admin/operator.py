"""Dumping the store and promoting a node.

Only the operator may do these: whoever holds the administrator token or the data folder.
"""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict
from ldserver.model.limits import MIB
from ldserver.services import policy
from ldserver.services.repository import Repository
from ldserver.store.database import Database


def dump(repository: Repository, caller: Caller) -> Iterator[bytes]:
    policy.require_operator(caller)
    repository.usage.save()  # A backup reads the counts from the ledger next.
    return _streamed(repository.database)


def promote(repository: Repository, caller: Caller) -> None:
    policy.require_operator(caller)
    if repository.node is None:
        raise Conflict("The record store is embedded, so this node is its writer already.")
    repository.node.promote(repository.base.url)


def _streamed(database: Database) -> Iterator[bytes]:
    """Stream a dump through a pipe, so that a backup can be taken even when the disk is full."""
    reading, writing = os.pipe()

    def write() -> None:
        with os.fdopen(writing, "wb") as file:
            database.engine.dump(file)

    with ThreadPoolExecutor(1) as thread, os.fdopen(reading, "rb") as pipe:
        with database.nothing_unfinished():  # The dump has chosen its moment once it has begun.
            job = thread.submit(write)
            chunk = pipe.read(MIB)
        while chunk:
            yield chunk
            chunk = pipe.read(MIB)
        job.result()  # A failure aborts the response, so a partial dump is never taken for a whole one.
