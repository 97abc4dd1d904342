"""The request context that handlers receive. Handlers are plain functions that run on a worker thread."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, BinaryIO
from urllib.parse import parse_qsl, urlsplit

import anyio.from_thread
from msgspec import Meta, Struct
from starlette.datastructures import FormData, ImmutableMultiDict, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from ldserver.model.accounts import Caller
from ldserver.model.errors import TooLarge, Unauthenticated, Unreadable
from ldserver.model.lazy import lazy
from ldserver.model.limits import MAX_PAGE_SIZE, MIB
from ldserver.model.paging import Window
from ldserver.model.profiles.terms import Languages
from ldserver.services.access.passes import with_passes
from ldserver.services.accounts.accounts import authenticate, caller_for_session
from ldserver.services.files import quotas
from ldserver.services.policy import Permissions
from ldserver.services.repository import Repository
from ldserver.web.framework.negotiation import languages
from ldserver.web.framework.passes import ACCEPTED_TERMS, ACCESS_KEY

SESSION_COOKIE = "ldserver_session"

UNREAD_BODY = "ldserver.unread_body"
"""The key in the ASGI scope of the bytes that had arrived, and not been read, when the connection was lost."""

_MAX_FORM_FIELDS = 50_000
_FORM_TEXT_BYTES = MIB
"""How much of a form is taken to be its fields, when its length is compared with a quota."""
_STALL_SECONDS = 300
"""A body that sends nothing for this long is given up. A dead connection would otherwise keep its thread."""


class Body(Struct, frozen=True, forbid_unknown_fields=True):
    """The base of request bodies. An unknown key is an error, so that nothing is dropped silently."""


class OptionalBody(Struct, frozen=True):
    """The base of a body that a route did not always read. Anything but its own keys is ignored, as it was."""


class Paging(Struct, frozen=True, kw_only=True):
    """The query parameters of every list."""

    page: Annotated[int, Meta(ge=1, le=10**9)] = 1
    size: Annotated[int, Meta(ge=1, le=MAX_PAGE_SIZE)] = 50

    @property
    def window(self) -> Window:
        return Window(self.page, self.size)


@dataclass(frozen=True)
class Upload:
    """An uploaded file of a multipart form, spooled to disk."""

    name: str
    file: BinaryIO
    size: int | None
    field: str = ""

    def chunks(self) -> Iterator[bytes]:
        return iter(lambda: self.file.read(MIB), b"")


class RequestContext:
    """One request: its caller, headers and body, and the repository that serves it."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.repository: Repository = request.app.state.repository
        self.status: int | None = None
        """A handler sets this to override its route's default status."""

    @lazy
    def caller(self) -> Caller:
        passes = ACCESS_KEY.values(self.request), ACCEPTED_TERMS.values(self.request)
        return with_passes(self.repository, self._identify(), *passes)

    def _identify(self) -> Caller:
        """The caller, identified by bearer token or else by session. An ended session counts as anonymous."""
        header = self.request.headers.get("authorization")
        if header is None:
            return caller_for_session(self.repository, self.session)
        scheme, _, secret = header.partition(" ")
        if scheme.lower() != "bearer":
            raise Unauthenticated("Send an API token as `Authorization: Bearer …`.")
        return authenticate(self.repository, secret.strip())

    @lazy
    def permissions(self) -> Permissions:
        return self.repository.permissions(self.caller)

    @lazy
    def session(self) -> str:
        return self.request.cookies.get(SESSION_COOKIE, "")

    @property
    def address(self) -> str:
        """The client's IP address, as a trusted proxy reports it."""
        return self.request.client.host if self.request.client else ""

    @property
    def root(self) -> str:
        """The path of the base URL, which prefixes the path of every page."""
        return urlsplit(self.repository.base.url).path

    @property
    def accept(self) -> str:
        return ", ".join(self.request.headers.getlist("accept"))

    @lazy
    def languages(self) -> Languages:
        return Languages(languages(self.request.headers.get("accept-language")))

    @property
    def content_type(self) -> str:
        """The body's media type, without its parameters."""
        return self.request.headers.get("content-type", "").partition(";")[0].strip().lower()

    @property
    def content_length(self) -> int | None:
        declared = self.request.headers.get("content-length", "")
        return int(declared) if declared.isdecimal() else None

    @property
    def may_take_lock(self) -> bool:
        """Whether opening this page may take a lock.

        Prefetches, cross-site requests, HEAD requests and read-only callers may not.
        """
        headers = self.request.headers
        is_incidental = "sec-purpose" in headers or headers.get("sec-fetch-site") == "cross-site"
        return not (is_incidental or self.request.method == "HEAD" or self.caller.read_only)

    def url(self, iri: str) -> str:
        """Return the public URL of a stored IRI. It comes from the base URL, never from the Host header."""
        return self.repository.base.public(iri)

    def chunks(self, most_mib: int) -> Iterator[bytes]:
        """Yield the body as it arrives.

        A Content-Length over the limit is refused before anything is read.
        """
        too_large = TooLarge(f"The body is larger than the limit of {most_mib:,} MiB.")
        if (self.content_length or 0) > most_mib * MIB:
            raise too_large
        size = 0
        for chunk in self._arriving():
            size += len(chunk)
            if size > most_mib * MIB:
                raise too_large
            yield chunk

    def _arriving(self) -> Iterator[bytes]:
        """Yield all that arrives of the body. If it is cut short, raise `ClientDisconnect` after that."""
        stream = self.request.stream()

        async def receive() -> bytes | None:
            with anyio.move_on_after(_STALL_SECONDS):
                return await anext(stream, None)
            raise ClientDisconnect

        try:
            while (chunk := anyio.from_thread.run(receive)) is not None:
                yield chunk
        except ClientDisconnect:
            yield self.request.scope.pop(UNREAD_BODY, b"")
            raise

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
            pairs = parse_qsl(
                self.body.decode(), keep_blank_values=True, errors="strict", max_num_fields=_MAX_FORM_FIELDS
            )
        except UnicodeDecodeError:
            raise Unreadable("The form is not in UTF-8.") from None
        except ValueError:
            raise TooLarge(f"The form has more than the limit of {_MAX_FORM_FIELDS:,} fields.") from None
        return ImmutableMultiDict(pairs)

    @lazy
    def uploads(self) -> list[Upload]:
        """The files of a multipart form.

        Check the caller's permission first: this writes them all to disk.
        """
        found = self._multipart.multi_items() if self.content_type == "multipart/form-data" else []
        return [
            Upload(item.filename, item.file, item.size, field)
            for field, item in found
            if isinstance(item, UploadFile) and item.filename
        ]

    @lazy
    def _multipart(self) -> FormData:
        length, max_mib = self.content_length, self.repository.settings.max_file_mib
        if length is None or length > max_mib * MIB:
            raise TooLarge(f"A form with files must state its length, which has a limit of {max_mib:,} MiB.")
        # This comes before any handler, since the CSRF check reads the form.
        if length > _FORM_TEXT_BYTES and (record := self.request.path_params.get("record")):
            quotas.require_room_in_record(self.repository, self.caller, record, length - _FORM_TEXT_BYTES)

        async def parse() -> FormData:
            return await self.request.form(max_fields=_MAX_FORM_FIELDS, max_part_size=8 * MIB)

        try:
            return anyio.from_thread.run(parse)
        except HTTPException as error:
            raise Unreadable(f"The form is broken: {error.detail}") from None
