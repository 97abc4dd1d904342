"""The `ldserver import` command."""

import threading
from collections import Counter
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.progress import Progress

from ldserver.cli.connection import DataOption, connect, ensure_space, path_segment
from ldserver.cli.output import messages, print_error, progress, results, warn
from ldserver.client.api import ApiClient
from ldserver.client.tus import send_resumably
from ldserver.client.uploads import Source
from ldserver.model.background import in_background
from ldserver.model.errors import Problem
from ldserver.model.limits import MIB
from ldserver.model.sizes import format_size

_LARGE = 8 * MIB
"""The size from which a file or folder is sent resumably."""
_POLL_SECONDS = 0.5


def _sheet_option(help: str, metavar: str, *flags: str) -> Any:
    return typer.Option(
        *flags, help=help, metavar=metavar, rich_help_panel="Spreadsheets", show_default=False
    )


DatesOption = Annotated[str | None, _sheet_option("Whether the day or the month comes first.", "dmy|mdy")]
DecimalOption = Annotated[str | None, _sheet_option("The decimal mark.", "point|comma")]
YearsOption = Annotated[int | None, _sheet_option("The earliest year that two digits can mean.", "YEAR")]


def import_files(
    files: Annotated[
        list[Path],
        typer.Argument(help="The files or folders to import.", metavar="FILE...", show_default=False),
    ],
    space: Annotated[
        str, typer.Option(help="The space to import into. It is created if missing.", metavar="SLUG")
    ],
    publish: Annotated[bool, typer.Option("--publish", help="Publish what is imported.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Report, and store no record.")] = False,
    encoding: Annotated[str | None, typer.Option(help="For files that are not UTF-8 and do not say.")] = None,
    record: Annotated[
        str | None, typer.Option(help="Add to this record, or describe its files.", metavar="ID")
    ] = None,
    path: Annotated[
        str | None, typer.Option(help="The record's file that Clowder metadata is about.")
    ] = None,
    pattern: Annotated[
        str | None, typer.Option(help="Read values from file names: {created}_{place}")
    ] = None,
    mapping: Annotated[
        list[str] | None, _sheet_option("Correct a column's term.", "HEADER=TERM", "--map")
    ] = None,
    key: Annotated[str | None, _sheet_option("The column that identifies a row's record.", "HEADER")] = None,
    sheet: Annotated[str | None, _sheet_option("The worksheet to read.", "NAME")] = None,
    header_row: Annotated[int | None, _sheet_option("The row that holds the headers.", "N")] = None,
    separator: Annotated[str | None, _sheet_option("What separates cells.", "CHAR|tab")] = None,
    split: Annotated[str | None, _sheet_option("What separates the values in a cell.", "TEXT|none")] = None,
    dates: DatesOption = None,
    decimal: DecimalOption = None,
    years_from: YearsOption = None,
    data: DataOption = None,
) -> None:
    """Import metadata, spreadsheets, zips and folders. A bad one stops no other, and makes the exit status 1."""
    options: dict[str, Any] = {
        "publish": publish,
        "dry_run": dry_run,
        "encoding": encoding,
        "record": record,
        "path": path,
        "pattern": pattern,
        "map": mapping,
        "key": key,
        "sheet": sheet,
        "header_row": header_row,
        "separator": separator,
        "split": split,
        "dates": dates,
        "decimal": decimal,
        "years_from": years_from,
    }
    counts: Counter[str] = Counter()
    with connect(data) as api, progress() as bar:
        ensure_space(api, space)
        for file in bar.track(files, description="Importing"):
            try:
                with _counting_records(api, space, source := Source(file), bar):
                    reply = _import(api, f"/spaces/{path_segment(space)}", source, options, bar)
            except (OSError, Problem) as error:
                cause = (
                    f"{error.filename or file}: {error.strerror}"
                    if isinstance(error, OSError)
                    else f"{file}: {error}"
                )
                print_error(cause)
                counts["failed"] += 1
            else:
                _report(file, reply, dry_run)
                counts.update(item["outcome"] for item in reply["records"])
                if any(problem["stops"] for problem in reply.get("problems", ())):
                    counts["failed"] += 1
    summary = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items()) or "No records"
    if dry_run:
        summary += " (dry run: nothing was stored)"
    messages.print(summary)
    if counts["failed"]:
        raise typer.Exit(1)


def _counting_records(
    api: ApiClient, slug: str, source: Source, bar: Progress
) -> AbstractContextManager[None]:
    """Show how far the server has come with a file's records, during the block."""

    def follow(stop: threading.Event) -> None:
        task = bar.add_task("", visible=False)
        with suppress(Problem):  # The import itself reports a server that has gone.
            while not stop.wait(_POLL_SECONDS):
                for item in api.call("GET", "/me/imports")["imports"]:
                    if (item["space"], item["name"]) == (slug, source.name) and item["total"]:
                        text = f"{item['stage'].capitalize()} records"
                        bar.update(
                            task, description=text, completed=item["done"], total=item["total"], visible=True
                        )
        bar.remove_task(task)

    return nullcontext() if bar.disable else in_background("progress", follow)


def _import(api: ApiClient, space: str, source: Source, options: dict[str, Any], bar: Progress) -> Any:
    if source.size() < _LARGE:
        return api.call("POST", f"{space}/import", content=source.chunks(), name=source.name, **options)
    task, is_first = bar.add_task(source.name, total=None, is_bytes=True), True

    def show(sent: int, length: int) -> None:
        nonlocal is_first
        if is_first and sent:
            messages.print(f"{source.name}: {format_size(sent)} of {format_size(length)} were sent earlier.")
        is_first = False
        bar.update(task, completed=sent, total=length)

    try:
        upload = send_resumably(api, f"{space}/uploads", source, show)
        return api.call("POST", f"{space}/import", upload=upload, name=source.name, **options)
    finally:
        bar.remove_task(task)


def _report(file: Path, reply: dict[str, Any], dry_run: bool) -> None:
    if dry_run and "columns" in reply:
        for column in reply["columns"]:
            target = column["target"] or "(left out)"
            if column["new"]:
                target += " (new term)"
            results.print(f"{column['column']:<3} {column['header']} -> {target}")
        for problem in reply["problems"]:
            where = f"row {problem['row']}" + (f", column {problem['column']}" if problem["column"] else "")
            results.print(f"{'error' if problem['stops'] else 'note'}: {file}, {where}: {problem['message']}")
    elif reply["records"]:
        lines = (
            f"{item['outcome']:<9} {'-' if dry_run and item['outcome'] == 'created' else item['uri']}  {file}"
            for item in reply["records"]
        )
        results.out("\n".join(lines))
    for warning in reply["warnings"]:
        warn(f"{file}: {warning}")
    if "batch" in reply:
        messages.print(f"To take it back: ldserver batch undo {reply['batch']}")
