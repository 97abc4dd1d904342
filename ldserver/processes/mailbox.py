"""Passing open sockets between processes."""

import os
import socket
from array import array

_MOST_INLINE = 4096


class Mailbox:
    """A queue of sockets, each with some bytes. Any process that has the mailbox can send to it, or take from it.

    It has no address, so nothing else on the machine can reach it. What is sent waits for a receiver, even for one
    that has still to replace another.
    """

    def __init__(self) -> None:
        self._sending, self._receiving = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)

    def fileno(self) -> int:
        """A descriptor that is readable while something waits."""
        return self._receiving.fileno()

    def send(self, descriptor: int, data: bytes = b"", *, wait: bool = True) -> None:
        """Without `wait`, raises `BlockingIOError` if the mailbox is full."""
        if len(data) <= _MOST_INLINE:
            self._send([descriptor], data, wait)
            return
        with os.fdopen(os.memfd_create("request"), "wb") as attachment:
            attachment.write(data)
            attachment.flush()
            self._send([descriptor, attachment.fileno()], b"", wait)

    def receive(self, *, wait: bool = True) -> tuple[socket.socket, bytes]:
        """Without `wait`, raises `BlockingIOError` if the mailbox is empty."""
        descriptors = array("i")
        flags = socket.MSG_CMSG_CLOEXEC | (0 if wait else socket.MSG_DONTWAIT)
        data, rights, status, _ = self._receiving.recvmsg(
            _MOST_INLINE + 1, socket.CMSG_SPACE(2 * descriptors.itemsize), flags
        )
        descriptors.frombytes(b"".join(packed for _, _, packed in rights))
        if status & socket.MSG_CTRUNC:
            for descriptor in descriptors:
                os.close(descriptor)
            raise OSError("Too many open files")
        if len(descriptors) == 1:
            return socket.socket(fileno=descriptors[0]), data[1:]
        with os.fdopen(descriptors[1], "rb") as attachment:
            attachment.seek(0)
            return socket.socket(fileno=descriptors[0]), attachment.read()

    def close(self) -> None:
        self._sending.close()
        self._receiving.close()

    def _send(self, descriptors: list[int], data: bytes, wait: bool) -> None:
        rights = [(socket.SOL_SOCKET, socket.SCM_RIGHTS, array("i", descriptors))]
        self._sending.sendmsg([b".", data], rights, 0 if wait else socket.MSG_DONTWAIT)  # None may be empty.
