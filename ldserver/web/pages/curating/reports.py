"""The pages that list batches, report on one, and undo it."""

from urllib.parse import quote, urlencode

from starlette.responses import Response

from ldserver.services.bulk import batches
from ldserver.services.bulk.listing import titles
from ldserver.web.call import Call, Paging
from ldserver.web.forms import done, form_page
from ldserver.web.rendering import render
from ldserver.web.routing import Routes

routes = Routes()


class Returning(Paging, frozen=True, kw_only=True):
    back: str = ""
    """The path of the page on which the batch was started."""


def to_report(call: Call, batch_id: str, back: str | None = None) -> Response:
    here = f"{quote(call.request.scope['path'])}?{call.request.url.query}".rstrip("?")
    back = here if back is None else back
    return done(call, f"/batches/{batch_id}" + (f"?{urlencode({'back': back})}" if back else ""))


@routes.add("GET", "/batches")
def batches_page(call: Call, query: Paging) -> Response:
    page = batches.list_batches(call.repository, call.caller, query.window)
    return render(call, "curating/batches.html", batches=page)


@routes.form("/batches/{batch:id}")
def report_page(call: Call, batch: str, query: Returning) -> Response:
    who = (call.repository, call.caller)
    found = batches.find_batch(call.repository.database, call.caller, batch)
    back = query.back if query.back.startswith("/spaces/") else ""
    lines = batches.read_report(*who, batch, query.window)
    values = {
        "batch": found,
        "is_undone": batches.is_undone(call.repository.database, found),
        "progress": batches.progress_of(found) or 0,
        "lines": lines,
        "titles": titles(*who, (line.record for line in lines.items)),
        "back": back,
    }
    return form_page(
        call, "curating/report.html", lambda: to_report(call, batches.undo(*who, batch).id, back), values
    )
