"""Helpers for common responses: JSON, redirects, downloads, ETags and streaming."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from email.utils import format_datetime
from pathlib import Path
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import FileResponse, Response

from ldserver.formats.syntax.json_parser import dump_json
from ldserver.services.files.files import Download
from ldserver.web.framework.blob_response import BlobResponse

SMALLEST_COMPRESSED = 500

_KEPT_IN_304 = ("cache-control", "content-location", "etag", "vary")
_CHUNK = 64 * 1024
_SAFE_INLINE = ("image/gif", "image/jpeg", "image/png", "image/webp")


def json_response(data: object, status: int = 200, media_type: str = "application/json") -> Response:
    return Response(dump_json(data), status, media_type=media_type)


def see_other(url: str, headers: Mapping[str, str] | None = None) -> Response:
    return Response(status_code=303, headers={"Location": ascii_url(url), **(headers or {})})


def ascii_url(iri: str) -> str:
    """Percent-encode an IRI so that it is safe in a header."""
    return quote(iri, safe="%/:?#[]@!$&'()*+,;=~")


def file_response(download: Download) -> Response:
    """Send a file. Only plain images are shown inline, and no upload can run scripts on our origin."""
    file_version = download.content
    if download.location is None:
        return see_other(file_version.url or "")
    headers = {
        "Content-Type": file_version.media_type or "application/octet-stream",
        "Content-Security-Policy": "default-src 'none'; sandbox",
        "Cache-Control": "private, no-cache",  # The file may be restricted later.
        "ETag": f'"{file_version.checksums["sha256"]}"',
    }
    disposition = "inline" if file_version.media_type in _SAFE_INLINE else "attachment"
    if not isinstance(download.location, Path):
        return BlobResponse(download.location, file_version.size or 0, headers, download.name, disposition)
    response = FileResponse(
        download.location, headers=headers, filename=download.name, content_disposition_type=disposition
    )
    response.chunk_size = 16 * _CHUNK
    return response


def weak_etag(content: bytes) -> str:
    """Return an ETag for the bytes. It is weak because the same tag is sent with and without compression."""
    return f'W/"{hashlib.blake2b(content, digest_size=12).hexdigest()}"'


def is_fresh(request: Request, etag: str) -> bool:
    """Whether the client's copy is current (RFC 9110, section 13.1.2)."""
    given = {
        tag.strip().removeprefix("W/")
        for line in request.headers.getlist("if-none-match")
        for tag in line.split(",")
    }
    return "*" in given or etag.removeprefix("W/") in given


def in_chunks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Join small pieces into larger chunks, since each chunk of a streamed response costs a thread switch."""
    chunk = bytearray()
    for piece in pieces:
        chunk += piece
        if len(chunk) >= _CHUNK:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk)


def http_date(moment: datetime) -> str:
    return format_datetime(moment.astimezone(UTC), usegmt=True)


def not_modified(headers: Mapping[str, str]) -> Response:
    """Return the 304 that stands for a reply with these headers."""
    return Response(status_code=304, headers={key: headers[key] for key in _KEPT_IN_304 if key in headers})
