"""The pages that list batches, report on one, and undo it."""

from urllib.parse import quote, urlencode

from starlette.responses import Response

from ldserver.services.batches import batches
from ldserver.services.batches.listing import working_titles
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.forms import form_page, redirect_with_messages
from ldserver.web.framework.rendering import render
from ldserver.web.framework.routing import Routes

routes = Routes()


class ReportQuery(Paging, frozen=True, kw_only=True):
    back: str = ""
    """The path of the page on which the batch was started."""


def redirect_to_report(ctx: RequestContext, batch_id: str, back: str | None = None) -> Response:
    here = f"{quote(ctx.request.scope['path'])}?{ctx.request.url.query}".rstrip("?")
    back = here if back is None else back
    return redirect_with_messages(
        ctx, f"/batches/{batch_id}" + (f"?{urlencode({'back': back})}" if back else "")
    )


@routes.add("GET", "/batches")
def batches_page(ctx: RequestContext, query: Paging) -> Response:
    page = batches.list_batches(ctx.repository, ctx.caller, query.window)
    return render(ctx, "batches/batches.html", batches=page)


@routes.form("/batches/{batch:id}")
def report_page(ctx: RequestContext, batch: str, query: ReportQuery) -> Response:
    who = (ctx.repository, ctx.caller)
    found = batches.as_acknowledged(ctx.permissions.batch_for(batch))
    back = query.back if query.back.startswith("/spaces/") else ""
    lines = batches.read_report(*who, batch, query.window)
    values = {
        "batch": found,
        "is_undone": batches.is_undone(ctx.repository, found),
        "progress": batches.progress_of(found) or 0,
        "lines": lines,
        "titles": working_titles(*who, (line.record for line in lines.items)),
        "back": back,
    }
    return form_page(
        ctx,
        "batches/report.html",
        lambda: redirect_to_report(ctx, batches.undo(*who, batch).id, back),
        values,
    )
