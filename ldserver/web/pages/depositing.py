"""The form that creates a dataset."""

from starlette.responses import Response

from ldserver.model.errors import Problem
from ldserver.model.terms import TITLE
from ldserver.services import policy, records
from ldserver.services.annotations import Submission
from ldserver.services.policy import Action
from ldserver.store.profiles import profile_in_force
from ldserver.web.call import Call
from ldserver.web.forms import done, form_page
from ldserver.web.pages.widgets import Widgets
from ldserver.web.rendering import render
from ldserver.web.routing import Routes

routes = Routes()


@routes.add("GET", "/deposit")
def choose_space(call: Call) -> Response:
    database = call.repository.database
    policy.require_account(call.caller)
    spaces = policy.visible_spaces(database, call.caller, Action.EDIT)
    if len(spaces) == 1:
        return done(call, f"/spaces/{spaces[0].slug}/deposit")
    return render(
        call, "records/choose-space.html", spaces=sorted(spaces, key=lambda space: space.title.casefold())
    )


@routes.form("/spaces/{slug}/deposit")
def deposit(call: Call, slug: str) -> Response:
    space = policy.space_for(call.repository.database, call.caller, Action.EDIT, slug)
    profile = profile_in_force(call.repository.database, space)
    widgets = Widgets(profile, call.repository.base, call.languages)
    terms = [
        term
        for term in profile.children(None)
        if term.uri == TITLE or (term.on_create and not term.view_only)
    ]

    def submit() -> Response:
        typed = {widgets.key(term): widgets.read(call.form, term, term.name) for term in terms}
        content = {key: values[0] if len(values) == 1 else values for key, values in typed.items() if values}
        submission = Submission(content, definition=terms[0].name, strict=True)
        record, warnings = records.create_record(call.repository, call.caller, slug, submission)
        return done(
            call,
            f"/records/{record.id}/edit",
            "The draft is saved. Only members of the space can see it.",
            *warnings,
        )

    def values(problem: Problem | None) -> dict[str, object]:
        form = call.form if problem else {}
        groups = [
            widgets.group(term, term.name, widgets.read(form, term, term.name, redisplay=True))
            for term in terms
        ]
        return {"space": space, "groups": groups}

    return form_page(call, "records/deposit.html", submit, values)
