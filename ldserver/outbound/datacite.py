"""A client for DataCite's REST API.

Every call is a PUT to a DOI that the server chose, so a retry never mints a second one.
"""

from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import msgspec
from msgspec import Struct

from ldserver.model.dois import RegistrarState
from ldserver.outbound.http import CallFailed, Http, HttpReply

_JSON_API = "application/vnd.api+json"
_LONGEST_REASON = 1000


class MetadataRefused(CallFailed):
    """DataCite rejected the metadata, so retrying the same request is pointless."""

    code = "metadata_refused"


class _Attributes(Struct):
    state: RegistrarState


class _Data(Struct):
    attributes: _Attributes


class _Accepted(Struct):
    data: _Data


class _Error(Struct):
    title: str = ""
    source: Any = None


class _Refused(Struct):
    errors: list[_Error]


@dataclass(frozen=True)
class DataCite:
    http: Http
    url: str
    user: str
    password: str

    def put(self, doi: str, attributes: dict[str, Any]) -> RegistrarState:
        """Create or update a DOI, and return its resulting state."""
        reply = self.http.request(
            "PUT",
            f"{self.url.rstrip('/')}/dois/{quote(doi)}",
            {"Content-Type": _JSON_API, "Accept": _JSON_API},
            follow=False,
            auth=(self.user, self.password),
            content=msgspec.json.encode({"data": {"type": "dois", "attributes": attributes | {"doi": doi}}}),
        )
        if not reply.ok:
            failure = MetadataRefused if reply.status in (400, 422) else CallFailed
            raise failure(f"DataCite answered {reply.status}{_reason(reply)}")
        try:
            return msgspec.json.decode(reply.body, type=_Accepted).data.attributes.state
        except msgspec.DecodeError:
            raise CallFailed(f"{self.url} answered, but not as DataCite's API does.") from None


def _reason(reply: HttpReply) -> str:
    try:
        errors = msgspec.json.decode(reply.body, type=_Refused).errors
    except msgspec.DecodeError:
        errors = []
    reasons = "; ".join(f"{error.source}: {error.title}" if error.source else error.title for error in errors)
    hint = " Check the DataCite user, password and prefix." if reply.status in (401, 403, 404) else ""
    return (f": {reasons[:_LONGEST_REASON].rstrip('.')}." if reasons else ".") + hint
