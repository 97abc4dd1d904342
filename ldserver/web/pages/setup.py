"""The one-time page that makes the first administrator."""

from starlette.responses import Response

from ldserver.model.errors import Conflict, Invalid
from ldserver.services import accounts
from ldserver.web.call import Call
from ldserver.web.rendering import render
from ldserver.web.routing import Routes

routes = Routes()

_NO_STORE = {"Cache-Control": "no-store"}


@routes.add("GET", "/setup/{code}")
def setup_form(call: Call, code: str) -> Response:
    accounts.check_setup_code(call.repository, code)
    return render(call, "setup.html", headers=_NO_STORE, form={}, error=None, token=None)


@routes.add("POST", "/setup/{code}")
def set_up(call: Call, code: str) -> Response:
    try:
        token = accounts.set_up(
            call.repository, code, call.form.get("id", "").strip(), call.form.get("name", "")
        )
    except (Invalid, Conflict) as problem:
        return render(
            call, "setup.html", problem.status, _NO_STORE, form=call.form, error=problem.detail, token=None
        )
    return render(call, "setup.html", headers=_NO_STORE, form=call.form, error=None, token=token)
