"""The page that edits a term's choices."""

from urllib.parse import quote

from msgspec import UNSET
from starlette.responses import Response

from ldserver.formats.reading.source import InputFile
from ldserver.model.profiles.term_changes import ChoiceChanges
from ldserver.model.profiles.terms import Choice
from ldserver.services.profiles import choices
from ldserver.services.profiles.reading import find_term
from ldserver.services.profiles.term_placement import TermEdit
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.components.multi_step_forms import errors_on_field
from ldserver.web.pages.profiles.profile_page import ProfilePage, on_any_profile
from ldserver.web.pages.profiles.translations import from_rows, rows_to_show, to_rows

routes = Routes()


class ChoiceFocus(Paging, frozen=True, kw_only=True):
    q: str = ""
    edit: str | None = None
    """The identifier of the choice whose form is open."""


@on_any_profile(routes, "/choices/{name}")
def choices_page(ctx: RequestContext, name: str, query: ChoiceFocus, slug: str | None = None) -> Response:
    page = ProfilePage(ctx, slug)
    term, here = find_term(page.profile, name), f"/choices/{quote(name)}"

    def save() -> Response:
        position = page.form_value("position")
        changes = ChoiceChanges(
            labels=from_rows(ctx.form, "label"),
            identifier=page.form_value("identifier"),
            synonyms=tuple(page.form_value("synonyms").splitlines()),
            position=int(position[:9]) if position.isdecimal() else UNSET,
        )
        with errors_on_field("label"):
            choice, warnings = choices.put_choice(*page.who, page.target, name, query.edit, changes)
        return page.redirect(here, f"“{choice.label}” was saved.", *warnings)

    def delete() -> Response:
        choice, warnings = choices.delete_choice(*page.who, page.target, name, ctx.form.get("choice", ""))
        return page.redirect(here, f"“{choice.label}” was deleted.", *warnings)

    def show_imported(edited: TermEdit) -> Response:
        return page.redirect(
            here, f"The list now has {len(edited.term.choices):,} choices.", *edited.warnings
        )

    def upload() -> Response:
        def import_source(source: InputFile) -> Response:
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
    return page.serve_form("profiles/choices.html", actions, values)
