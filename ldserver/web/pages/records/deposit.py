"""The form that creates a dataset."""

from starlette.responses import Response

from ldserver.model.errors import Problem
from ldserver.model.profiles.terms import TITLE
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.profiles.reading import space_profile
from ldserver.services.records import records
from ldserver.services.records.annotations import Submission
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.forms import form_page, redirect_with_messages
from ldserver.web.framework.rendering import render
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.components.widgets import Widgets

routes = Routes()


@routes.add("GET", "/deposit")
def choose_space(ctx: RequestContext) -> Response:
    policy.require_account(ctx.caller)
    spaces = ctx.permissions.visible_spaces(Action.EDIT)
    if len(spaces) == 1:
        return redirect_with_messages(ctx, f"/spaces/{spaces[0].slug}/deposit")
    return render(
        ctx, "records/choose-space.html", spaces=sorted(spaces, key=lambda space: space.title.casefold())
    )


@routes.form("/spaces/{slug}/deposit")
def deposit(ctx: RequestContext, slug: str) -> Response:
    space = ctx.permissions.space_for(Action.EDIT, slug)
    profile = space_profile(ctx.repository, ctx.caller, space.slug)
    widgets = Widgets(profile, ctx.repository.base, ctx.languages)
    terms = [
        term
        for term in profile.children(None)
        if term.uri == TITLE or (term.on_create and not term.view_only)
    ]

    def submit() -> Response:
        typed = {widgets.key(term): widgets.read(ctx.form, term, term.name) for term in terms}
        content = {key: values[0] if len(values) == 1 else values for key, values in typed.items() if values}
        submission = Submission(content, definition=terms[0].name, strict=True)
        record, warnings = records.create_record(ctx.repository, ctx.caller, slug, submission)
        return redirect_with_messages(
            ctx,
            f"/records/{record.id}/edit",
            "The draft is saved. Only members of the space can see it.",
            *warnings,
        )

    def values(problem: Problem | None) -> dict[str, object]:
        form = ctx.form if problem else {}
        groups = [
            widgets.group(term, term.name, widgets.read(form, term, term.name, redisplay=True))
            for term in terms
        ]
        return {"space": space, "groups": groups}

    return form_page(ctx, "records/deposit.html", submit, values)
