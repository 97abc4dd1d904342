"""The kinds of response that many routes give."""

import hashlib
import logging
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import FileResponse, Response

from ldserver.formats.json_text import dump_json
from ldserver.model.errors import Unavailable
from ldserver.services.files import Download
from ldserver.web.blob_response import BlobResponse

logger = logging.getLogger(__name__)

_CHUNK = 64 * 1024
_SAFE_INLINE = ("image/gif", "image/jpeg", "image/png", "image/webp")


def json_response(data: object, status: int = 200, media_type: str = "application/json") -> Response:
    return Response(dump_json(data), status, media_type=media_type)


def see_other(url: str, headers: Mapping[str, str] | None = None) -> Response:
    return Response(status_code=303, headers={"Location": ascii_url(url), **(headers or {})})


def ascii_url(iri: str) -> str:
    """An IRI as a URL that is safe in a header."""
    return quote(iri, safe="%/:?#[]@!$&'()*+,;=~")


def file_response(download: Download) -> Response:
    """Only plain images are shown in place, and nothing that was uploaded can run on our origin."""
    content = download.content
    if download.location is None:
        return see_other(content.url or "")
    if not download.location.is_file():
        logger.error("The file %s is missing from storage.", content.checksums["sha256"])
        raise Unavailable(f"“{download.name}” is missing from the server's storage. Tell its operator.")
    headers = {
        "Content-Type": content.media_type or "application/octet-stream",
        "Content-Security-Policy": "default-src 'none'; sandbox",
        "Cache-Control": "private, no-cache",  # A file may be closed later.
        "ETag": f'"{content.checksums["sha256"]}"',
    }
    disposition = "inline" if content.media_type in _SAFE_INLINE else "attachment"
    if not isinstance(download.location, Path):
        return BlobResponse(download.location, content.size or 0, headers, download.name, disposition)
    response = FileResponse(
        download.location, headers=headers, filename=download.name, content_disposition_type=disposition
    )
    response.chunk_size = 16 * _CHUNK
    return response


def weak_etag(content: bytes) -> str:
    """Weak, because the same tag goes out with and without compression."""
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
    """Each chunk of a streamed response costs a change of thread, so small pieces are joined."""
    chunk = bytearray()
    for piece in pieces:
        chunk += piece
        if len(chunk) >= _CHUNK:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk)
