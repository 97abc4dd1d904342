"""The pages that select what to edit in bulk."""

from urllib.parse import urlencode

from msgspec import Struct
from msgspec.structs import replace
from starlette.responses import Response

from ldserver.model.paging import Window
from ldserver.services import policy
from ldserver.services.bulk.batches import list_batches
from ldserver.services.bulk.listing import read_items
from ldserver.services.policy import Action
from ldserver.web.call import Call
from ldserver.web.forms import done
from ldserver.web.pages.curating.selecting import Scope, Selected, key_of, search_parameters
from ldserver.web.rendering import render
from ldserver.web.routing import Routes

routes = Routes()


class Searched(Struct, frozen=True):
    search: str = "q="


@routes.add("GET", "/batch")
def choose_space(call: Call, query: Searched) -> Response:
    """Choose the space in which to edit a search's results. Each space has its own terms."""
    policy.require_account(call.caller)
    picked, kept = search_parameters(query.search).space, urlencode({"search": query.search})
    spaces = policy.visible_spaces(call.repository.database, call.caller, Action.EDIT)
    spaces = [space for space in spaces if space.slug in picked or not picked]
    if len(spaces) == 1:
        return done(call, f"/spaces/{spaces[0].slug}/batch?{kept}")
    spaces.sort(key=lambda space: space.title.casefold())
    return render(call, "curating/choose-space.html", spaces=spaces, kept=kept)


def start_page(selected: Selected) -> Response:
    recent = list_batches(*selected.who, Window(1, 5))
    return render(selected.call, "curating/start.html", space=selected.space, batches=recent)


@routes.add("GET", "/spaces/{slug}/batch/items")
def items_page(call: Call, slug: str, query: Scope) -> Response:
    """List a selection so that part of it can be ticked. `item` holds what is ticked so far, on any page."""
    is_listed = bool(replace(query, item=()).pairs)
    selected = Selected(call, slug, replace(query, item=()) if is_listed else query)

    def values() -> dict[str, object]:
        page = query.window.of(selected.resources)
        items = {key_of(item.resource): item for item in read_items(*selected.who, page.items)}
        return {
            "page": page,
            "items": items,
            "ticked": list(dict.fromkeys(query.item)),
            "is_listed": is_listed,
        }

    return selected.page("items.html", values)
