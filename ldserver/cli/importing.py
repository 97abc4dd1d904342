from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from ldserver.cli.connection import DataOption, connect, ensure_space
from ldserver.cli.output import complain, messages, progress, results, warn
from ldserver.client.api import Refusal


def import_files(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", show_default=False)],
    space: Annotated[
        str, typer.Option(help="The space to import into. It is created if missing.", metavar="SLUG")
    ],
    publish: Annotated[bool, typer.Option("--publish", help="Publish what is imported.")] = False,
    encoding: Annotated[str | None, typer.Option(help="For files that are not UTF-8 and do not say.")] = None,
    data: DataOption = None,
) -> None:
    """Import publications. A file that cannot be read does not stop the rest, and makes the exit status 1."""
    tally: Counter[str] = Counter()
    with connect(data) as api, progress() as bar:
        ensure_space(api, space)
        for path in bar.track(files, description="Importing"):
            try:
                reply = api.call(
                    "POST",
                    f"/spaces/{space}/import",
                    content=path.read_bytes(),
                    publish=publish,
                    encoding=encoding,
                )
            except (OSError, Refusal) as error:
                complain(f"{path}: {error.strerror if isinstance(error, OSError) else error}")
                tally["failed"] += 1
                continue
            for record in reply["records"]:
                results.print(f"{record['outcome']:<9} {record['uri']}  {path}")
                tally[record["outcome"]] += 1
            for warning in reply["warnings"]:
                warn(f"{path}: {warning}")
    messages.print(", ".join(f"{count:,} {outcome}" for outcome, count in tally.items()))
    if tally["failed"]:
        raise typer.Exit(1)
