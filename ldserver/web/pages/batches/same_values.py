"""The batch editor: shows a selection's shared and differing values, and applies the same edits to all."""

from dataclasses import dataclass, replace
from typing import Any

import msgspec
from starlette.responses import Response

from ldserver.model.errors import Invalid
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Term
from ldserver.services.batches.batches import BatchRequest
from ldserver.services.batches.operations import Edit, Mode
from ldserver.services.batches.overview import TermOverview, overview
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.batches.selection import BatchPage, SelectionQuery
from ldserver.web.pages.batches.start import start_page
from ldserver.web.pages.components.widgets import WidgetGroup, one_line

routes = Routes()


@dataclass(frozen=True)
class _TermForm:
    """The part of the form that edits one term."""

    term: Term
    mode: str
    old: WidgetGroup
    new: WidgetGroup
    use: TermOverview | None


@routes.form("/spaces/{slug}/batch")
def batch_page(ctx: RequestContext, slug: str, query: SelectionQuery) -> Response:
    selected = BatchPage(ctx, slug, query)
    if not query.pairs:
        return start_page(selected)
    form = _Form(selected)
    return selected.serve_form("batches/batch.html", form.values, form.request)


class _Form:
    def __init__(self, selected: BatchPage) -> None:
        self._selected, self._widgets = selected, selected.widgets
        self._form = form = selected.ctx.form
        added = [form.get("open", ""), form.get("another", "") if form.get("do") == "add" else ""]
        self._terms = selected.terms(
            [name for name in (*form.getlist("term"), *added) if name != form.get("drop")]
        )

    def request(self) -> BatchRequest:
        if not self._terms:
            raise Invalid("Choose a term to edit first.")
        return BatchRequest(self._selected.selection, tuple(map(self._edit, self._terms)))

    def values(self) -> dict[str, object]:
        profile = self._selected.profile
        order = {term.name: place for place, term in enumerate(profile.terms)}
        found = overview(*self._selected.who, self._selected.selection).terms
        uses = {use.name: use for use in sorted(found, key=lambda use: order.get(use.name, len(order)))}
        return {
            "uses": uses,
            "term_forms": [self._term_form(term, uses.get(term.name)) for term in self._terms],
            "offered": [
                term for term in profile.descendants() if not term.view_only and term not in self._terms
            ],
            "one_line": one_line,
        }

    def _edit(self, term: Term) -> Edit:
        chosen = self._form.get(f"mode.{term.name}", "fill")
        if chosen == "clear":
            return Edit("remove", term.name)
        try:
            mode: Mode = msgspec.convert(chosen, Mode)
        except msgspec.ValidationError:
            raise Invalid(f"Say what to do with {term.label}.", term=term.uri) from None
        value = self._typed(term, "old" if mode == "remove" else "new")
        return Edit(mode, term.name, value, self._typed(term, "old") if mode == "replace" else None)

    def _typed(self, term: Term, part: str) -> Any:
        values = self._widgets.read(self._form, term, f"{part}.{term.name}")
        if not values:
            what = "the value to look for" if part == "old" else "a value"
            raise Invalid(
                f"Enter {what} for {term.label}, or leave that term out.", field=f"{part}.{term.name}"
            )
        return values[0] if len(values) == 1 else values

    def _term_form(self, term: Term, use: TermOverview | None) -> _TermForm:
        """Build the form for one term.

        A newly opened one is filled with the values that all resources share.
        """
        form, shared = self._form, use.shared if use else []
        old, new = (
            self._widgets.read(form, term, f"{part}.{term.name}", redisplay=True) for part in ("old", "new")
        )
        default_mode = "fill" if not shared else "add" if term.multiple else "overwrite"
        is_fresh = term.name not in form.getlist("term")
        old_group = self._widgets.group(term, f"old.{term.name}", old, single=True)
        new_group = self._widgets.group(
            term, f"new.{term.name}", shared if is_fresh else new, single=type_of(term).holds_json
        )
        return _TermForm(
            term,
            form.get(f"mode.{term.name}", default_mode),
            replace(old_group, label="Value to look for", hint="", is_marked=False),
            replace(new_group, label="New value", is_marked=False),
            use,
        )
