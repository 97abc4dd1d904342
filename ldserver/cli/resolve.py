"""The `ldserver resolve` command."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from ldserver.cli.output import messages, print_error, progress, warn
from ldserver.client import resolver
from ldserver.outbound.resolver.errors import RateLimited, ResolveError
from ldserver.outbound.resolver.result import File

commands = typer.Typer()


@commands.command("resolve")
def resolve(
    identifier: Annotated[str, typer.Argument(help="A DOI, handle, ARK or URL.", show_default=False)],
    download: Annotated[
        Path | None, typer.Option(help="Also save the files here, and verify them.", metavar="DIR")
    ] = None,
    timeout: Annotated[float, typer.Option(help="Seconds to wait for each request.", min=0.1)] = 30,
) -> None:
    """Print the metadata of a publication anywhere. It comes as an ORE ResourceMap in JSON-LD."""
    try:
        found = resolver.resolve(identifier, timeout=timeout)
    except ResolveError as error:
        print_error(_printable(error.detail))
        raise typer.Exit(1) from None
    sys.stdout.buffer.write(found.to_jsonld().encode())  # JSON is UTF-8, whatever the terminal is.
    sys.stdout.flush()
    messages.print(f"Found by {found.found_by} at {found.found_at}")
    for warning in found.warnings:
        warn(_printable(warning))
    if download and not _download_all(found.files, download, timeout):
        raise typer.Exit(1)


def _download_all(files: tuple[File, ...], folder: Path, timeout: float) -> bool:
    """Download the files, and return whether all were saved.

    One failure does not stop the rest, unless it is a rate limit.
    """
    verified = unchecked = 0
    with progress() as bar:
        for file in bar.track(files, description="Downloading"):
            try:
                algorithm = resolver.download(file, folder, timeout)
            except (ResolveError, OSError) as error:
                print_error(
                    _printable(f"{file.path}: {error.strerror if isinstance(error, OSError) else error}")
                )
                if isinstance(error, RateLimited):
                    break
            else:
                verified += algorithm is not None
                unchecked += algorithm is None
    missing = len(files) - verified - unchecked
    messages.print(f"{verified:,} verified, {unchecked:,} with no checksum, {missing:,} not saved")
    return not missing


def _printable(text: str) -> str:
    """Replace control characters, so that another server's text cannot control the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
