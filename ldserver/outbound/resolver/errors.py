"""Why an identifier gave no metadata."""

from ldserver.model.errors import Problem


class ResolveError(Problem):
    """The base of them all. Raised as itself for a time-out, a redirect loop or an error of the other server."""

    status = 502


class UnknownIdentifier(ResolveError):
    """It is not an identifier, or it leads to nothing."""

    status = 404


class Tombstone(ResolveError):
    """The publication was withdrawn."""

    status = 410


class RateLimited(ResolveError):
    status = 503

    def __init__(self, detail: str, retry_after: float | None) -> None:
        super().__init__(detail, retry_after=retry_after)
        self.retry_after = retry_after
        """The seconds that the server asked us to wait, if it said."""
