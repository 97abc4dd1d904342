"""A child process that is replaced when it dies, and never outlives its parent. This needs Linux."""

import ctypes
import logging
import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

logger = logging.getLogger(__name__)

_PR_SET_PDEATHSIG, _PR_SET_NAME = 1, 15
_STOP_SECONDS = 70
"""Longer than a process waits for its requests to finish."""
_LEAST_SECONDS_BETWEEN_STARTS = 1


class Child:
    def __init__(self, name: str, run: Callable[[], None], unwanted: Sequence[socket.socket] = ()) -> None:
        """Starts `run`, which must be picklable. Do this before the parent has any thread or open store.

        The first process is forked, and so shares the parent's code in memory. It closes the `unwanted` sockets.
        A replacement starts afresh.
        """
        self.name = name
        self._run = run
        self._stopping = threading.Event()
        self._starting = threading.Lock()
        self._process = self._start(multiprocessing.get_context("fork").Process, unwanted)
        self._thread = threading.Thread(target=self._replace, name=name, daemon=True)

    def supervise(self) -> None:
        self._thread.start()

    def stop_soon(self) -> None:
        """Asks it to finish its work and end."""
        with self._starting:
            if not self._stopping.is_set():
                self._stopping.set()
                self._process.terminate()

    def stop(self) -> None:
        self.stop_soon()
        if not wait([self._process.sentinel], _STOP_SECONDS):
            self._process.kill()
        if self._thread.is_alive():
            self._thread.join()
        self._process.join()

    def _start(self, kind: Callable[..., BaseProcess], unwanted: Sequence[socket.socket]) -> BaseProcess:
        process = kind(target=_begin, args=(self.name, os.getpid(), self._run, unwanted), daemon=True)
        process.start()
        return process

    def _replace(self) -> None:
        """Linux ends a child with the thread that started it, so this thread stays until the child has gone."""
        while True:
            earliest = time.monotonic() + _LEAST_SECONDS_BETWEEN_STARTS
            self._process.join()
            # When a whole group of processes is signalled, the parent learns of it a moment later.
            if self._stopping.wait(max(0.2, earliest - time.monotonic())):
                return
            logger.error(
                "The %s process ended with status %s, and is replaced.", self.name, self._process.exitcode
            )
            with self._starting:
                try:
                    if not self._stopping.is_set():
                        self._process = self._start(multiprocessing.get_context("spawn").Process, ())
                except OSError as error:
                    logger.error("The %s process could not be started: %s", self.name, str(error))


def _begin(name: str, parent: int, run: Callable[[], None], unwanted: Sequence[socket.socket]) -> None:
    prctl = ctypes.CDLL(None).prctl
    prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    prctl(_PR_SET_NAME, f"ld-{name}".encode())
    signal.signal(
        signal.SIGINT, signal.SIG_IGN
    )  # Ctrl-C is for the parent, which then ends its children in order.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    for inherited in unwanted:
        inherited.close()
    if os.getppid() == parent:
        run()
