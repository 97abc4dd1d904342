"""The home page and the page of a space."""

from urllib.parse import urlencode

from starlette.responses import Response

from ldserver.model.iris import local
from ldserver.model.paging import Window
from ldserver.model.terms import CREATOR
from ldserver.services import policy, spaces
from ldserver.services.published import count_published, list_published
from ldserver.web.call import Call, Paging
from ldserver.web.rendering import render
from ldserver.web.responses import see_other
from ldserver.web.routing import Routes

routes = Routes()

_PAGE_SIZE = 20
_SPACES_ON_HOME = 12


@routes.add("GET", "/")
def home(call: Call, query: Paging) -> Response:
    repository = call.repository
    listed = spaces.list_spaces(repository, Window(1, _SPACES_ON_HOME))
    return render(
        call,
        "home.html",
        versions=list_published(repository, Window(query.page, _PAGE_SIZE)),
        spaces=listed,
        counts={space.slug: count_published(repository, space.slug) for space in listed.items},
    )


@routes.add("GET", "/spaces")
def all_spaces(call: Call, query: Paging) -> Response:
    listed = spaces.list_spaces(call.repository, query.window)
    counts = {space.slug: count_published(call.repository, space.slug) for space in listed.items}
    return render(call, "spaces/list.html", spaces=listed, counts=counts)


@routes.add("GET", "/spaces/{slug}")
def space(call: Call, slug: str, query: Paging) -> Response:
    found = policy.public_space(call.repository.database, slug)
    return render(
        call,
        "spaces/published.html",
        space=found,
        versions=list_published(call.repository, Window(query.page, _PAGE_SIZE), slug),
    )


@routes.add("GET", "/accounts/{account}")
def person(call: Call, account: str) -> Response:
    """The IRI of an account.

    It redirects to a search for that person's datasets, and reveals no account data.
    """
    condition = {"term": CREATOR, "op": "eq", "value": call.url(local("accounts", account))}
    return see_other(f"{call.url(local('search'))}?{urlencode(condition)}")
