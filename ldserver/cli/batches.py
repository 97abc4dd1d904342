"""The `ldserver batch` and `ldserver sheet` commands."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from ldserver.cli.connection import DataOption, connect, path_segment
from ldserver.cli.imports import DatesOption, DecimalOption, YearsOption
from ldserver.cli.output import messages, progress, results, warn
from ldserver.client.api import ApiClient
from ldserver.model.errors import Invalid
from ldserver.model.limits import MAX_PAGE_SIZE

commands = typer.Typer()
_batch = typer.Typer(help="Edit many resources as one step, and take it back.", no_args_is_help=True)
_sheet = typer.Typer(help="Write spreadsheets. `ldserver import` reads them.", no_args_is_help=True)
commands.add_typer(_batch, name="batch")
commands.add_typer(_sheet, name="sheet")

_POLL_SECONDS = 0.2

Space = Annotated[
    str, typer.Option(help="The space to write the sheet for.", metavar="SLUG", show_default=False)
]
Output = Annotated[
    Path, typer.Argument(metavar="FILE", help="Its suffix is .csv, .tsv or .xlsx.", show_default=False)
]


def _edit_option(help: str, metavar: str = "TERM=VALUE") -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Edits", show_default=False)


@_batch.command()
def edit(
    space: Annotated[str | None, typer.Option(help="Select a space's datasets.", metavar="SLUG")] = None,
    record: Annotated[str | None, typer.Option(help="Select a dataset's files.", metavar="ID")] = None,
    folder: Annotated[str | None, typer.Option(help="With --record: only those below this folder.")] = None,
    search: Annotated[str | None, typer.Option(help="Select what a search finds.", metavar="TEXT")] = None,
    of: Annotated[
        str | None, typer.Option(help="Which kind to select.", metavar="datasets|files|folders|all")
    ] = None,
    remove: Annotated[list[str] | None, _edit_option("Remove a value, or all.", "TERM[=VALUE]")] = None,
    replace: Annotated[list[str] | None, _edit_option("Replace a value.", "TERM=OLD=>NEW")] = None,
    overwrite: Annotated[list[str] | None, _edit_option("Make this the only value.")] = None,
    fill: Annotated[list[str] | None, _edit_option("Set it where there is none.")] = None,
    add: Annotated[list[str] | None, _edit_option("Add it to all.")] = None,
    scan: Annotated[str | None, _edit_option("Fill terms from file names.", "PATTERN")] = None,
    dates: DatesOption = None,
    decimal: DecimalOption = None,
    years_from: YearsOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Preview, and change nothing.")] = False,
    data: DataOption = None,
) -> None:
    """Edit a selection, all or nothing. With no edit, show what it shares and where it differs."""
    query = None if search is None else {"q": search}
    selection = {"space": space, "record": record, "folder": folder, "search": query, "of": of}
    modes = {"remove": remove, "replace": replace, "overwrite": overwrite, "fill": fill, "add": add}
    edits = [_parse_edit(mode, text) for mode, texts in modes.items() for text in texts or ()]
    names = scan and {"pattern": scan, "dates": dates, "decimal": decimal, "years_from": years_from}
    body = {"selection": selection, "edits": edits, "scan": names or None}
    with connect(data) as api:
        if not edits and not scan:
            _show_overview(api.call("POST", "/batches/overview", json={"selection": selection}))
        elif dry_run:
            preview = api.call("POST", "/batches/preview", json=body, size=MAX_PAGE_SIZE)
            for line in preview["resources"]:
                _show_line(line)
            _show_counts(preview, "would change")
        else:
            batch = _wait_and_report(api, api.call("POST", "/batches", json=body))
            messages.print(f"To take it back: ldserver batch undo {batch['id']}")


@_batch.command()
def undo(
    batch: Annotated[str, typer.Argument(metavar="ID", help="The id that the edit or import printed.")],
    data: DataOption = None,
) -> None:
    """Take back a batch edit or a spreadsheet import. What has changed since is left, and listed."""
    with connect(data) as api:
        _wait_and_report(api, api.call("POST", f"/batches/{path_segment(batch)}/undo"))


@_sheet.command()
def export(
    file: Output,
    space: Space,
    files: Annotated[bool, typer.Option("--files", help="Add a row for each file and folder.")] = False,
    record: Annotated[
        str | None, typer.Option(help="Only this record, with its files.", metavar="ID")
    ] = None,
    data: DataOption = None,
) -> None:
    """Write a space's working copies as a spreadsheet."""
    _download(data, f"/spaces/{path_segment(space)}/export", file, files=files, record=record)


@_sheet.command()
def template(
    file: Output,
    space: Space,
    files: Annotated[bool, typer.Option("--files", help="For describing files, not datasets.")] = False,
    data: DataOption = None,
) -> None:
    """Write a blank spreadsheet for a space's terms."""
    _download(data, f"/spaces/{path_segment(space)}/template", file, files=files)


def _download(data: Path | None, path: str, file: Path, **query: Any) -> None:
    kind = file.suffix.lower().removeprefix(".")
    if kind not in ("csv", "tsv", "xlsx") or not file.parent.is_dir():
        raise Invalid(f"{file} must end in .csv, .tsv or .xlsx, and be in a folder that exists.")
    with connect(data) as api:
        file.write_bytes(api.send("GET", path, format=kind, **query).content)


def _parse_edit(mode: str, text: str) -> dict[str, str]:
    """Parse the text of one edit flag into the API's form of an edit."""
    term, sign, value = text.partition("=")
    if mode == "replace":
        old, arrow, new = value.partition("=>")
        if not arrow:
            raise Invalid(f"--replace takes TERM=OLD=>NEW, not “{text}”.")
        return {"mode": mode, "term": term, "old": old, "value": new}
    return {"mode": mode, "term": term} | ({"value": value} if sign else {})


def _wait_and_report(api: ApiClient, batch: dict[str, Any]) -> dict[str, Any]:
    """Wait for a batch to end, print its report, and return its final state."""
    with progress() as bar:
        task = bar.add_task("Working", total=batch["counts"]["selected"])
        while batch["state"] in ("waiting", "running"):
            time.sleep(_POLL_SECONDS)
            batch = api.call("GET", f"/batches/{batch['id']}")
            bar.update(task, completed=batch["progress"])
    if batch["error"]:
        raise Invalid(batch["error"])
    page, more = 0, bool(batch["counts"]["skipped"])
    while more:
        page += 1
        report = api.call("GET", f"/batches/{batch['id']}/report", page=page, size=MAX_PAGE_SIZE)
        for line in report["resources"]:
            if "notes" in line:
                _show_line(line)
        more = page * MAX_PAGE_SIZE < report["total"]
    _show_counts(batch, "changed")
    return batch


def _show_line(line: dict[str, Any]) -> None:
    found = [f"{name}: {' | '.join(values)}" for name, values in line.get("found", {}).items()]
    counts = [f"{line[kind]} {kind}" for kind in ("added", "edited", "removed") if kind in line]
    results.print(
        f"{line['record']} {line.get('path', '')}  {'; '.join([*found, *counts, *line.get('notes', ())])}"
    )


def _show_counts(reply: dict[str, Any], verb: str) -> None:
    for warning in reply["warnings"]:
        warn(warning)
    summary = (
        "{changed:,} of {selected:,} {verb}: {added:,} values added, {edited:,} edited, {removed:,} removed"
    )
    results.print(summary.format(verb=verb, **reply["counts"]))


def _show_overview(overview: dict[str, Any]) -> None:
    results.print(f"{overview['selected']:,} selected")
    for term in overview["terms"]:
        results.print(f"{term['label']}: {term['filled']:,} have a value, {term['distinct']:,} different")
        for value in term["shared"]:
            results.print(f"  {'all':>7}  {value}")
        for item in term["differing"][:5]:
            results.print(f"  {item['count']:>7,}  {item['value']}")
