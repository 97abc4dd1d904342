"""The page that edits the metadata of a dataset, folder or file. Each action is a plain form."""

from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlencode

from starlette.responses import Response

from ldserver.formats.bundled import crosswalk
from ldserver.formats.content_ld import PlainValues
from ldserver.formats.thumbnails import is_image
from ldserver.model.errors import Conflict, Invalid, NotFound, Problem
from ldserver.model.paging import Window
from ldserver.model.profiles import Profile
from ldserver.model.records import Entry, entry_events, folders_of
from ldserver.model.terms import Term
from ldserver.services import annotations, files, locks, publishing
from ldserver.services.annotations import Submission
from ldserver.web.call import Call, Paging
from ldserver.web.forms import by_button, done, form_page
from ldserver.web.pages.filing import file_actions
from ldserver.web.pages.showing import FILES_PER_PAGE
from ldserver.web.pages.values import Presenter
from ldserver.web.pages.widgets import Widgets
from ldserver.web.pages.workbench import heading_values
from ldserver.web.routing import Routes

routes = Routes()

_VALUE = "value"


class Focus(Paging, frozen=True, kw_only=True):
    path: str = ""
    version: int | None = None
    filter: str = ""
    add: str | None = None
    """The name of the term whose empty widget is open."""
    edit: str | None = None
    """The entry whose widget is open."""


@routes.form("/records/{record:id}/edit")
def edit_page(call: Call, record: str, query: Focus) -> Response:
    editor = _Editor(call, record, query)
    return form_page(call, "records/edit.html", by_button(call, editor.actions()), editor.values)


class _Editor:
    def __init__(self, call: Call, record: str, focus: Focus) -> None:
        self._call, self._record, self._focus = call, record, focus
        self._who = (call.repository, call.caller, record)
        self._found = annotations.read_annotations(*self._who, focus.path, focus.version)
        self._profile: Profile = self._found.profile
        self._widgets = Widgets(self._profile, call.repository.base, call.languages)

    def actions(self) -> dict[str, Callable[[], Response]]:
        return {
            "add": self._add,
            "save": self._save,
            "delete": self._delete,
            "move_up": self._move_up,
            "publish": self._publish,
            "unlock": self._unlock,
            **file_actions(self._call, self._record, self._focus.path),
        }

    def values(self, problem: Problem | None) -> dict[str, object]:
        call, focus, entries = self._call, self._focus, self._found.entries
        file_entry = files.describe_member(*self._who, focus.path) if focus.path else None
        editing = self._open_entry()
        term = self._profile.term(editing.term) if editing else self._term_to_add()
        # If the entry was deleted during the edit, offer to add the typed value as a new entry.
        term = term or (self._profile.named(call.form.get("term", "")) if problem else None)
        top = self._profile.children(None)
        required = [item for item in top if (item.required_on_files if file_entry else item.required)]
        recommended = [
            item for item in top if (item.recommended_on_files if file_entry else item.recommended)
        ]
        used = {entry.term for entry in entries}
        offered = [item for item in top if not item.view_only and (item.multiple or item.uri not in used)]
        presenter = Presenter(call, self._profile)
        prompted = [
            item
            for item in (*required, *recommended)
            if item in offered and not _has_equivalent(item, entries)
        ]
        return heading_values(call, self._record) | {
            "focus": focus,
            "file_entry": file_entry,
            "file_version": file_entry.versions[(focus.version or 0) - 1]
            if file_entry and file_entry.versions
            else None,
            "is_image": is_image,
            "folders": folders_of(focus.path),
            "presenter": presenter,
            "sections": presenter.sections(presenter.entry_rows(entries, [*prompted, *filter(None, [term])])),
            "menu": presenter.sections(presenter.entry_rows([], offered)),
            "required": {item.name for item in required},
            "recommended": {item.name for item in recommended},
            "offered": {item.name for item in offered},
            "editing": editing,
            "group": self._widgets.group(
                term, _VALUE, self._widget_values(term, editing, problem), single=True
            )
            if term
            else None,
            "found": self._found,
            "files": None if file_entry and not file_entry.is_folder else self._files(),
            "faults": None if file_entry else publishing.checklist(*self._who),
        }

    def _files(self) -> object:
        window = Window(self._focus.page, FILES_PER_PAGE)
        if self._focus.filter:
            return files.filter_members(*self._who, self._focus.filter, window)
        return files.list_members(*self._who, self._focus.path, window)

    def _open_entry(self) -> Entry | None:
        """Return the entry being edited in its current state, even if the URL names a retired id."""
        origin = entry_events(self._focus.edit or "")[0]
        return next((entry for entry in self._found.entries if entry.origin == origin), None)

    def _term_to_add(self) -> Term | None:
        term = self._profile.named(self._focus.add or "")
        return term if term and term.parent is None else None

    def _widget_values(self, term: Term, editing: Entry | None, problem: Problem | None) -> list[Any]:
        """Return the values to show in the widget: the refused input, or else the entry's value."""
        if problem and self._call.form.get("do") in ("add", "save"):
            return self._widgets.read(self._call.form, term, _VALUE, redisplay=True)
        return (
            [PlainValues(self._profile, self._call.repository.base).write(editing.value, term)]
            if editing
            else []
        )

    def _submitted(self) -> tuple[Term, Any]:
        term = self._profile.named(self._call.form.get("term", ""))
        if term is None:
            raise NotFound("The term has been removed from the profile in the meantime.")
        values = self._widgets.read(self._call.form, term, _VALUE)
        if not values:
            raise Invalid(f"{term.label} is empty. Enter a value, or cancel.", term=term.uri)
        return term, values[0]

    def _back(self, *messages: str, anchor: str = "") -> Response:
        """Redirect to this resource's edit page."""
        where = {
            key: value
            for key, value in (("path", self._focus.path), ("version", self._focus.version))
            if value
        }
        return done(
            self._call, f"/records/{self._record}/edit?{urlencode(where)}".rstrip("?") + anchor, *messages
        )

    def _add(self) -> Response:
        term, value = self._submitted()
        submission = Submission({self._widgets.key(term): value}, definition=term.name, strict=True)
        added = annotations.annotate(*self._who, submission, self._focus.path, self._focus.version)
        return self._back(*added.warnings, anchor=f"#term-{term.name}")

    def _save(self) -> Response:
        term, value = self._submitted()
        edited = annotations.edit_entry(*self._who, self._call.form.get("entry", ""), value, strict=True)
        return self._back(*edited.warnings, anchor=f"#term-{term.name}")

    def _delete(self) -> Response:
        annotations.delete_entry(*self._who, self._call.form.get("entry", ""))
        return self._back("The value was deleted. History can bring it back.")

    def _move_up(self) -> Response:
        entry = next((item for item in self._found.entries if item.id == self._call.form.get("entry")), None)
        if entry is None:
            raise Conflict("The entry has been changed in the meantime.")
        order = [item.id for item in self._found.entries if item.term == entry.term]
        position = order.index(entry.id)
        order.insert(max(0, position - 1), order.pop(position))
        annotations.reorder_entries(*self._who, order)
        return self._back()

    def _publish(self) -> Response:
        record, review = publishing.publish(*self._who)
        if review:
            return self._back("The curators have been asked to review it.")
        return done(self._call, f"/records/{record.id}", f"Version {record.version} is published.")

    def _unlock(self) -> Response:
        locks.release(self._call.repository, self._call.caller, self._call.form.get("lock", ""))
        return self._back("The lock is gone.")


def _has_equivalent(term: Term, entries: Sequence[Entry]) -> bool:
    """Whether the entries already give this core term's value, perhaps under an imported term."""
    mapping, statements = crosswalk(), [entry.statement for entry in entries]
    roles = (mapping.title, mapping.creator, mapping.description, mapping.keyword, mapping.license)
    return any(term.uri == role[0] and mapping.source(role, statements) for role in roles)
