"""The `ldserver serve` command."""

import os
import signal
import sys
from contextlib import ExitStack
from typing import Annotated

import typer
from msgspec.structs import replace

from ldserver.cli.connection import DataOption
from ldserver.cli.output import results
from ldserver.processes.tuning import tune_allocator, tune_interpreter
from ldserver.services.accounts.accounts import create_setup_code
from ldserver.services.admin.demo import fill_with_demo
from ldserver.settings import load_settings
from ldserver.store.open_files import sharing_open_files, warn_of_low_limit
from ldserver.web.framework.logs import start_logging
from ldserver.web.server import open_server

_MOST_WORKERS = 8


def serve(
    data: DataOption = None,
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="The port. 0 takes any free one.", show_default="8000")
    ] = None,
    base_url: Annotated[
        str | None, typer.Option(help="The public address, which every IRI is built on.")
    ] = None,
    demo: Annotated[bool, typer.Option("--demo", help="Fill an empty repository with made-up data.")] = False,
    workers: Annotated[
        int | None,
        typer.Option(
            help="The processes that serve public reads. With 0, one process does everything.",
            show_default=f"one for each core, up to {_MOST_WORKERS}",
            min=0,
        ),
    ] = None,
) -> None:
    """Run the repository."""
    settings = load_settings(data=data, host=host, port=port, base_url=base_url, workers=workers)
    if settings.workers is None and sys.platform == "linux" and not settings.store_url:
        settings = replace(settings, workers=min(len(os.sched_getaffinity(0)), _MOST_WORKERS))
    start_logging(settings)
    tune_allocator()
    warn_of_low_limit()
    # Uvicorn raises the signal again once it has stopped. This lets the stores close before the process ends.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: sys.exit(0))
    with ExitStack() as stack:
        with sharing_open_files():
            server = stack.enter_context(open_server(settings))
        repository, address = server.repository, server.owner.address
        is_writer = repository.database.is_writer
        if demo and is_writer and not fill_with_demo(repository):
            results.print("The repository is not empty, so no demo data was added.")
        results.print(f"ldserver is at {address}/")
        if repository.base.url != address:
            results.print(f"It publishes as {repository.base.url}/")
        results.print(f"Its data is in {repository.folder.path}")
        if not is_writer:
            results.print("It is a read node, and passes writes on.")
        elif code := create_setup_code(repository):
            results.print(
                f"To become its administrator, open this link, which works once:\n  {repository.base.url}/setup/{code}"
            )
        tune_interpreter()
        server.run()
