"""The one family of errors, shown alike by the API, the pages and the command line."""

from typing import ClassVar

from ldserver.model.messages import Message, code_of, field_of


class Problem(Exception):
    """An error that the user can act on. `extra` becomes extra fields of the RFC 9457 document."""

    status: ClassVar[int] = 400
    code: str = "bad_request"
    """What went wrong, for a program. Each class has a default, and an error may have a more specific one."""

    def __init__(
        self, detail: str, *, code: str | None = None, field: str | None = None, **extra: object
    ) -> None:
        super().__init__(detail)
        self.detail = detail
        self.code = code or code_of(detail) or self.code
        self.field = field or field_of(detail)
        """The option or form field that is at fault."""
        self.extra = extra

    @property
    def message(self) -> Message:
        """The detail with the code and field, to be kept as a warning or made a part of another message."""
        return Message(self.detail, code=self.code, field=self.field)


class Unreadable(Problem):
    """The input is not well formed."""

    code = "unreadable"


class Unauthenticated(Problem):
    status = 401
    code = "unauthenticated"


class Forbidden(Problem):
    status = 403
    code = "forbidden"


class NotFound(Problem):
    """The thing does not exist, or the caller may not know that it does."""

    status = 404
    code = "not_found"


class NotAcceptable(Problem):
    status = 406
    code = "not_acceptable"


class Conflict(Problem):
    status = 409
    code = "conflict"


class Gone(Problem):
    status = 410
    code = "gone"


class TooLarge(Problem):
    status = 413
    code = "too_large"


class UnsupportedMediaType(Problem):
    status = 415
    code = "unsupported_media_type"


class Misdirected(Problem):
    """Only the node that takes writes can answer. A read node passes the request on."""

    status = 421
    code = "misdirected"


class Invalid(Problem):
    """The input is well formed, but breaks a rule."""

    status = 422
    code = "invalid"


class Locked(Problem):
    status = 423
    code = "locked"


class TooManyRequests(Problem):
    status = 429
    code = "too_many_requests"


class Unavailable(Problem):
    status = 503
    code = "unavailable"


class OutOfSpace(Problem):
    status = 507
    code = "out_of_space"


def is_disk_full(error: BaseException) -> bool:
    """Whether an error means a full disk. Oxigraph, SQLite and Tantivy say so only in the message."""
    causes = ("No space left on device", "Disk quota exceeded", "File too large", "database or disk is full")
    return any(cause in str(error) for cause in causes)
