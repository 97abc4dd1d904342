"""The page that edits a term's choices."""

from urllib.parse import quote

from msgspec import UNSET
from starlette.responses import Response

from ldserver.formats.source import Source
from ldserver.model.term_changes import ChoiceChanges
from ldserver.model.terms import Choice
from ldserver.services.profiles import choices
from ldserver.services.profiles.placing import Edited
from ldserver.services.profiles.reading import find_term
from ldserver.web.call import Call, Paging
from ldserver.web.pages.curating.desk import Desk, on_any_profile
from ldserver.web.pages.curating.steps import about
from ldserver.web.pages.curating.translations import from_rows, rows_to_show, to_rows
from ldserver.web.routing import Routes

routes = Routes()


class ChoiceFocus(Paging, frozen=True, kw_only=True):
    q: str = ""
    edit: str | None = None
    """The identifier of the choice whose form is open."""


@on_any_profile(routes, "/choices/{name}")
def choices_page(call: Call, name: str, query: ChoiceFocus, slug: str | None = None) -> Response:
    page = Desk(call, slug)
    term, here = find_term(page.profile, name), f"/choices/{quote(name)}"

    def save() -> Response:
        position = page.given("position")
        changes = ChoiceChanges(
            labels=from_rows(call.form, "label"),
            identifier=page.given("identifier"),
            synonyms=tuple(page.given("synonyms").splitlines()),
            position=int(position[:9]) if position.isdecimal() else UNSET,
        )
        with about("label"):
            choice, warnings = choices.put_choice(*page.who, page.target, name, query.edit, changes)
        return page.go(here, f"“{choice.label}” was saved.", *warnings)

    def delete() -> Response:
        choice, warnings = choices.delete_choice(*page.who, page.target, name, call.form.get("choice", ""))
        return page.go(here, f"“{choice.label}” was deleted.", *warnings)

    def show_imported(edited: Edited) -> Response:
        return page.go(here, f"The list now has {len(edited.term.choices):,} choices.", *edited.warnings)

    def upload() -> Response:
        def import_source(source: Source) -> Response:
            return show_imported(choices.import_choices(*page.who, page.target, name, source))

        return page.with_source(import_source)

    def refresh() -> Response:
        return show_imported(choices.refresh_choices(*page.who, page.target, name))

    def values() -> dict[str, object]:
        editing = next((item for item in term.choices if item.identifier == query.edit), None)
        choice = editing or Choice("", "", {})
        fields = to_rows({"label": choice.labels}) | {
            "identifier": choice.identifier,
            "synonyms": "\n".join(choice.synonyms),
            "position": str(term.choices.index(editing) + 1) if editing else "",
        }
        return {
            "term": term,
            "query": query,
            "choices": query.window.of(term.suggest(query.q)),
            "editing": editing,
            "fields": fields,
            "rows": rows_to_show(fields),
        }

    actions = {"save": save, "delete": delete, "upload": upload, "refresh": refresh}
    return page.page("choices.html", actions, values)
