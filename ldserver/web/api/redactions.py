"""API routes that remove a published value, or a file's bytes, from every version."""

from ldserver.model.errors import Invalid
from ldserver.services.publishing import redaction
from ldserver.services.publishing.redaction import RedactionResult
from ldserver.web.api.common import API
from ldserver.web.framework.context import Body, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API)


class NewRedaction(Body, frozen=True):
    """Give either `term` or `path`."""

    reason: str
    """The changed versions show it to everyone."""
    term: str | None = None
    """A term's name, label or URI, or `parent/child`."""
    value: str | None = None
    """With `term`: the whole text, address or name of the value. Without it, all of the term's values go."""
    path: str | None = None
    """A file whose bytes are to go."""
    version: int | None = None
    """With `path`: the published version that has those bytes, if the file has had several contents."""


class NewSpaceRedaction(Body, frozen=True):
    reason: str
    term: str


def redact(ctx: RequestContext, record: str, asked: NewRedaction) -> RedactionResult:
    who = (ctx.repository, ctx.caller, record)
    if asked.term and not asked.path and asked.version is None:
        return redaction.redact_value(*who, asked.reason, asked.term, asked.value)
    if asked.path and not asked.term and asked.value is None:
        return redaction.redact_file(*who, asked.reason, asked.path, asked.version)
    raise Invalid("A redaction needs a `term` with any `value`, or else a `path` with any `version`.")


@routes.add("POST", "/records/{record:id}/redactions")
def redact_in_record(ctx: RequestContext, record: str, body: NewRedaction) -> RedactionResult:
    """Remove a published value, or a file's bytes, from every version, export and index. It cannot be undone."""
    return redact(ctx, record, body)


@routes.add("POST", "/spaces/{slug}/redactions")
def redact_in_space(ctx: RequestContext, slug: str, body: NewSpaceRedaction) -> RedactionResult:
    """Remove all values of a term from every published record of a space. It cannot be undone."""
    return redaction.redact_term_in_space(ctx.repository, ctx.caller, slug, body.reason, body.term)
