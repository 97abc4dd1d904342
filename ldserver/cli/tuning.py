"""How the server's process shares out its memory and its one interpreter."""

import ctypes
import gc
import platform
import sys

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8


def tune_allocator() -> None:
    """Before any thread starts. Left alone, glibc keeps each thread's peak, and keeps RocksDB's spent buffers."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_ARENA_MAX, 1)
        libc.mallopt(_M_MMAP_THRESHOLD, 512 * 1024)


def tune_interpreter() -> None:
    """Once all is loaded. An import or a follower at work then holds up a page for as short a time as it can."""
    sys.setswitchinterval(0.001)
    gc.freeze()
    gc.set_threshold(2_000, 20, 100)
