"""Form handling. A refused form is shown again with its input and an error message."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from starlette.responses import Response

from ldserver.model.errors import (
    Conflict,
    Invalid,
    Locked,
    NotFound,
    Problem,
    TooLarge,
    TooManyRequests,
    Unreadable,
)
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.rendering import render
from ldserver.web.framework.responses import see_other
from ldserver.web.framework.routing import parse_parameters
from ldserver.web.framework.sessions import set_flash_messages

T = TypeVar("T")

FORM_ERRORS = (Conflict, Invalid, Locked, NotFound, TooLarge, TooManyRequests, Unreadable)
"""The errors that a user can fix by changing the form's input."""


def form_page(
    ctx: RequestContext,
    template: str,
    submit: Callable[[], Response],
    values: Mapping[str, object] | Callable[[Problem | None], Mapping[str, object]] | None = None,
    mendable: tuple[type[Problem], ...] = FORM_ERRORS,
) -> Response:
    """Show a form on GET, and call `submit` on POST.

    The template receives `form` and `problem`. `values` may be a function of the problem, which is called
    only if the page is shown.
    """
    problem = None
    if ctx.request.method == "POST":
        try:
            return submit()
        except mendable as error:
            problem = error
    if callable(values):
        values = values(problem)
    form = ctx.form if problem else {}
    status = problem.status if problem else 200
    return render(
        ctx, template, status, {"Cache-Control": "no-store"}, form=form, problem=problem, **(values or {})
    )


def redirect_with_messages(ctx: RequestContext, path: str, *messages: str) -> Response:
    """Redirect after a successful form to `path`, relative to the root, and show the messages there."""
    return set_flash_messages(ctx, see_other(ctx.root + path), messages)


def dispatch_button(
    ctx: RequestContext, actions: Mapping[str, Callable[[], Response]]
) -> Callable[[], Response]:
    """Return a submit function that runs the action of the button that was pressed.

    Every button is named `do`, and its value is a key of `actions`.
    """

    def submit() -> Response:
        action = actions.get(ctx.form.get("do", ""))
        if action is None:
            raise Unreadable("The form did not say what to do. Reload the page and try again.")
        return action()

    return submit


def read_form(ctx: RequestContext, kind: type[T]) -> T:
    return parse_parameters(ctx.form, kind)


def require_confirmation(ctx: RequestContext) -> None:
    """Refuse a form whose `sure` box is not ticked."""
    if not ctx.form.get("sure"):
        raise Invalid("Tick the box to confirm, since this cannot be undone.")
