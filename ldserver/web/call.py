"""One request, as a handler sees it. Handlers are plain functions that run on a worker thread."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated
from urllib.parse import parse_qsl

import anyio.from_thread
from msgspec import Meta, Struct
from starlette.datastructures import ImmutableMultiDict
from starlette.requests import Request

from ldserver.model.accounts import Caller
from ldserver.model.errors import TooLarge, Unauthenticated, Unreadable
from ldserver.model.limits import MAX_PAGE_SIZE
from ldserver.model.paging import Window
from ldserver.services.accounts import authenticate
from ldserver.services.repository import Repository
from ldserver.settings import MIB
from ldserver.web.negotiation import languages

_MOST_FORM_FIELDS = 50_000


class Body(Struct, frozen=True, forbid_unknown_fields=True):
    """The base of request bodies. A key that we do not know is an error, and is not dropped in silence."""


class Paging(Struct, frozen=True, kw_only=True):
    """The query parameters of every list."""

    page: Annotated[int, Meta(ge=1, le=10**9)] = 1
    size: Annotated[int, Meta(ge=1, le=MAX_PAGE_SIZE)] = 50

    @property
    def window(self) -> Window:
        return Window(self.page, self.size)


class Call:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.repository: Repository = request.app.state.repository

    @cached_property
    def caller(self) -> Caller:
        header = self.request.headers.get("authorization")
        scheme, _, secret = (header or "").partition(" ")
        if header and scheme.lower() != "bearer":
            raise Unauthenticated("Send an API token as `Authorization: Bearer …`.")
        return authenticate(self.repository, secret.strip() if header else None)

    @property
    def accept(self) -> str:
        return ", ".join(self.request.headers.getlist("accept"))

    @property
    def languages(self) -> list[str]:
        return languages(self.request.headers.get("accept-language"))

    @property
    def content_type(self) -> str:
        """The body's media type, without its parameters."""
        return self.request.headers.get("content-type", "").partition(";")[0].strip().lower()

    def url(self, iri: str) -> str:
        """The public address of something that we mint. The request's Host never shapes it."""
        return self.repository.base.public(iri)

    def chunks(self, most_mib: int) -> Iterator[bytes]:
        """The body as it arrives. One that declares too great a length is refused before it is read."""
        too_large = TooLarge(f"The body is larger than the limit of {most_mib:,} MiB.")
        declared = self.request.headers.get("content-length", "")
        if declared.isdecimal() and int(declared) > most_mib * MIB:
            raise too_large
        stream, size = self.request.stream(), 0

        async def receive() -> bytes | None:
            return await anext(stream, None)

        while (chunk := anyio.from_thread.run(receive)) is not None:
            size += len(chunk)
            if size > most_mib * MIB:
                raise too_large
            yield chunk

    @cached_property
    def body(self) -> bytes:
        return b"".join(self.chunks(self.repository.settings.max_body_mib))

    @cached_property
    def form(self) -> ImmutableMultiDict[str, str]:
        """A URL-encoded body."""
        try:
            pairs = parse_qsl(self.body.decode(), True, errors="strict", max_num_fields=_MOST_FORM_FIELDS)
        except UnicodeDecodeError:
            raise Unreadable("The form is not in UTF-8.") from None
        except ValueError:
            raise TooLarge(f"The form has more than the limit of {_MOST_FORM_FIELDS:,} fields.") from None
        return ImmutableMultiDict(pairs)
