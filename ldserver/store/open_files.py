"""Shares the process's limit on open files between its Oxigraph stores and its connections.

Oxigraph has no option for this. It reads the soft limit when a store is opened, and lets that one store keep
all but 48 of those files open. So the soft limit is lowered for that moment.
"""

import logging
import resource
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyoxigraph import Store

logger = logging.getLogger(__name__)

_SHARES = 8
"""Three stores are always open, and a few for spaces. The rest is for connections, uploads and snapshots."""
_LEAST_SHARE = 1_024
_HIGHEST_LIMIT = 10_240 if sys.platform == "darwin" else 1_048_576
"""What the system accepts when the hard limit is said to be infinite."""
_HEADROOM = 512
"""How many more files other threads can open while the limit is lowered."""

_lowering = threading.Lock()


def warn_of_low_limit() -> None:
    if (total := _total()) < _SHARES * _LEAST_SHARE:
        logger.warning(
            "This process may open only %d files, and a large repository needs more. "
            "Raise the hard limit to at least %d (ulimit -Hn, or LimitNOFILE in systemd).",
            total,
            _SHARES * _LEAST_SHARE,
        )


@contextmanager
def sharing_open_files() -> Iterator[None]:
    """Starts a server: each store opened in the block gets a share, and then the process gets the hard limit."""
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (_share(), hard))
    try:
        yield
    finally:
        allow_all_open_files()


def allow_all_open_files() -> None:
    resource.setrlimit(resource.RLIMIT_NOFILE, (_total(), resource.getrlimit(resource.RLIMIT_NOFILE)[1]))


def open_store(path: Path) -> Store:
    """Opens a store with its share of the limit. Other threads may be opening files meanwhile."""
    with _lowering:
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if soft <= _share():
            return Store(path)
        needed = len(list(Path("/dev/fd").iterdir())) + _HEADROOM
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(soft, max(_share(), needed)), hard))
        try:
            return Store(path)
        finally:
            resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


def _total() -> int:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    return _HIGHEST_LIMIT if hard == resource.RLIM_INFINITY else min(hard, _HIGHEST_LIMIT)


def _share() -> int:
    return min(_total(), max(_total() // _SHARES, _LEAST_SHARE))
