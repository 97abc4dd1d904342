"""The grid editor, with a row for each resource and a column for each term."""

from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

from starlette.responses import Response

from ldserver.formats.previews.thumbnails import is_image
from ldserver.model.errors import Conflict, Invalid, Locked
from ldserver.model.lazy import lazy
from ldserver.model.messages import Message
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import DESCRIPTION, TITLE, Term
from ldserver.services import locks
from ldserver.services.batches.batches import BatchRequest, OwnEdits
from ldserver.services.batches.listing import ListedResource, read_listed_resources
from ldserver.services.batches.operations import Edit
from ldserver.services.lock_table import Lock
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.forms import redirect_with_messages
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.batches.selection import BatchPage, SelectionQuery, key_of, resource_of
from ldserver.web.pages.components.multi_step_forms import fingerprint
from ldserver.web.pages.components.widgets import WidgetGroup, one_line

routes = Routes()

_EDITOR = "grid"


class GridQuery(SelectionQuery, frozen=True, kw_only=True):
    term: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Cell:
    group: WidgetGroup
    was: str
    """The fingerprint of the cell's values when the grid was opened."""


@routes.form("/spaces/{slug}/batch/grid")
def grid_page(ctx: RequestContext, slug: str, query: GridQuery) -> Response:
    selected = BatchPage(ctx, slug, query)
    grid = _Grid(selected, query)
    if ctx.form.get("do") == "cancel":
        response = redirect_with_messages(ctx, f"/spaces/{slug}/batch", "Nothing was changed.")
    else:
        response = selected.serve_form("batches/grid.html", grid.values, grid.request)
    if response.status_code == 303:
        locks.unlock_editor(*selected.who, _EDITOR)
    return response


class _Grid:
    def __init__(self, selected: BatchPage, query: GridQuery) -> None:
        self._selected, self._query, self._form = selected, query, selected.ctx.form
        usual = [term for uri in (TITLE, DESCRIPTION) if (term := selected.profile.term(uri))]
        self._terms = [term for term in selected.terms(list(query.term)) if not term.parent] or usual
        self._stale: set[str] = set()

    @lazy
    def _items(self) -> list[ListedResource]:
        """The resources in the grid. A submitted form keeps its rows, even if the selection has changed."""
        rows = list(map(resource_of, self._form.getlist("row")))
        shown = rows or self._query.window.of(self._selected.resources).items
        return read_listed_resources(*self._selected.who, shown, self._terms)

    def request(self) -> BatchRequest:
        each = []
        for row, item in enumerate(self._items):
            if edits := tuple(edit for term in self._terms for edit in self._edits(row, item, term)):
                each.append(OwnEdits(item.resource.record, edits, item.resource.path))
        if not each:
            raise Invalid("No cell has been changed yet.")
        return BatchRequest(each=tuple(each))

    def values(self) -> dict[str, object]:
        query, top = self._query, self._selected.profile.children(None)
        names = [term.name for term in self._terms]

        def address(columns: list[str], page: int = query.page) -> str:
            return "?" + urlencode([*query.pairs, *(("term", name) for name in columns), ("page", page)])

        return {
            "terms": self._terms,
            "rows": [
                (key_of(item.resource), item, [self._cell(row, item, term) for term in self._terms])
                for row, item in enumerate(self._items)
            ],
            "page": query.window.of(self._selected.resources),
            "offered": [term for term in top if term.name not in names and not term.view_only],
            "without": lambda term: address([name for name in names if name != term.name]),
            "is_image": is_image,
            "lock": self._lock(),
        }

    def _lock(self) -> Lock | Locked | None:
        """Lock the rows that are shown. Return the lock, the refusal, or None if no lock is wanted."""
        rows = [(item.resource.record, item.resource.path) for item in self._items]
        if not (rows and self._selected.ctx.may_take_lock):
            return None
        try:
            return locks.lock_resources(*self._selected.who, rows, _EDITOR)
        except Locked as refusal:
            return refusal

    def _edits(self, row: int, item: ListedResource, term: Term) -> list[Edit]:
        name = f"{row}.{term.name}"
        was, present = self._form.get(f"was.{name}"), item.values[term.name]
        try:
            typed: list[Any] = self._selected.widgets.read(self._form, term, name)
        except Invalid as problem:
            raise Invalid(Message(f"“{item.name}”: ", problem.detail), field=name) from None
        if was is None or fingerprint(typed) in (was, fingerprint(present)):
            return []
        if fingerprint(present) != was:
            self._stale.add(name)
            now = "; ".join(one_line(value, term) for value in present)
            raise Conflict(
                f"Someone has changed {term.label} of “{item.name}” meanwhile. It is now "
                f"{f'“{now[:300]}”' if now else 'empty'}. Preview again to put yours in its place.",
                field=name,
            )
        if type_of(term).holds_json and typed:  # A JSON term would take a list as one value.
            return [
                Edit("add" if place else "overwrite", term.name, value) for place, value in enumerate(typed)
            ]
        return [Edit("overwrite", term.name, typed) if typed else Edit("remove", term.name)]

    def _cell(self, row: int, item: ListedResource, term: Term) -> _Cell:
        name, widgets = f"{row}.{term.name}", self._selected.widgets
        was, present = self._form.get(f"was.{name}"), item.values[term.name]
        group = widgets.group(
            term, name, widgets.read(self._form, term, name, redisplay=True) if was else present
        )
        return _Cell(
            replace(group, label=f"{group.label} of {item.name}", hint="", watermark="", is_marked=False),
            was if was and name not in self._stale else fingerprint(present),
        )
