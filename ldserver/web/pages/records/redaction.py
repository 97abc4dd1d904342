"""The pages on which an administrator redacts a published value or file."""

from starlette.responses import Response

from ldserver.model.errors import Invalid
from ldserver.services import policy
from ldserver.services.profiles.reading import space_profile
from ldserver.services.publishing import redaction
from ldserver.services.records.records import read_record
from ldserver.services.spaces import read_space
from ldserver.web.api.redactions import NewRedaction, redact
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.forms import form_page, read_form, redirect_with_messages, require_confirmation
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.components.labels import term_path
from ldserver.web.pages.records.heading import heading_values

routes = Routes()


@routes.form("/records/{record:id}/redactions")
def record_redaction_page(ctx: RequestContext, record: str) -> Response:
    policy.require_administrator(ctx.caller)
    found = read_record(ctx.repository, ctx.caller, record).record

    def submit() -> Response:
        _require_confirmation(ctx)
        result = redact(ctx, record, read_form(ctx, NewRedaction))
        numbers = ", ".join(map(str, result.versions[record]))
        return redirect_with_messages(
            ctx, f"/records/{record}/redactions", f"It was removed from version {numbers}.", *result.warnings
        )

    values = heading_values(ctx, record) | {"terms": _term_options(ctx, found.space)}
    return form_page(ctx, "records/redaction.html", submit, values)


@routes.form("/spaces/{slug}/redactions")
def space_redaction_page(ctx: RequestContext, slug: str) -> Response:
    policy.require_administrator(ctx.caller)

    def submit() -> Response:
        _require_confirmation(ctx)
        reason, term = ctx.form.get("reason", ""), ctx.form.get("term", "")
        count = len(redaction.redact_term_in_space(ctx.repository, ctx.caller, slug, reason, term).versions)
        return redirect_with_messages(
            ctx, f"/spaces/{slug}/redactions", f"It was removed from {count:,} of the published datasets."
        )

    values = {"space": read_space(ctx.repository, slug), "terms": _term_options(ctx, slug)}
    return form_page(ctx, "spaces/redaction.html", submit, values)


def _term_options(ctx: RequestContext, slug: str) -> list[tuple[str, str]]:
    profile = space_profile(ctx.repository, ctx.caller, slug)
    lineages = map(profile.lineage, profile.descendants())
    options = [("/".join(term.name for term in line), term_path(line, ctx.languages)) for line in lineages]
    return [("", "Choose a term"), *options]


def _require_confirmation(ctx: RequestContext) -> None:
    if not ctx.form.get("reason", "").strip():
        raise Invalid("Give a reason.", field="reason")
    require_confirmation(ctx)
