"""The one family of errors, shown alike by the API, the pages and the command line."""

from typing import ClassVar


class Problem(Exception):
    """An error that the user can act on. `extra` becomes extra fields of the RFC 9457 document."""

    status: ClassVar[int] = 400

    def __init__(self, detail: str, **extra: object) -> None:
        super().__init__(detail)
        self.detail = detail
        self.extra = extra


class Unreadable(Problem):
    """The input is not well formed."""


class Unauthenticated(Problem):
    status = 401


class Forbidden(Problem):
    status = 403


class NotFound(Problem):
    """The thing does not exist, or the caller may not know that it does."""

    status = 404


class NotAcceptable(Problem):
    status = 406


class Conflict(Problem):
    status = 409


class Gone(Problem):
    status = 410


class TooLarge(Problem):
    status = 413


class UnsupportedMediaType(Problem):
    status = 415


class Misdirected(Problem):
    """Only the node that takes writes can answer. A read node passes the request on."""

    status = 421


class Invalid(Problem):
    """The input is well formed, but breaks a rule."""

    status = 422


class Locked(Problem):
    status = 423


class TooManyRequests(Problem):
    status = 429


class Unavailable(Problem):
    status = 503


class OutOfSpace(Problem):
    status = 507


def is_disk_full(error: BaseException) -> bool:
    """Whether an error means a full disk. Oxigraph, SQLite and Tantivy say so only in the message."""
    causes = ("No space left on device", "Disk quota exceeded", "File too large", "database or disk is full")
    return any(cause in str(error) for cause in causes)
