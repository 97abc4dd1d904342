"""Settings of the allocator and the interpreter that suit a server."""

import ctypes
import gc
import platform
import sys

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8


def tune_allocator() -> None:
    """Make glibc give freed memory back.

    Call this before any thread starts. By default glibc keeps each thread's peak memory and the buffers that
    RocksDB has freed.
    """
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_ARENA_MAX, 1)
        libc.mallopt(_M_MMAP_THRESHOLD, 512 * 1024)


def tune_interpreter() -> None:
    """Switch threads more often, and collect garbage less often.

    Call this once everything is loaded. A running import or indexer then delays page requests as little as
    possible.
    """
    sys.setswitchinterval(0.001)
    gc.freeze()
    gc.set_threshold(2_000, 20, 100)
