"""Converting local spellings of dates, numbers and booleans to standard ones."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

from msgspec.structs import replace

from ldserver.formats.sheets.grid import TypedCell
from ldserver.formats.sheets.options import LocaleOptions
from ldserver.model.dates import date_type
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.term_types import (
    DATE_CELLS,
    NUMBER_CELLS,
    CellReading,
)
from ldserver.model.profiles.terms import fold_text

_MONTHS = (
    "january januar janvier enero", "february februar fevrier febrero", "march marz mrz mars marzo",
    "april avril abril", "may mai mayo", "june juni juin junio", "july juli juillet julio", "august aout agosto",
    "september septembre septiembre", "october oktober octobre octubre", "november novembre noviembre",
    "december dezember decembre diciembre",
)  # fmt: skip
_TIME = re.compile(
    r"(?:T|,? +)(\d{1,2}):(\d\d)(:\d\d(?:\.\d+)?)? ?([ap]m)? ?(Z|UTC|[+-]\d\d:?\d\d)?$", re.I | re.A
)
_YEAR_FIRST = re.compile(r"(?P<y>\d{4})[-/.年] ?(?P<m>\d{1,2})[-/.月] ?(?P<d>\d{1,2})[.日]?", re.A)
_YEAR_LAST = re.compile(r"(?P<a>\d{1,2})(?P<mark>[-/.]) ?(?P<b>\d{1,2})(?P=mark) ?(?P<y>\d{4}|\d\d)", re.A)
_DAY, _NAME, _YEAR = r"(?P<d>\d{1,2})(?:st|nd|rd|th|\.)?", r"(?P<m>[a-z]{3,10})\.?", r"(?P<y>\d{4}|\d\d)"
_WITH_NAME = [
    re.compile(rf"(?:[a-z]{{3,9}}, )?{pattern}", re.A)
    for pattern in (
        rf"{_DAY}[-/ ](?:de )?{_NAME}[-/, ]+(?:de )?{_YEAR}",
        rf"{_NAME} {_DAY},? {_YEAR}",
        rf"{_NAME}[-, ]+(?P<y>\d{{4}})",
    )
]
_ONLY_IF_TYPED = [
    re.compile(pattern, re.A)
    for pattern in (
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<m>\d{1,2})[-/.](?P<y>\d{4})",
        r"(?P<y>\d{4})[-/](?P<m>\d{1,2})",
    )
]
_EXCEL_EPOCH = date(1899, 12, 30)
_GAPS = " '’\xa0\u202f"
_NUMBERS = {
    name: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group}{_GAPS}]\d{{3}})+)(\{mark}\d+)?(?<=\d)([eE][-+]?\d+)?", re.A
    )
    for name, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
_WIDE = {0x2212: "-", 0xA0: " ", 0x202F: " ", **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}}
_NEGATIVE = re.compile(r"\([\d., ]+\)|[\d., ]+-")
_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "si"), "true"),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso"), "false"),
}


class AmbiguousValue(Exception):
    """A cell can be read in two ways. The message names the cause, and the option that settles it."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


def infer_spelling(spelling: LocaleOptions, dates: Iterable[str], numbers: Iterable[str]) -> LocaleOptions:
    """Fill in an unset date order or decimal mark, if all the unambiguous cells agree on it."""
    orders = {order for text in dates if (order := _order(text))}
    marks = {found[0] for text in numbers if len(found := _marks(text)) == 1}
    return replace(
        spelling,
        dates=spelling.dates or (orders.pop() if len(orders) == 1 else None),
        decimal=spelling.decimal or (marks.pop() if len(marks) == 1 else None),
    )


def is_date(text: str) -> bool:
    """Return whether the text can only be a date. An untyped column needs that certainty."""
    day = _TIME.sub("", _plain(text))
    return bool(_YEAR_FIRST.fullmatch(day) or _YEAR_LAST.fullmatch(day) or _named(day))


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(with_plain_sign(text)) for pattern in _NUMBERS.values())


def standard_spelling(text: str, reading: CellReading, spelling: LocaleOptions) -> str:
    """Return the text in the standard spelling for this reading, or unchanged if it is not such a value."""
    if reading in DATE_CELLS:
        return _moment(_plain(text), reading, spelling) or text
    if reading in NUMBER_CELLS and not isinstance(text, TypedCell):
        return _number(with_plain_sign(text), reading, spelling) or text
    return _TRUTH.get(fold_text(text), text) if reading == "yes or no" else text


def _plain(text: str) -> str:
    return text if text.isascii() else text.translate(_WIDE)


def with_plain_sign(text: str) -> str:
    """Convert an accountant's negative number, in brackets or with a trailing minus, to a leading minus."""
    text = _plain(text)
    return "-" + text.strip("()-") if text.endswith(("-", ")")) and _NEGATIVE.fullmatch(text) else text


def _moment(text: str, reading: CellReading, spelling: LocaleOptions) -> str | None:
    """Convert a date or time to ISO 8601."""
    time = _TIME.search(text)
    day = _day(text[: time.start()] if time else text, spelling)
    if not day or not time:
        return f"{day}T00:00:00" if day and reading == "day and time" and len(day) == 10 else day
    hour = int(time[1]) % 12 + 12 * (time[4].lower() == "pm") if time[4] else int(time[1])
    clock = f"{hour:02}:{time[2]}{time[3] or ':00'}"
    zone = re.sub(r"(\d\d)(\d\d)", r"\1:\2", (time[5] or "").upper().replace("UTC", "Z"))
    return day if reading == "day" and not clock.strip("0:.") else f"{day}T{clock}{zone}"


def _day(text: str, spelling: LocaleOptions) -> str | None:
    if date_type(text):
        return text
    if re.fullmatch(r"[12][0-9]{3}\.0", text):  # A year, from a program that held its column as floats.
        return text[:4]
    if re.fullmatch(r"[1-9][0-9]{4}", text):  # An Excel serial date whose cell lost its format.
        return (_EXCEL_EPOCH + timedelta(int(text))).isoformat()
    if match := _YEAR_LAST.fullmatch(text):
        order = spelling.dates or _order(text) or ("dmy" if int(match["a"]) == int(match["b"]) else None)
        if order is None:
            raise AmbiguousValue(
                Message(
                    "may have the day or the month first. Set the ",
                    Keyword("dates"),
                    " option to dmy or mdy",
                    code="ambiguous_date",
                    field="dates",
                )
            )
        first, second = ("d", "m") if order == "dmy" else ("m", "d")
        parts = {"y": match["y"], first: match["a"], second: match["b"]}
    elif match := next(filter(None, (item.fullmatch(text) for item in (_YEAR_FIRST, *_ONLY_IF_TYPED))), None):
        parts = match.groupdict()
    elif not (parts := _named(text)):
        return None
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        if spelling.years_from is None:
            raise AmbiguousValue(
                Message(
                    "has no century. Set the ",
                    Keyword("years_from"),
                    " option to the earliest year, such as 1950",
                    code="no_century",
                    field="years_from",
                )
            )
        year = spelling.years_from + (year - spelling.years_from) % 100
    iso = "-".join([f"{year:04}", *(parts[key].zfill(2) for key in "md" if key in parts)])
    return iso if date_type(iso) else None


def _named(text: str) -> dict[str, str]:
    """Parse a date that has a month name into its `y`, `m` and `d` parts."""
    for match in filter(None, (pattern.fullmatch(fold_text(text)) for pattern in _WITH_NAME)):
        months = [number for number, names in enumerate(_MONTHS, 1) if f" {match['m']}" in f" {names}"]
        if len(months) == 1:
            return match.groupdict() | {"m": str(months[0])}
    return {}


def _order(text: str) -> Literal["dmy", "mdy"] | None:
    """Return the order of day and month, if the text allows only one."""
    match = _YEAR_LAST.fullmatch(_TIME.sub("", _plain(text)))
    if match is None:
        return None
    # No country writes the month first with dots.
    return "mdy" if int(match["b"]) > 12 else "dmy" if int(match["a"]) > 12 or match["mark"] == "." else None


def _marks(text: str) -> list[Literal["point", "comma"]]:
    """Return the decimal marks with which the text is a valid number."""
    marks: tuple[Literal["point", "comma"], ...] = () if isinstance(text, TypedCell) else ("point", "comma")
    return [mark for mark in marks if _NUMBERS[mark].fullmatch(with_plain_sign(text))]


def _number(text: str, reading: CellReading, spelling: LocaleOptions) -> str | None:
    readings = {}
    for mark in _marks(text):
        group = "," if mark == "point" else "."
        readings[mark] = re.sub(f"[{group}{_GAPS}]", "", text).replace(",", ".")
    if len(set(readings.values())) > 1:
        if spelling.decimal is None and "," in text and reading != "whole number":
            raise AmbiguousValue(
                Message(
                    "may have a decimal comma or a thousands comma. Set the ",
                    Keyword("decimal"),
                    " option to comma or point",
                    code="ambiguous_number",
                    field="decimal",
                )
            )
        if spelling.decimal is None and reading == "whole number" and not text.endswith(".000"):
            return re.sub("[,.]", "", text)
        number = readings[spelling.decimal or "point"]
    else:
        number = next(iter(readings.values()), "")
    return re.sub(r"\.0+$", "", number) if reading == "whole number" else number
