"""Exports that include file bytes as well as metadata."""

from dataclasses import replace
from typing import BinaryIO

from ldserver.formats.writers.export import Export
from ldserver.model.accounts import Caller
from ldserver.model.errors import NotFound
from ldserver.model.versions import Item
from ldserver.services.published import Published, download_item
from ldserver.services.repository import Repository


def with_files(repository: Repository, caller: Caller, published: Published) -> Export:
    """Return an export that can open the files that the caller may download, and no others."""

    def open_file(published_file: Item) -> BinaryIO:
        location = download_item(repository, caller, published, published_file).location
        if location is None or not location.is_file():
            raise NotFound("Its bytes are missing from the server's storage.")
        return location.open("rb")

    return replace(published.export, open_file=open_file, contact=repository.settings.admin_email)
