"""The repository as a server's child processes have it, and the work of the one that indexes."""

import signal
import threading
import time
from contextlib import ExitStack, closing
from typing import NoReturn

from ldserver.indexes.index_set import Indexes
from ldserver.indexes.indexers import Indexers
from ldserver.indexes.previews.previewer import ChildPreviews
from ldserver.indexes.site import Site
from ldserver.model.iris import Base
from ldserver.processes.calls import answer, remote
from ldserver.services.repository import Repository, WriterService
from ldserver.services.shared_state import INDEXER_PATIENCE, SharedState
from ldserver.services.usage_meter import UsageRelay
from ldserver.settings import Settings
from ldserver.store.child_database import ChildDatabase
from ldserver.store.data_folder import FolderLayout
from ldserver.store.open_files import allow_all_open_files, sharing_open_files
from ldserver.store.usage_ledger import UsageLedger

_POLL_SECONDS = 0.1
_FAILURE_SECONDS = 5


class ChildRepository(Repository):
    """It has what public reads need, and so no files, locks or means to write."""

    is_child = True
    usage: UsageRelay

    def __init__(self, settings: Settings, shared: SharedState) -> None:
        """Wait for the writer's process to open the repository, however long a migration takes."""
        writer = remote(WriterService, shared.mailboxes["writer"])
        allow_all_open_files()
        self.settings = settings
        self.base = Base(writer.base_url())
        self.folder = FolderLayout(settings.data)
        self.setup_code = self.node = None
        self.database = ChildDatabase(writer.facts, shared.journal)
        self.rate_limits = writer.repository.rate_limits
        self.queries = writer.repository.queries
        self.usage = UsageRelay(UsageLedger(self.folder.usage), writer.repository.usage)
        self.previews = ChildPreviews(self.folder.previews, shared.previews, writer.repository.previewer)
        self.site = Site(self._stored_site_name(), self.base, self.previews)
        indexers = remote(Indexers, shared.mailboxes["indexer"], INDEXER_PATIENCE)
        self.indexes = Indexes(self.database, self.folder.indexes, indexers, shared.progress)

    def close(self) -> None:
        self.usage.close()


def keep_indexes(settings: Settings, shared: SharedState) -> None:
    """Follow the journal and answer for the indexes, until SIGTERM."""
    mailbox, stop = shared.mailboxes["indexer"], threading.Event()
    with ExitStack() as stack:
        repository = stack.enter_context(closing(ChildRepository(settings, shared)))
        database, folder = repository.database, repository.folder
        stack.enter_context(folder.indexing())
        signal.signal(signal.SIGTERM, lambda number, frame: stop.set())
        try:
            with sharing_open_files():
                indexers = Indexers(database, folder.indexes, repository.site, shared.progress)
        except Exception as error:
            answer(mailbox, _Failed(error))  # Callers learn the cause, and the next process tries again.
            stop.wait(_FAILURE_SECONDS)
            return
        stack.callback(indexers.close)
        answer(mailbox, indexers)
        seen = 0
        while not stop.is_set():
            time.sleep(_POLL_SECONDS)
            if seen != (seen := database.head):
                for listener in database.listeners:
                    listener()


class _Failed:
    def __init__(self, error: Exception) -> None:
        self._error = error

    def __getattr__(self, name: str) -> NoReturn:
        raise self._error
