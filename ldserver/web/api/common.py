"""The API's path prefix, and the reply types that its modules share."""

from typing import Any

from msgspec import Struct

from ldserver.model.paging import Page

API = "/api/v1"


class Paged(Struct, kw_only=True):
    """The base of every list."""

    total: int
    page: int
    size: int


class Done(Struct):
    done: bool = True


def paging(page: Page[Any]) -> dict[str, int]:
    return {"total": page.total, "page": page.window.page, "size": page.window.size}
