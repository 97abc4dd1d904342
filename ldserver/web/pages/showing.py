"""A record and its files on pages. Published versions and previews share them, each under its own address."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from urllib.parse import urlencode

from starlette.responses import Response

from ldserver.formats.bundled import crosswalk, licence
from ldserver.formats.previews import preview
from ldserver.formats.readers.assembly import IMPORTED_FROM
from ldserver.formats.thumbnails import is_image
from ldserver.formats.writers.citation import citation
from ldserver.model.dates import now
from ldserver.model.errors import Forbidden
from ldserver.model.paging import Window
from ldserver.model.records import folders_of
from ldserver.model.values import Statement, Text, Value
from ldserver.services import published as reading
from ldserver.services.published import Published
from ldserver.services.thumbnails import thumbnail_of
from ldserver.web.call import Call, Paging
from ldserver.web.pages.values import Order, Presenter
from ldserver.web.rendering import render
from ldserver.web.responses import file_response, see_other
from ldserver.web.routing import Routes

FILES_PER_PAGE = 20
_VERSIONS_SEARCHED = 50


class Place(Paging, frozen=True, kw_only=True):
    folder: str = ""
    filter: str = ""
    order: Order = "profile"


@dataclass(frozen=True)
class Showing:
    published: Published
    address: str
    """The path of its page, from the root."""
    file_headers: dict[str, str] = field(default_factory=dict)


def record_values(call: Call, showing: Showing, query: Place) -> dict[str, object]:
    """For record.html."""
    repository, published = call.repository, showing.published
    version, window = published.version, Window(query.page, FILES_PER_PAGE)
    space, profile = reading.present_terms(repository, published)
    presenter = Presenter(call, version.profile, profile)
    if query.filter:
        files = reading.filter_items(repository, published, query.filter, window)
    else:
        files = reading.list_items(repository, published, query.folder, window)
    today, is_preview = now().date(), published.previewed is not None
    openable = (item for item, member in files.items if is_preview or member.is_open(today))
    return {
        "address": call.root + showing.address,
        "is_preview": is_preview,
        "export": published.export,
        "version": version,
        "record": published.record,
        "space": space,
        "query": query,
        "presenter": presenter,
        "tags": [
            name
            for role in (crosswalk().subject, crosswalk().keyword)
            for name in presenter.names(role, version.statements)
        ],
        "sections": presenter.sections(presenter.rows(_details(version.statements)), query.order),
        "source": presenter.rows([item for item in version.statements if item.term == IMPORTED_FROM]),
        "files": files,
        "images": [item for item in openable if item.content and is_image(item.content)],
        "folders": [*folders_of(query.folder), query.folder] if query.folder else [],
        "licence": licence(version.summary.license or ""),
        "citation": citation(published.export),
        "today": today,
    }


def add_file_routes(routes: Routes, path: str, load: Callable[..., Showing]) -> None:
    """Under a record's page: each file's bytes, thumbnail and page. `load` takes the call and path parameters."""

    @routes.add("GET", path + "/files/{path:rest}")
    def file_bytes(call: Call, path: str, **where: object) -> Response:
        """A file's bytes. A folder, or a file known only by its description, leads to a page."""
        showing = load(call, **where)
        item = reading.find_item(call.repository, showing.published, path)
        if showing.published.export.download_url(item) is None:
            folder = item.path.rpartition("/")[0] if item.content else item.path
            return see_other(
                f"{call.repository.base.url}{showing.address}?{urlencode({'folder': folder})}#files"
            )
        response = file_response(reading.download_item(call.repository, call.caller, showing.published, item))
        response.headers.update(showing.file_headers)
        return response

    @routes.add("GET", path + "/thumbnails/{path:rest}")
    def file_thumbnail(call: Call, path: str, **where: object) -> Response:
        """A small JPEG of an image."""
        published = load(call, **where).published
        item = reading.find_item(call.repository, published, path)
        download = reading.download_item(call.repository, call.caller, published, item)
        return file_response(thumbnail_of(call.repository, download))

    @routes.add("GET", path + "/file/{path:rest}")
    def file_page(call: Call, path: str, **where: object) -> Response:
        return _file_page(call, load(call, **where), path)


def _file_page(call: Call, showing: Showing, path: str) -> Response:
    repository, published = call.repository, showing.published
    item = reading.find_item(repository, published, path)
    space, profile = reading.present_terms(repository, published)
    presenter = Presenter(call, published.version.profile, profile)
    location, refusal = None, None
    if item.content and item.content.stored:
        try:
            location = reading.download_item(repository, call.caller, published, item).location
        except Forbidden as problem:
            refusal = problem.detail
    is_preview = published.previewed is not None
    return render(
        call,
        "file.html",
        headers={"Vary": "Accept-Language"},
        address=call.root + showing.address,
        version=published.version,
        space=space,
        item=item,
        refusal=refusal,
        rows=presenter.rows(item.statements),
        caption=presenter.caption(item.statements),
        is_image=location and item.content and is_image(item.content),
        preview=preview(location, item.content.media_type or "") if location and item.content else None,
        history=[] if is_preview else reading.file_history(repository, published, item, _VERSIONS_SEARCHED),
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
