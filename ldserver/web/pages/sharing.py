"""A record's sharing page: its spaces, review links and DOI, and withdrawing or deleting it."""

from msgspec import Struct
from starlette.responses import Response

from ldserver.model.errors import Invalid
from ldserver.services import moving, policy, publishing, records
from ldserver.services.access import review_links
from ldserver.services.dois.status import doi_status, request_doi
from ldserver.services.policy import Action
from ldserver.web.api.accounts import Days
from ldserver.web.call import Call
from ldserver.web.forms import by_button, done, form_page, read_form
from ldserver.web.pages.workbench import heading_values
from ldserver.web.routing import Routes

routes = Routes()


class NewLink(Struct):
    name: str = ""
    days: Days = 30


@routes.form("/records/{record:id}/sharing")
def sharing_page(call: Call, record: str) -> Response:
    database, who, here = (
        call.repository.database,
        (call.repository, call.caller, record),
        f"/records/{record}/sharing",
    )
    found = records.read_record(*who).record

    def given(name: str) -> str:
        return call.form.get(name, "")

    def move() -> Response:
        return done(
            call, f"/records/{record}/edit", "The dataset was moved.", *moving.move(*who, given("space"))[1]
        )

    def share() -> Response:
        moving.share(*who, given("space"))
        return done(call, here, "The dataset is now in that space too.")

    def unshare() -> Response:
        remaining, warnings = moving.unshare(*who, given("space"))
        can_see = policy.may_on_record(database, call.caller, Action.VIEW, remaining)
        return done(
            call,
            here if can_see else f"/spaces/{given('space')}",
            "The dataset has left that space.",
            *warnings,
        )

    def make_link() -> Response:
        asked = read_form(call, NewLink)
        _, url = review_links.create_link(*who, asked.name, asked.days)
        return done(call, here, "Copy the review link now, as it is not shown again:", url)

    def revoke_link() -> Response:
        review_links.revoke_link(*who, given("link"))
        return done(call, here, "The link no longer works.")

    def ask_for_doi() -> Response:
        request_doi(*who)
        return done(call, here, "The registrar is being asked.")

    def withdraw() -> Response:
        _require_confirmation(call)
        publishing.withdraw(*who, given("reason"))
        return done(call, here, "The dataset was withdrawn. Its address now shows a tombstone.")

    def delete() -> Response:
        _require_confirmation(call)
        records.delete_draft(*who)
        return done(call, f"/spaces/{found.space}/work", "The draft was deleted.")

    actions = {
        "move": move,
        "share": share,
        "unshare": unshare,
        "make_link": make_link,
        "revoke_link": revoke_link,
        "ask_for_doi": ask_for_doi,
        "withdraw": withdraw,
        "delete": delete,
    }
    reachable = policy.visible_spaces(database, call.caller, Action.EDIT)
    values = heading_values(call, record) | {
        "spaces": [policy.public_space(database, slug) for slug in found.spaces],
        "elsewhere": sorted(
            (space for space in reachable if space.slug != found.space), key=lambda space: space.title
        ),
        "links": review_links.list_links(*who),
        "doi": doi_status(*who),
    }
    return form_page(call, "records/sharing.html", by_button(call, actions), values)


def _require_confirmation(call: Call) -> None:
    if not call.form.get("sure"):
        raise Invalid("Tick the box to confirm, since this cannot be undone.")
