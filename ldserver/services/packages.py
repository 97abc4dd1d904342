"""Exports that hold files as well as metadata."""

from dataclasses import replace
from typing import BinaryIO

from ldserver.formats.writers.export import Export
from ldserver.model.accounts import Caller
from ldserver.model.errors import NotFound
from ldserver.model.versions import Item
from ldserver.services.published import Published, download_item
from ldserver.services.repository import Repository


def with_files(repository: Repository, caller: Caller, published: Published) -> Export:
    """An export that can open just the files that the caller may download."""

    def open_file(item: Item) -> BinaryIO:
        location = download_item(repository, caller, published, item).location
        if location is None or not location.is_file():
            raise NotFound("Its bytes are missing from the server's storage.")
        return location.open("rb")

    return replace(published.export, open_file=open_file, contact=repository.settings.admin_email)
