"""Previews of an unpublished record: for a member, through a review link, and for a reviewing curator."""

from starlette.responses import Response

from ldserver.services import policy, previewing, reviews
from ldserver.services.accounts import display_name
from ldserver.web.call import Call, Paging
from ldserver.web.forms import by_button, done, form_page
from ldserver.web.pages.showing import Place, Showing, add_file_routes, record_values
from ldserver.web.rendering import render
from ldserver.web.routing import Routes

routes = Routes()

_PREVIEW, _LINK, _IN_REVIEW = (
    "/records/{record:id}/preview",
    "/review/{secret}",
    "/spaces/{slug}/staging/{request:id}",
)
_UNLISTED = {"X-Robots-Tag": "noindex", "Cache-Control": "private, no-store"}


def _load_working_copy(call: Call, record: str) -> Showing:
    return Showing(
        previewing.preview_draft(call.repository, call.caller, record), f"/records/{record}/preview"
    )


def _load_by_link(call: Call, secret: str) -> Showing:
    return Showing(previewing.preview_by_link(call.repository, secret), f"/review/{secret}", _UNLISTED)


def _load_in_review(call: Call, slug: str, request: str) -> Showing:
    _, published = previewing.preview_staged(call.repository, call.caller, slug, request)
    return Showing(published, f"/spaces/{slug}/staging/{request}")


@routes.add("GET", _PREVIEW)
def preview_page(call: Call, record: str, query: Place) -> Response:
    return render(
        call,
        "records/preview.html",
        status=200,
        headers=None,
        by_link=False,
        **record_values(call, _load_working_copy(call, record), query),
    )


@routes.add("GET", _LINK)
def linked_page(call: Call, secret: str, query: Place) -> Response:
    values = record_values(call, _load_by_link(call, secret), query)
    return render(call, "records/preview.html", 200, _UNLISTED, by_link=True, **values)


@routes.add("GET", "/spaces/{slug}/staging")
def staging_page(call: Call, slug: str, query: Paging) -> Response:
    database = call.repository.database
    page = reviews.list_waiting(call.repository, call.caller, slug, query.window)
    names = {item.requested_by: display_name(database, item.requested_by) for item in page.items}
    return render(
        call, "spaces/staging.html", space=policy.public_space(database, slug), requests=page, names=names
    )


@routes.form(_IN_REVIEW)
def staged_page(call: Call, slug: str, request: str, query: Place) -> Response:
    showing = _load_in_review(call, slug, request)

    def decide(approve: bool) -> Response:
        review = reviews.decide(
            call.repository, call.caller, slug, request, approve=approve, comment=call.form.get("comment", "")
        )
        return done(call, f"/spaces/{slug}/staging", f"“{review.title}” was {review.state}.")

    def approve() -> Response:
        return decide(True)

    def send_back() -> Response:
        return decide(False)

    submit = by_button(call, {"approve": approve, "send_back": send_back})
    return form_page(call, "records/staged.html", submit, record_values(call, showing, query))


for _path, _load in ((_PREVIEW, _load_working_copy), (_LINK, _load_by_link), (_IN_REVIEW, _load_in_review)):
    add_file_routes(routes, _path, _load)
