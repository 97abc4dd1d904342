"""One request, as a handler sees it. Handlers are plain functions that run on a worker thread."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, BinaryIO
from urllib.parse import parse_qsl, urlsplit

import anyio.from_thread
from msgspec import Meta, Struct
from starlette.datastructures import FormData, ImmutableMultiDict, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request

from ldserver.model.accounts import ANONYMOUS, Caller
from ldserver.model.errors import TooLarge, Unauthenticated, Unreadable
from ldserver.model.lazy import lazy
from ldserver.model.limits import MAX_PAGE_SIZE
from ldserver.model.paging import Window
from ldserver.services.accounts import authenticate, holder_of
from ldserver.services.repository import Repository
from ldserver.settings import MIB
from ldserver.web.negotiation import languages

SESSION_COOKIE = "ldserver_session"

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


@dataclass(frozen=True)
class Upload:
    """A file of a multipart form, which waits on disk."""

    name: str
    file: BinaryIO

    def chunks(self) -> Iterator[bytes]:
        return iter(lambda: self.file.read(MIB), b"")


class Call:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.repository: Repository = request.app.state.repository
        self.status: int | None = None
        """A handler sets it to answer with another status than its route's usual one."""

    @lazy
    def caller(self) -> Caller:
        """By bearer token, or else by session. A session that has ended is just no session."""
        header = self.request.headers.get("authorization")
        if header is None:
            return (
                holder_of(self.repository.database, self.session, "session") if self.session else None
            ) or ANONYMOUS
        scheme, _, secret = header.partition(" ")
        if scheme.lower() != "bearer":
            raise Unauthenticated("Send an API token as `Authorization: Bearer …`.")
        return authenticate(self.repository, secret.strip())

    @lazy
    def session(self) -> str:
        return self.request.cookies.get(SESSION_COOKIE, "")

    @property
    def address(self) -> str:
        """The client's, as a trusted proxy reports it."""
        return self.request.client.host if self.request.client else ""

    @property
    def root(self) -> str:
        """What the paths of our pages begin with."""
        return urlsplit(self.repository.base.url).path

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

    @property
    def is_meant(self) -> bool:
        """Whether opening a page may take a lock: not for a browser that looks ahead, or that another site sent."""
        headers = self.request.headers
        is_unmeant = "sec-purpose" in headers or headers.get("sec-fetch-site") == "cross-site"
        return not (is_unmeant or self.request.method == "HEAD" or self.caller.read_only)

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

    @lazy
    def body(self) -> bytes:
        return b"".join(self.chunks(self.repository.settings.max_body_mib))

    @lazy
    def form(self) -> ImmutableMultiDict[str, str]:
        """The text fields of a form."""
        if self.content_type == "multipart/form-data":
            return ImmutableMultiDict(
                [(key, value) for key, value in self._multipart.multi_items() if isinstance(value, str)]
            )
        try:
            pairs = parse_qsl(self.body.decode(), True, errors="strict", max_num_fields=_MOST_FORM_FIELDS)
        except UnicodeDecodeError:
            raise Unreadable("The form is not in UTF-8.") from None
        except ValueError:
            raise TooLarge(f"The form has more than the limit of {_MOST_FORM_FIELDS:,} fields.") from None
        return ImmutableMultiDict(pairs)

    @lazy
    def uploads(self) -> list[Upload]:
        """The files of a multipart form. Check the caller's right first, since this takes them all to disk."""
        found = self._multipart.multi_items() if self.content_type == "multipart/form-data" else []
        return [
            Upload(item.filename, item.file)
            for _, item in found
            if isinstance(item, UploadFile) and item.filename
        ]

    @lazy
    def _multipart(self) -> FormData:
        declared, most = self.request.headers.get("content-length", ""), self.repository.settings.max_file_mib
        if not declared.isdecimal() or int(declared) > most * MIB:
            raise TooLarge(f"A form with files must state its length, which has a limit of {most:,} MiB.")

        async def parse() -> FormData:
            return await self.request.form(max_part_size=8 * MIB)

        try:
            return anyio.from_thread.run(parse)
        except HTTPException as error:
            raise Unreadable(f"The form is broken: {error.detail}") from None
