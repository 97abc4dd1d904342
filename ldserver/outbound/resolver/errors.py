"""The resolver's errors."""

from ldserver.model.errors import Problem


class ResolveError(Problem):
    """The base of the resolver's errors.

    It also stands for a time-out, a redirect loop or an error of the other server.
    """

    status = 502
    code = "resolve_error"


class NoReply(ResolveError):
    """A host gave no usable reply: it is unreachable or too slow, sends too much, or redirects in a loop."""

    def __init__(self, detail: str, url: str | None) -> None:
        super().__init__(detail)
        self.url = url


class UnknownIdentifier(ResolveError):
    """The text is not an identifier, or the identifier leads to nothing."""

    status = 404
    code = "unknown_identifier"


class Tombstone(ResolveError):
    """The publication was withdrawn."""

    status = 410
    code = "tombstone"


class RateLimited(ResolveError):
    """The other server answered 429 Too Many Requests."""

    status = 503
    code = "rate_limited"

    def __init__(self, detail: str, retry_after: float | None) -> None:
        super().__init__(detail, retry_after=retry_after)
        self.retry_after = retry_after
        """The seconds that the server asked us to wait, if it said."""
