"""A record's landing page, and the files that it links to."""

from collections.abc import Sequence
from urllib.parse import urlencode

from starlette.responses import Response

from ldserver.formats.bundled import crosswalk, licence
from ldserver.formats.readers.assembly import IMPORTED_FROM
from ldserver.formats.writers.citation import citation
from ldserver.formats.writers.table import formats_of
from ldserver.model.dates import now
from ldserver.model.paging import Window
from ldserver.model.records import folders_of
from ldserver.model.values import Statement, Text, Value
from ldserver.services import published as reading
from ldserver.services.thumbnails import thumbnail_of
from ldserver.web.call import Call, Paging
from ldserver.web.harvest.landing import file_headers, head_values, landing_headers
from ldserver.web.pages.values import Presenter
from ldserver.web.protocols.documents import RECORD_PATHS, preferred_url
from ldserver.web.rendering import render
from ldserver.web.responses import file_response, see_other
from ldserver.web.routing import Routes

routes = Routes()

FILES_PER_PAGE = 20
_VERSIONS_SHOWN = 10


class Place(Paging, frozen=True, kw_only=True):
    folder: str = ""


@routes.add("GET", RECORD_PATHS[0])
@routes.add("GET", RECORD_PATHS[1])
def landing_page(call: Call, record: str, query: Place, number: int | None = None) -> Response:
    """The landing page. A request that prefers another type gets 303 to that format."""
    repository = call.repository
    published = reading.read_published(repository, record, number)
    export, version = published.export, published.version
    if (preferred := preferred_url(call, published)) != export.page_url:
        return see_other(preferred, {"Vary": "Accept"})
    space, profile = reading.present_terms(repository, published)
    presenter = Presenter(version.profile, profile, call.languages)
    return render(
        call,
        "record.html",
        200,
        headers={"Vary": "Accept, Accept-Language", **landing_headers(call, published)},
        export=export,
        version=version,
        record=published.record,
        space=space,
        presenter=presenter,
        sections=presenter.sections(_details(version.statements)),
        source=presenter.rows([item for item in version.statements if item.term == IMPORTED_FROM]),
        files=reading.list_items(repository, published, query.folder, Window(query.page, FILES_PER_PAGE)),
        folders=[*folders_of(query.folder), query.folder] if query.folder else [],
        versions=reading.list_versions(repository, published, Window(1, _VERSIONS_SHOWN)),
        formats=formats_of(version),
        licence=licence(version.summary.license or ""),
        citation=citation(export),
        today=now().date(),
        **head_values(call, published),
    )


@routes.add("GET", RECORD_PATHS[0] + "/files/{path:rest}")
@routes.add("GET", RECORD_PATHS[1] + "/files/{path:rest}")
def published_file(call: Call, record: str, path: str, number: int | None = None) -> Response:
    """A published file's bytes. A folder, or a file known only by its description, leads to the landing page."""
    published = reading.read_published(call.repository, record, number)
    item = reading.find_item(call.repository, published, path)
    if published.export.download_url(item) is None:
        folder = item.path.rpartition("/")[0] if item.content else item.path
        return see_other(f"{published.export.page_url}?{urlencode({'folder': folder})}#files")
    response = file_response(reading.download_item(call.repository, call.caller, published, item))
    response.headers.update(file_headers(call, published))
    return response


@routes.add("GET", RECORD_PATHS[0] + "/thumbnails/{path:rest}")
@routes.add("GET", RECORD_PATHS[1] + "/thumbnails/{path:rest}")
def published_thumbnail(call: Call, record: str, path: str, number: int | None = None) -> Response:
    """A small JPEG of a published image."""
    published = reading.read_published(call.repository, record, number)
    item = reading.find_item(call.repository, published, path)
    return file_response(
        thumbnail_of(call.repository, reading.download_item(call.repository, call.caller, published, item))
    )


def _details(statements: Sequence[Statement]) -> list[Statement]:
    """The statements that the head of the page does not already show in full."""
    walk = crosswalk()
    shown = {IMPORTED_FROM}
    for role in (
        walk.title,
        walk.license,
        walk.publisher,
        walk.creator,
        walk.description,
        walk.subject,
        walk.keyword,
    ):
        values = walk.values(role, statements)
        only_first = role in (walk.title, walk.license, walk.publisher)
        parts = (*walk.name, *(walk.affiliation if role == walk.creator else ()))
        if (len(values) == 1 or not only_first) and all(_has_only(value, parts) for value in values):
            shown.add(walk.source(role, statements) or "")
    return [statement for statement in statements if statement.term not in shown]


def _has_only(value: Value, terms: Sequence[str]) -> bool:
    return isinstance(value, Text) or all(
        field.term in terms and isinstance(field.value, Text) for field in value.fields
    )
