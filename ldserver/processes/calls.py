"""Calling the methods of an object in another of the server's processes.

Arguments, results and errors are pickled. Only a process that was given the mailbox can call.
"""

import pickle
import socket
import threading
import time
import traceback
from contextlib import suppress
from functools import reduce
from multiprocessing.connection import Connection
from typing import Any, TypeVar, cast

from ldserver.model.errors import Problem, Unavailable
from ldserver.processes.mailbox import Mailbox

T = TypeVar("T")

_ATTEMPTS = 3
_MOST_IDLE = 8


def remote(kind: type[T], mailbox: Mailbox, patience: float | None = None) -> T:
    """Returns a stand-in for the object that answers a mailbox. Methods work, also those of its attributes.

    A call is repeated if the process dies during it, so every method must be safe to repeat. `patience` is how many
    seconds to wait for a process to take the call, or with None for ever.
    """
    return cast(T, _StandIn(_Line(mailbox, patience), ()))


def answer(mailbox: Mailbox, target: object) -> None:
    """Answers calls of `target` from now on, each caller on a thread of its own."""

    def accept() -> None:
        while mailbox.fileno() >= 0:
            try:
                connection = Connection(mailbox.receive()[0].detach())
            except OSError:
                time.sleep(0.1)
            else:
                threading.Thread(
                    target=_converse, args=(connection, target), name="call", daemon=True
                ).start()

    threading.Thread(target=accept, name="calls", daemon=True).start()


class _StandIn:
    def __init__(self, line: "_Line", path: tuple[str, ...]) -> None:
        self._line = line
        self._path = path

    def __getattr__(self, name: str) -> "_StandIn":
        if name.startswith("_"):
            raise AttributeError(name)
        part = self.__dict__[name] = _StandIn(self._line, (*self._path, name))
        return part

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        result, error = pickle.loads(self._line.exchange(pickle.dumps((self._path, arguments, keywords))))
        if error:
            raise error
        return result


class _Line:
    def __init__(self, mailbox: Mailbox, patience: float | None) -> None:
        self._mailbox = mailbox
        self._patience = patience
        self._idle: list[Connection] = []

    def exchange(self, request: bytes) -> bytes:
        for _ in range(_ATTEMPTS):
            try:
                connection = self._connection()
                connection.send_bytes(request)
                reply = connection.recv_bytes()
            except (EOFError, ConnectionError):
                self._idle = []  # They led to the same process.
                continue
            if len(self._idle) < _MOST_IDLE:
                self._idle.append(connection)
            return reply
        raise _no_answer()

    def _connection(self) -> Connection:
        with suppress(IndexError):
            return self._idle.pop()
        ours, theirs = socket.socketpair()
        connection = Connection(ours.detach())
        with theirs:
            try:
                self._mailbox.send(theirs.fileno(), wait=self._patience is None)
            except BlockingIOError:
                raise _no_answer() from None
        if not connection.poll(self._patience):
            raise _no_answer()
        connection.recv_bytes()
        return connection


def _no_answer() -> Unavailable:
    return Unavailable("One of the server's processes does not answer. Try again shortly.")


def _converse(connection: Connection, target: object) -> None:
    with connection, suppress(EOFError, ConnectionError):
        connection.send_bytes(b"")  # The caller learns that its call has been taken.
        while True:
            connection.send_bytes(_reply(target, connection.recv_bytes()))


def _reply(target: object, request: bytes) -> bytes:
    try:
        path, arguments, keywords = pickle.loads(request)
        return pickle.dumps((cast(Any, reduce(getattr, path, target))(*arguments, **keywords), None))
    except Exception as error:
        if not isinstance(error, Problem):
            error.add_note(
                "In the process that was called:\n" + "".join(traceback.format_tb(error.__traceback__))
            )
        try:
            pickle.loads(reply := pickle.dumps((None, error)))
        except Exception:
            return pickle.dumps((None, RuntimeError("".join(traceback.format_exception(error)))))
        return reply
