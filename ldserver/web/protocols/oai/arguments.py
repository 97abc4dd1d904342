"""The arguments of an OAI-PMH request, and the resumption token that encodes them."""

import base64
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Annotated, Self

import msgspec
from msgspec import Meta, Struct

from ldserver.model.iris import is_iri
from ldserver.services.publishing.harvesting import END, START

TOKEN = "resumptionToken"

_LISTING = ({"metadataPrefix"}, {"from", "until", "set", TOKEN})
_ARGUMENTS: dict[str, tuple[set[str], set[str]]] = {  # Required, and optional.
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), {TOKEN}),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _LISTING,
    "ListRecords": _LISTING,
}
_WORD = r"[A-Za-z0-9_.!~*'()-]+"
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9]{2}:[0-9]{2}:[0-9]{2}Z)?"
_SYNTAX = {"metadataPrefix": _WORD, "set": f"{_WORD}(:{_WORD})*", "from": _DATE, "until": _DATE}

_Moment = Annotated[datetime, Meta(tz=True)]


class OaiError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message


def read_arguments(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    """Validate the arguments against their verb and the schema, so that the reply can repeat them."""
    verbs = [value for name, value in pairs if name == "verb"]
    if len(verbs) != 1 or verbs[0] not in _ARGUMENTS:
        raise OaiError("badVerb", f"Give one verb of {', '.join(_ARGUMENTS)}.")
    arguments = dict(pairs)
    required, optional = _ARGUMENTS[verbs[0]]
    names = arguments.keys() - {"verb"}
    if len(arguments) < len(pairs):
        raise _bad_argument("An argument is repeated.")
    if unknown := names - required - optional:
        raise _bad_argument(f"{verbs[0]} does not take {', '.join(sorted(unknown))[:200]}.")
    if TOKEN in names and len(names) > 1:
        raise _bad_argument(f"A {TOKEN} takes no other argument.")
    if TOKEN not in names and (missing := required - names):
        raise _bad_argument(f"{verbs[0]} needs {' and '.join(sorted(missing))}.")
    for name in names & _SYNTAX.keys():
        if not re.fullmatch(_SYNTAX[name], arguments[name]):
            raise _bad_argument(f"The argument {name} cannot be “{arguments[name][:200]}”.")
    if "identifier" in names and not is_iri(arguments["identifier"]):
        raise _bad_argument("The identifier is not a URI.")
    return arguments


class ListPosition(Struct, frozen=True, array_like=True):
    """The remaining part of a list.

    The resumption token encodes all of it, so the server keeps no state and tokens never expire.
    """

    prefix: str
    set: str
    after: _Moment
    after_record: str
    before: _Moment
    is_dated: bool
    cursor: Annotated[int, Meta(ge=0, le=2**53)] = 0

    @classmethod
    def of(cls, arguments: Mapping[str, str]) -> Self:
        if TOKEN in arguments:
            try:
                return msgspec.json.decode(base64.urlsafe_b64decode(arguments[TOKEN] + "=="), type=cls)
            except (ValueError, msgspec.DecodeError):
                raise OaiError("badResumptionToken", "The token is not one of ours.") from None
        first, last = arguments.get("from"), arguments.get("until")
        if first and last and (len(first) != len(last) or first > last):
            raise _bad_argument(
                "from and until must have the same granularity, and from cannot be the later."
            )
        after = _parse_datestamp(first) if first else START.time
        before = _end_of(last) if last else END
        return cls(
            arguments["metadataPrefix"], arguments.get("set", ""), after, "", before, bool(first or last)
        )

    @property
    def token(self) -> str:
        return base64.urlsafe_b64encode(msgspec.json.encode(self)).decode().rstrip("=")


def _parse_datestamp(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).replace(tzinfo=UTC)
    except ValueError:
        raise _bad_argument(f"There is no such date as {text}.") from None


def _end_of(text: str) -> datetime:
    """Return the end of the day or second that `until` names, since `until` is inclusive."""
    length = timedelta(seconds=1) if "T" in text else timedelta(days=1)
    return min(_parse_datestamp(text), END - length) + length


def _bad_argument(message: str) -> OaiError:
    return OaiError("badArgument", message)
