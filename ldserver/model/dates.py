"""Formats timestamps, and parses dates as other systems write them."""

import re
from datetime import UTC, date, datetime

from dateutil import parser

from ldserver.model.iris import XSD

_PARTIAL = re.compile(r"([0-9]{4})(?:-([0-9]{2})(?:-([0-9]{2}))?)?")
_ZONES = {
    "CET": 1,
    "CEST": 2,
    "EST": -5,
    "EDT": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}
_NUMERIC_DAY_FIRST = re.compile(r"\d{1,2}[/.-]\d{1,2}[/.-]")


def now() -> datetime:
    return datetime.now(UTC)


def timestamp(moment: datetime) -> str:
    """Formats a time in UTC to the second, as `xsd:dateTime` and OAI-PMH write it."""
    return moment.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")


def date_type(text: str) -> str | None:
    """The XSD type of an ISO year, month or day, or None if the text is none of them."""
    match = _PARTIAL.fullmatch(text)
    if not match:
        return None
    year, month, day = match.groups()
    try:
        date(int(year), int(month or 1), int(day or 1))
    except ValueError:
        return None
    return XSD + ("date" if day else "gYearMonth" if month else "gYear")


def read_date(text: str) -> str | None:
    """The ISO date in text such as `Fri May 16 16:33:18 UTC 2025`. None if there is none, or it is ambiguous."""
    text = text.strip()
    if date_type(text):
        return text
    if _NUMERIC_DAY_FIRST.match(text) or len(text) > 64:
        return None
    try:
        # The parser fills missing parts from the default, so two defaults reveal an incomplete date.
        days = {
            parser.parse(text, default=datetime(n, n, n, tzinfo=UTC), ignoretz=True).date() for n in (1, 2)
        }
    except (ValueError, OverflowError):
        return None
    return days.pop().isoformat() if len(days) == 1 else None


def read_datetime(text: str) -> datetime | None:
    """Parses a time such as Java's `Thu Feb 09 14:06:28 CST 2017`. A missing or unknown zone means UTC."""
    if read_date(text) is None:
        return None
    try:
        moment = parser.parse(
            text,
            default=datetime(1, 1, 1, tzinfo=UTC),
            tzinfos=lambda name, offset: _ZONES.get(name, 0) * 3600 if offset is None else offset,
        )
        return moment.astimezone(UTC)
    except (ValueError, OverflowError):
        return None
