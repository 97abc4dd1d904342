"""The import page for a spreadsheet, metadata file or zip: a dry run to correct, then the import."""

from collections import Counter

from msgspec import Struct
from msgspec.structs import replace
from starlette.responses import Response

from ldserver.formats.sheets.columns import PATH
from ldserver.model.errors import Problem
from ldserver.model.paging import Window
from ldserver.services import policy, records
from ldserver.services.bulk.held_files import HeldFile
from ldserver.services.bulk.intake import ImportOptions, Intake, take_in
from ldserver.services.bulk.listing import titles
from ldserver.services.policy import Action
from ldserver.store.profiles import profile_in_force
from ldserver.web.call import Call
from ldserver.web.forms import form_page, read_form
from ldserver.web.pages.curating import mapping
from ldserver.web.pages.curating.reports import to_report
from ldserver.web.pages.curating.steps import fingerprint, received
from ldserver.web.pages.curating.wording import option_named, worded
from ldserver.web.rendering import render
from ldserver.web.routing import Routes

routes = Routes()

_TEMPLATE = "curating/import.html"
_LISTED = Window(1, 200)


class Into(Struct, frozen=True):
    record: str | None = None


@routes.form("/spaces/{slug}/import")
def import_page(call: Call, slug: str, query: Into) -> Response:
    job = _Import(call, slug, query.record)
    return form_page(call, _TEMPLATE, job.submit, job.values)


class _Import:
    def __init__(self, call: Call, slug: str, record: str | None) -> None:
        self._space = policy.space_for(call.repository.database, call.caller, Action.EDIT, slug)
        self._call, self._who = call, (call.repository, call.caller)
        self._dataset = records.read_record(*self._who, record) if record else None
        self._held: HeldFile | None = None
        self._matches: list[mapping.Match] = []

    def submit(self) -> Response:
        call, form = self._call, self._call.form
        self._held, self._matches = received(call), mapping.sent(form)
        corrections = mapping.corrections(self._matches)
        if column := form.get("path_column", "").strip():
            corrections.append(f"{column}={PATH}")
        options = replace(read_form(call, ImportOptions), name=self._name, map=corrections, dry_run=False)
        checked = fingerprint(replace(options, publish=False))  # `publish` is chosen after the preview.
        is_wanted = form.get("do") == "apply"
        if is_wanted and form.get("previewed") == checked:
            return self._finish(self._held, options)
        result = take_in(*self._who, self._space.slug, self._held.chunks(), replace(options, dry_run=True))
        self._matches = mapping.found(result.columns, self._matches, call.languages)
        # Leave out the warnings about rows, which only summarise the table of problems.
        notes = [text for text in result.warnings if not (result.remarks and text.startswith("Row "))]
        shown = self.values(None) | {
            "notes": notes,
            "intake": result,
            "states": _states(result),
            "previewed": checked,
            "is_changed": is_wanted,
        }
        return render(call, _TEMPLATE, status=200, headers=None, form=form, problem=None, **shown)

    def values(self, problem: Problem | None) -> dict[str, object]:
        call, database = self._call, self._call.repository.database
        if problem:
            problem.extra.setdefault("field", option_named(problem.detail))
        newest = records.list_records(*self._who, self._space.slug, _LISTED).items
        datasets = {record.id: title for record, title in (*filter(None, [self._dataset]), *newest)}
        return {
            "space": self._space,
            "dataset": self._dataset,
            "datasets": datasets,
            "held": self._held,
            "name": self._name if self._held else "",
            "matches": self._matches,
            "layout": mapping.layout(call.form),
            "targets": mapping.targets(profile_in_force(database, self._space), call.languages),
            "can_publish": policy.may(
                database, call.caller, Action.REVIEW if self._space.review else Action.PUBLISH, self._space
            ),
            "intake": None,
            "worded": worded,
        }

    @property
    def _name(self) -> str:
        return self._call.uploads[0].name if self._call.uploads else self._call.form.get("name", "")

    def _finish(self, held: HeldFile, options: ImportOptions) -> Response:
        result = take_in(*self._who, self._space.slug, held.chunks(), options)
        held.discard()
        if result.batch:
            return to_report(self._call, result.batch)
        listed = _LISTED.of(result.records)
        return render(
            self._call,
            "curating/imported.html",
            space=self._space,
            records=listed,
            titles=titles(*self._who, (item.record.id for item in listed.items)),
            worded=worded,
            intake=result,
            states=_states(result),
        )


def _states(result: Intake) -> Counter[str]:
    return Counter(item.state for item in result.records)
