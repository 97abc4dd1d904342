"""A record's history, newest first, with a way to undo each edit."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.model.errors import Problem
from ldserver.services import history
from ldserver.web.call import Call, Paging
from ldserver.web.forms import done, form_page, read_form
from ldserver.web.pages.values import Presenter
from ldserver.web.pages.workbench import heading_values
from ldserver.web.routing import Routes

routes = Routes()


class Reversal(Struct):
    event: int
    over: str | None = None


@routes.form("/records/{record:id}/history")
def history_page(call: Call, record: str, query: Paging) -> Response:
    heading = heading_values(call, record)

    def submit() -> Response:
        asked = read_form(call, Reversal)
        result = history.revert(call.repository, call.caller, record, asked.event, asked.over)
        return done(call, f"/records/{record}/history", f"Step {asked.event} was undone.", *result.warnings)

    def values(problem: Problem | None) -> dict[str, object]:
        steps, profile = history.read_history(
            call.repository, call.caller, record, query.window, newest_first=True
        )
        return heading | {"steps": steps, "presenter": Presenter(call, profile), "window": query.window}

    return form_page(call, "records/history.html", submit, values)
