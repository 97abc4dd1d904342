"""The editor of one term. It holds the profile's lock from when it is opened until it is saved or cancelled."""

from contextlib import suppress
from typing import Any
from urllib.parse import quote, urlencode

import msgspec
from msgspec import Struct
from starlette.responses import Response

from ldserver.model.drafts import first_free, name_from
from ldserver.model.errors import Locked, NotFound, Unreadable
from ldserver.model.term_changes import NewTerm, TermChanges
from ldserver.model.term_types import TYPES
from ldserver.model.terms import Term, folded
from ldserver.services import locks
from ldserver.services.profiles import terms
from ldserver.services.profiles.editing import Target
from ldserver.services.profiles.labels import suggest_labels
from ldserver.services.profiles.locking import locks_on_profile
from ldserver.services.profiles.placing import Edited
from ldserver.services.profiles.reading import find_term
from ldserver.web.call import Call
from ldserver.web.pages.curating import term_form
from ldserver.web.pages.curating.desk import Desk, on_any_profile
from ldserver.web.pages.curating.translations import rows_to_show
from ldserver.web.pages.curating.wording import SERVICE_NAMES
from ldserver.web.routing import Routes

routes = Routes()


class Placing(Struct, frozen=True):
    parent: str | None = None


@on_any_profile(routes, "/new")
def new_term_page(call: Call, query: Placing, slug: str | None = None) -> Response:
    desk = Desk(call, slug)
    parent = find_term(desk.profile, query.parent) if query.parent else None
    block = parent.block if parent else desk.profile.blocks[0].name
    return _Editor(desk, Term("", "", {}, parent=query.parent, block=block)).page()


@on_any_profile(routes, "/edit/{name}")
def term_page(call: Call, name: str, slug: str | None = None) -> Response:
    desk = Desk(call, slug)
    term = find_term(desk.profile, name)
    if not term.origin:
        return _Editor(desk, term).page()

    def set_private() -> Response:
        changes = TermChanges(private=bool(desk.given("private")))
        edited = terms.change_term(*desk.who, desk.target, name, changes)
        return desk.stay(f"“{term.label}” was saved.", *edited.warnings)

    return desk.page("followed-term.html", {"set_private": set_private}, lambda: {"term": term})


class _Editor:
    def __init__(self, desk: Desk, term: Term) -> None:
        """A term with no name is one that is yet to be added."""
        self._desk, self._term = desk, term
        self._fields = term_form.fields_of(term, desk.profile, desk.call.repository.base)

    def page(self) -> Response:
        actions = {"save": self._save, "delete": self._delete, "cancel": self._cancel}
        return self._desk.page("term.html", actions, self._values)

    def _values(self) -> dict[str, object]:
        desk, term = self._desk, self._term
        self._take_lock()
        parent = desk.profile.named(term.parent or "")
        is_retry = desk.call.request.method == "POST" and desk.given("do") == "save"
        opened = self._opened() if is_retry else self._fields
        return {
            "term": term,
            "parent": parent,
            "fields": self._fields,
            "is_retry": is_retry,
            "opened": msgspec.json.encode(opened).decode(),
            "rows": rows_to_show(opened),
            "siblings": [item for item in term_form.siblings(desk.profile, term) if item.name != term.name],
            "types": TYPES,
            "services": SERVICE_NAMES,
            "precedents": suggest_labels(*desk.who, desk.slug, parent),
        }

    def _take_lock(self) -> None:
        """The page tells of another's lock."""
        if self._desk.call.is_meant:
            with suppress(Locked):
                locks.lock_profile(*self._desk.who, self._desk.own.id)

    def _free_lock(self) -> None:
        desk = self._desk
        for lock in locks_on_profile(*desk.who, desk.slug):
            if lock.holder == desk.call.caller.id and lock.claim.profile:
                with suppress(NotFound):  # It has just been broken.
                    locks.release(*desk.who, lock.id)

    def _opened(self) -> dict[str, str]:
        """The fields as the person first saw them. After a broken lock the term itself may differ."""
        text = self._desk.given("opened")
        try:
            return msgspec.json.decode(text, type=dict[str, str]) if text else self._fields
        except msgspec.DecodeError:
            raise Unreadable("The form is broken. Reload the page and try again.") from None

    def _save(self) -> Response:
        desk = self._desk
        changes = term_form.changed(desk.call.form, self._opened())
        group = desk.given("new_block")
        known = {folded(desk.text(block.labels)): block.name for block in desk.profile.blocks}
        if group:
            stem = name_from(group)
            changes["block"] = known.get(folded(group)) or first_free(
                [stem], lambda number: f"{stem}{number}", lambda name: bool(desk.profile.block(name))
            )
        edited = self._put(changes)
        if group and folded(group) not in known:
            terms.change_block(*desk.who, Target(desk.slug), changes["block"], {"en": group})
        self._free_lock()
        return desk.go(self._onward(edited.term), f"“{edited.term.label}” was saved.", *edited.warnings)

    def _put(self, changes: dict[str, Any]) -> Edited:
        desk, term = self._desk, self._term
        if term.name:
            return terms.change_term(*desk.who, desk.target, term.name, TermChanges(**changes))
        changes = {"type": term.type, "block": term.block} | changes
        lines = dict.fromkeys(filter(None, map(str.strip, desk.given("choices").splitlines())))
        new = NewTerm(**changes, name=desk.given("name") or None, parent=term.parent, choices=tuple(lines))
        return terms.add_term(*desk.who, desk.target, new)

    def _onward(self, term: Term) -> str:
        """A new set of fields is of no use until it has one."""
        then = self._desk.given("then") or (
            "field" if term.type == "compound" and not self._term.name else ""
        )
        return {
            "choices": f"/choices/{quote(term.name)}",
            "field": f"/new?{urlencode({'parent': term.name})}",
            "sibling": f"/new?{urlencode({'parent': term.parent or ''})}",
        }.get(then, "")

    def _delete(self) -> Response:
        edited = terms.delete_term(*self._desk.who, self._desk.target, self._term.name)
        self._free_lock()
        return self._desk.go("", f"“{edited.term.label}” was deleted.", *edited.warnings)

    def _cancel(self) -> Response:
        self._free_lock()
        return self._desk.go("")
