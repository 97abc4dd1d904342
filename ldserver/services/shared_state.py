"""What a server's processes share: a few counters in memory, and the mailboxes by which they call each other."""

import ctypes
from multiprocessing.sharedctypes import RawValue
from typing import TypeVar

from ldserver.indexes.indexer import Progress
from ldserver.indexes.indexers import PAGES, QUERIED
from ldserver.indexes.previews.previewer import PreviewCounts
from ldserver.processes.mailbox import Mailbox
from ldserver.store.journal_state import JournalState

S = TypeVar("S", bound=ctypes.Structure)

INDEXER_PATIENCE = 120
"""The seconds for which a request waits for a new indexing process."""


class SharedState:
    def __init__(self, *, has_children: bool = False) -> None:
        def new(kind: type[S]) -> S:
            return RawValue(kind) if has_children else kind()

        self.journal = new(JournalState)
        self.progress = {name: new(Progress) for name in (*QUERIED, PAGES)}
        self.previews = new(PreviewCounts)
        self.mailboxes = {name: Mailbox() for name in ("writer", "indexer") if has_children}
