"""The command that removes a published value, or a file's bytes, from every version."""

from typing import Annotated

import typer

from ldserver.cli.admin import Yes
from ldserver.cli.connection import DataOption, connect
from ldserver.cli.output import results, warn
from ldserver.model.iris import path_segment


def redact(
    record_id: Annotated[str, typer.Argument(metavar="ID", help="The record's id.")],
    reason: Annotated[str, typer.Option(help="Why. The changed versions show it to everyone.")],
    term: Annotated[str | None, typer.Option(help="The term whose value goes, or parent/child.")] = None,
    value: Annotated[
        str | None, typer.Option(help="The whole value. Without it, all of the term's values go.")
    ] = None,
    path: Annotated[str | None, typer.Option(help="The file whose bytes go.")] = None,
    version: Annotated[int | None, typer.Option(help="The published version that has those bytes.")] = None,
    yes: Yes = False,
    data: DataOption = None,
) -> None:
    """Remove a published value, or a file's bytes, from every version of a record."""
    if not yes:
        typer.confirm(f"Redact this from the record {record_id}? It cannot be undone", abort=True, err=True)
    body = {"reason": reason, "term": term, "value": value, "path": path, "version": version}
    with connect(data) as api:
        reply = api.call("POST", f"/records/{path_segment(record_id)}/redactions", json=body)
    results.print(f"It was removed from version {', '.join(map(str, reply['versions'][record_id]))}.")
    for warning in reply["warnings"]:
        warn(warning)
