"""Admin commands: backup, restore, check, reindex, promote and erase."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Annotated

import httpx
import typer

from ldserver.cli.connection import DataOption, UserArgument, connect, open_offline, path_segment
from ldserver.cli.output import messages, print_error, results, warn
from ldserver.indexes.indexers import QUERIED
from ldserver.model.errors import Conflict, Unavailable
from ldserver.settings import Settings, load_settings
from ldserver.store import backups
from ldserver.store.backends import open_engine, open_files, take_role
from ldserver.store.data_folder import (
    USAGE_LEDGER,
    DataFolder,
    FolderInUse,
    FolderOwner,
    last_owner,
    require_repository,
)
from ldserver.store.remote import RemoteEngine, WriterClaim
from ldserver.store.usage_backups import back_up_usage, restore_usage, verify_usage

commands = typer.Typer()
erase = typer.Typer(help="Erase a record or an account's personal data for good.", no_args_is_help=True)
commands.add_typer(erase, name="erase")

Yes = Annotated[bool, typer.Option("--yes", help="Do not ask first.")]


@commands.command()
def backup(
    target: Annotated[Path, typer.Argument(help="A new folder, or an earlier backup to bring up to date.")],
    data: DataOption = None,
    verify: Annotated[
        bool, typer.Option("--verify", help="Only check the backup in the folder. It needs no repository.")
    ] = False,
) -> None:
    """Write the repository to a folder, as N-Quads and files. The server may be running."""
    if verify:
        found, faults = backups.verify(target)
        results.print(f"Checked {found.changes:,} changes and {len(found.files):,} files.")
        _fail_on(faults + verify_usage(target))
        results.print("Nothing is wrong.")
        return
    settings = _existing_settings(data)
    if target.resolve() in (settings.data.resolve(), *settings.data.resolve().parents):
        raise Conflict("The backup needs a folder of its own.")
    with _dump_of(settings) as dump:
        manifest, faults = backups.back_up(dump, open_files(settings), target)
        usage_faults = back_up_usage(settings.data / USAGE_LEDGER, target)
    results.print(f"{target} holds {manifest.changes:,} changes and {manifest.files - len(faults):,} files.")
    _fail_on(faults + usage_faults)


@commands.command()
def restore(source: Annotated[Path, typer.Argument(help="A backup.")], data: DataOption = None) -> None:
    """Fill an empty repository from a backup."""
    settings, found = load_settings(data=data), backups.read_backup(source)
    with closing(DataFolder(settings.data)) as folder, closing(open_engine(settings, folder)) as engine:
        backups.require_empty(engine, found)  # Check before changing anything.
        if isinstance(engine, RemoteEngine):
            take_role(engine, settings, WriterClaim(folder.node_id(), "a restore", ""))
        usage_faults = restore_usage(source, folder.usage)
        faults = backups.restore(source, found, engine, open_files(settings))
    results.print(f"Restored {found.changes:,} changes and {len(found.files) - len(faults):,} files.")
    _fail_on(faults + usage_faults)


@commands.command()
def check(data: DataOption = None) -> None:
    """Verify file checksums, shapes and indexes. The server may be running."""
    with connect(_existing_settings(data).data) as api:
        found = api.call("GET", "/node/check")
    results.print(
        f"Checked {found['records']:,} records, {found['maps']:,} maps and {found['files']:,} files."
    )
    if found["unshaped"]:
        warn(f"{found['unshaped']:,} maps are too large to validate against the shapes.")
    more = found["total"] - len(found["faults"])
    if more:
        found["faults"].append(f"And {more:,} more.")
    _fail_on(found["faults"])
    results.print("Nothing is wrong.")


@commands.command()
def reindex(data: DataOption = None) -> None:
    """Rebuild the public dataset, the search index and the lists. The server must be stopped."""
    settings = _existing_settings(data)
    with closing(DataFolder(settings.data)) as folder:
        if folder.indexes.exists():
            shutil.rmtree(folder.indexes)
        with open_offline(folder, settings) as repository:
            for name in QUERIED:
                messages.print(f"Rebuilding {name}")
                repository.indexes.indexers.catch_up(name)
            results.print(f"The indexes are up to date with {repository.database.head:,} changes.")


@commands.command()
def promote(data: DataOption = None) -> None:
    """Make this node the writer of the remote record store. Stop the old writer first, if it still runs."""
    settings = load_settings(data=data)
    with connect(data, role="reader" if settings.store_url else None) as api:
        api.call("POST", "/node/promote")
    results.print("This node is the writer.")
    if not settings.s3_url:
        warn("Unless the nodes have LDSERVER_S3_URL, copy files/ here from the old writer's data folder.")


@erase.command()
def record(
    record_id: Annotated[str, typer.Argument(metavar="ID", help="The record's id.")],
    yes: Yes = False,
    data: DataOption = None,
) -> None:
    """Erase a record with its versions, history and files, even if it is published."""
    _erase("record", record_id, yes, data)


@erase.command()
def account(user: UserArgument, yes: Yes = False, data: DataOption = None) -> None:
    """Erase an account's name, address and credentials. Its work stays, credited to nobody."""
    _erase("account", user, yes, data)


def _erase(kind: str, key: str, yes: bool, data: Path | None) -> None:
    settings = _existing_settings(data)
    if not yes:
        typer.confirm(f"Erase the {kind} {key}? It cannot be undone", abort=True, err=True)
    with connect(data) as api:
        api.call("POST", f"/{kind}s/{path_segment(key)}/erase")
    try:
        with closing(DataFolder(settings.data)) as folder, open_offline(folder, settings):
            results.print(f"The {kind} is erased, and purged from this disk.")
    except FolderInUse:
        results.print(f"The {kind} is erased. Restart the server to purge it from the disk.")
    messages.print("Earlier backups still hold it.")


def _existing_settings(data: Path | None) -> Settings:
    """Load the settings, and fail unless the data folder holds a repository."""
    settings = load_settings(data=data)
    require_repository(settings.data)
    return settings


@contextmanager
def _dump_of(settings: Settings) -> Iterator[backups.Dump]:
    """Yield a function that dumps the record store, through the server if one is running.

    Otherwise only the record store is opened, so a backup works even when the server will not start.
    """
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(closing(DataFolder(settings.data)))
        except FolderInUse:
            if (owner := last_owner(settings.data)) is None:
                raise
            dump: backups.Dump = partial(_download_dump, owner)
        else:
            dump = stack.enter_context(closing(open_engine(settings, folder))).dump
        yield dump


def _download_dump(owner: FolderOwner, file: IO[bytes]) -> None:
    headers = {"Authorization": f"Bearer {owner.token}", "Accept-Encoding": "identity"}
    url, timeout = f"{owner.address}/api/v1/node/dump", httpx.Timeout(None, connect=10)
    try:
        with httpx.stream("GET", url, headers=headers, timeout=timeout, trust_env=False) as response:
            for chunk in response.raise_for_status().iter_bytes():
                file.write(chunk)
    except httpx.HTTPError as error:
        raise Unavailable(f"The server did not give a whole dump, so no backup was made: {error}") from None


def _fail_on(faults: list[str]) -> None:
    for fault in faults:
        print_error(fault)
    if faults:
        raise typer.Exit(1)
