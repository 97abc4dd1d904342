"""A published record's landing page, and its versions."""

from starlette.responses import Response

from ldserver.formats.writers.table import formats_of
from ldserver.model.paging import Window
from ldserver.model.records import DATASET
from ldserver.model.values import Statement
from ldserver.services import policy
from ldserver.services import published as reading
from ldserver.services.policy import Action
from ldserver.web.call import Call, Paging
from ldserver.web.harvest.landing import file_headers, for_harvesters
from ldserver.web.pages.showing import Place, Showing, add_file_routes, record_values
from ldserver.web.pages.values import Presenter
from ldserver.web.protocols.documents import RECORD_PATHS, preferred_url
from ldserver.web.rendering import render
from ldserver.web.responses import see_other
from ldserver.web.routing import Routes

routes = Routes()

_VERSIONS_SHOWN = 5


def _load_published(call: Call, record: str, number: int | None = None) -> Showing:
    published = reading.read_published(call.repository, record, number)
    address = published.export.page_url.removeprefix(call.repository.base.url)
    return Showing(published, address, file_headers(call, published))


@routes.add("GET", RECORD_PATHS[0], is_document=True)
@routes.add("GET", RECORD_PATHS[1], is_document=True)
def landing_page(call: Call, record: str, query: Place, number: int | None = None) -> Response:
    """The landing page. A request that prefers another type gets 303 to that format."""
    repository, showing = call.repository, _load_published(call, record, number)
    published = showing.published
    if (preferred := preferred_url(call, published)) != published.export.page_url:
        return see_other(preferred, {"Vary": "Accept"})
    is_member = policy.may_on_record(repository.database, call.caller, Action.VIEW, published.record)
    headers, head = for_harvesters(published.export)
    return render(
        call,
        "record.html",
        200,
        {"Vary": "Accept, Accept-Language", **headers},
        versions=reading.list_versions(repository, published, Window(1, _VERSIONS_SHOWN)),
        formats=formats_of(published.version),
        is_member=is_member,
        extractions=repository.database.extractions(record, DATASET) if is_member else [],
        **record_values(call, showing, query),
        **head,
    )


@routes.add("GET", RECORD_PATHS[0] + "/versions")
def versions_page(call: Call, record: str, query: Paging) -> Response:
    published = reading.read_published(call.repository, record)
    return render(
        call,
        "versions.html",
        latest=published.version,
        versions=reading.list_versions(call.repository, published, query.window),
    )


@routes.add("GET", RECORD_PATHS[1] + "/changes")
def changes_page(call: Call, record: str, number: int, query: Paging) -> Response:
    """What one version changed."""
    repository = call.repository
    old, new = (reading.read_published(repository, record, item) for item in (number - 1, number))
    page = reading.compare(repository, old.version, new.version, query.window)
    _, profile = reading.present_terms(repository, new)
    before, after = (Presenter(call, item.version.profile, profile) for item in (old, new))
    changes = [
        (
            item,
            before.rows([Statement(item.term or "", value) for value in item.before]),
            after.rows([Statement(item.term or "", value) for value in item.after]),
        )
        for item in page.items
    ]
    return render(call, "changes.html", version=new.version, page=page, changes=changes)


for _path in RECORD_PATHS:
    add_file_routes(routes, _path, _load_published)
