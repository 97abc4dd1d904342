"""Forms that come back with their input and their error in words."""

from collections.abc import Callable, Mapping

from starlette.responses import Response

from ldserver.model.errors import Conflict, Invalid, Locked, Problem, TooLarge, TooManyRequests, Unreadable
from ldserver.web.call import Call
from ldserver.web.rendering import render

MENDABLE = (Conflict, Invalid, Locked, TooLarge, TooManyRequests, Unreadable)
"""What whoever filled in a form can do something about."""


def form_page(
    call: Call,
    template: str,
    submit: Callable[[], Response],
    values: Mapping[str, object] | None = None,
    mendable: tuple[type[Problem], ...] = MENDABLE,
) -> Response:
    """Shows a form, or on POST carries it out. The template is given `form` and `problem`."""
    problem = None
    if call.request.method == "POST":
        try:
            return submit()
        except mendable as error:
            problem = error
    form = call.form if problem else {}
    status = problem.status if problem else 200
    return render(
        call, template, status, {"Cache-Control": "no-store"}, form=form, problem=problem, **(values or {})
    )
