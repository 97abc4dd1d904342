"""A download response for a file that is not on this machine's disk."""

import re
from collections.abc import Iterator, Mapping

from starlette.datastructures import Headers
from starlette.responses import FileResponse, Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from ldserver.model.files import Blob
from ldserver.model.limits import MIB

_CHUNK = 4 * MIB
_RANGE = re.compile(r"bytes=(?:([0-9]{1,18})-([0-9]{0,18})|-([0-9]{1,18}))")


class BlobResponse(FileResponse):
    """Streams a blob, or a single byte range of it.

    A request for several ranges gets the whole file, as RFC 9110, section 14.2, allows.
    """

    def __init__(
        self, blob: Blob, size: int, headers: Mapping[str, str], name: str, disposition: str
    ) -> None:
        super().__init__(name, headers=headers, filename=name, content_disposition_type=disposition)
        self._blob = blob
        self._size = size

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        part = self._requested_range(Headers(scope=scope))
        if part is not None and not part:
            response = Response(status_code=416, headers={"Content-Range": f"bytes */{self._size}"})
        else:
            if part:
                self.headers["Content-Range"] = f"bytes {part.start}-{part.stop - 1}/{self._size}"
            wanted = part or range(self._size)
            self.headers["Content-Length"] = str(len(wanted))
            body = () if scope["method"] == "HEAD" else self._chunks(wanted)
            response = StreamingResponse(body, 206 if part else 200, self.headers)
        await response(scope, receive, send)

    def _requested_range(self, request: Headers) -> range | None:
        """Return the requested byte range: None for the whole file, and empty if it is unsatisfiable."""
        asked = _RANGE.fullmatch(request.get("range", ""))
        if asked is None or request.get("if-range", self.headers["etag"]) != self.headers["etag"]:
            return None
        first, last, suffix = asked.groups()
        if suffix:
            return range(max(0, self._size - int(suffix)), self._size)
        return range(int(first), min(self._size, int(last) + 1) if last else self._size)

    def _chunks(self, part: range) -> Iterator[bytes]:
        with self._blob.open("rb") as file:
            file.seek(part.start)
            for start in part[::_CHUNK]:
                yield file.read(min(_CHUNK, part.stop - start))
