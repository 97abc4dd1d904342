"""How data commands reach a repository: always through its API."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer
from msgspec.structs import replace

from ldserver.client.api import ApiClient, ApiError
from ldserver.model.accounts import check_handle
from ldserver.services.repository import Repository
from ldserver.settings import Settings, load_settings
from ldserver.store.data_folder import DataFolder, FolderInUse, last_owner
from ldserver.web.server import open_server

DataOption = Annotated[
    Path | None, typer.Option(help="The data folder.", show_default="./data", metavar="DIR")
]
UserArgument = Annotated[str, typer.Argument(help="The account's user name.", show_default=False)]


@contextmanager
def connect(data: Path | None, **overrides: object) -> Iterator[ApiClient]:
    """Yield an API client for the server that owns the data folder.

    If none is running, start one in this process on a free loopback port.
    """
    settings = load_settings(data=data, **overrides)
    last = last_owner(settings.data)
    with ExitStack() as stack:
        try:
            server = stack.enter_context(
                open_server(
                    replace(settings, host="127.0.0.1", port=0, workers=0, base_url=_base_url(settings))
                )
            )
            stack.enter_context(server.in_background())
        except FolderInUse:
            if last is None:
                raise
        owner = last_owner(settings.data)
        assert owner
        yield stack.enter_context(closing(ApiClient(owner.address, owner.token)))


def open_offline(folder: DataFolder, settings: Settings) -> closing[Repository]:
    """Open the repository without starting a server or the outbox."""
    return closing(Repository(folder, settings, _base_url(settings)))


def _base_url(settings: Settings) -> str:
    """Return the configured base URL, or else the server's last one.

    Any other URL would make the indexes rebuild.
    """
    last = last_owner(settings.data)
    return settings.base_url or (last.base_url if last else f"http://127.0.0.1:{settings.port}")


def path_segment(text: str) -> str:
    """Escape text so that it is one segment of a URL's path, even if it holds a slash or is `..`."""
    return quote(text, safe="") if text.strip(".") else text.replace(".", "%2E")


def ensure_space(api: ApiClient, slug: str) -> None:
    """Create the space unless it exists."""
    try:
        api.call(
            "POST",
            "/spaces",
            json={"slug": check_handle(slug, "slug"), "title": slug.replace("-", " ").capitalize()},
        )
    except ApiError as refusal:
        if refusal.status_code != 409:
            raise
