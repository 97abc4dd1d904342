"""A record's history, newest first, with a way to undo each edit."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.model.errors import Problem
from ldserver.services.records import history
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.forms import form_page, read_form, redirect_with_messages
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.components.values import Presenter
from ldserver.web.pages.records.heading import heading_values

routes = Routes()


class RevertForm(Struct):
    event: int
    over: str | None = None


@routes.form("/records/{record:id}/history")
def history_page(ctx: RequestContext, record: str, query: Paging) -> Response:
    heading = heading_values(ctx, record)

    def submit() -> Response:
        asked = read_form(ctx, RevertForm)
        result = history.revert(ctx.repository, ctx.caller, record, asked.event, asked.over)
        return redirect_with_messages(
            ctx, f"/records/{record}/history", f"Step {asked.event} was undone.", *result.warnings
        )

    def values(problem: Problem | None) -> dict[str, object]:
        steps, privacy = history.read_history(
            ctx.repository, ctx.caller, record, query.window, newest_first=True
        )
        return heading | {
            "steps": steps,
            "presenter": Presenter(ctx, privacy.profile),
            "window": query.window,
        }

    return form_page(ctx, "records/history.html", submit, values)
