"""Builds the patterns that compare literals.

A term may be a number in one space and text in another, so each datatype in use is tried.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from datetime import date, timedelta
from typing import TypeAlias

from pyoxigraph import Literal, NamedNode

from ldserver.indexes.bounding_boxes import CROSSES_180, SIDES, bounds_term
from ldserver.indexes.search.patterns import Has, Not, Passes, Pattern, all_of, any_of
from ldserver.model.dates import date_type
from ldserver.model.errors import Invalid
from ldserver.model.iris import XSD, Base
from ldserver.model.metadata.places import Bounds
from ldserver.model.profiles.value_parsers import date_time_type, number_type

Test: TypeAlias = Callable[[str], str]

SIGNS = {"eq": "=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}

_NUMBERS = {
    XSD + name
    for name in (
        *("integer", "decimal", "double", "float", "int", "long", "short", "byte"),
        *("nonNegativeInteger", "positiveInteger", "unsignedInt", "unsignedLong"),
    )
}
_DAYS = {XSD + "gYear", XSD + "gYearMonth", XSD + "date"}
_DATE_TIME = XSD + "dateTime"
_DATES = {*_DAYS, _DATE_TIME}
_STRINGS = {"", XSD + "string"}
_LOOKS_LIKE_A_DATE = Literal("^[0-9]{4}(-[01][0-9](-[0-3][0-9](T.*)?)?)?$")
_LONGEST_DECIMAL = 18
"""The longest number, in characters, that is compared as a decimal and not as a double.

Oxigraph's decimals are fixed-point, and one that overflows fails every comparison.
"""


def compare(predicates: Sequence[str], forms: Set[str], op: str, text: str) -> list[Pattern]:
    """Returns patterns for literals of these forms that equal, precede or follow a number or a date."""
    tests = [
        *_number_tests(forms, op, text),
        *_date_time_tests(forms, op, text),
        *_date_tests(forms, op, text),
    ]
    if op != "eq" and not (number_type(text) or date_type(text) or date_time_type(text)):
        if forms & _NUMBERS or forms & _DATES:
            expected = (
                "a number such as 1.5" if forms & _NUMBERS else "a date such as 2021, 2021-05 or 2021-05-03"
            )
            raise Invalid(f"“{text}” cannot be compared with this term's values. Give {expected}.")
        tests = [lambda v: f"isLiteral({v}) && STR({v}) {SIGNS[op]} {Literal(text)}"] if forms else []
    return [Passes(predicates, _either(tests))] if tests else []


def equal_to(predicates: Sequence[str], forms: Set[str], texts: Iterable[str], base: Base) -> list[Pattern]:
    """Returns patterns for literals of these forms that equal one of the texts.

    Each text is listed in every language in use, which is much faster than a filter.
    """
    constants = []
    for text in _unicode_forms(texts):
        for form in sorted(forms - _NUMBERS - _DATES):
            if form.startswith("@"):
                constants.append(Literal(text, language=form[1:]))
            elif form == XSD + "boolean":
                if text.lower() in ("true", "false"):
                    constants.append(Literal(text.lower() == "true"))
            else:
                constants.append(Literal(text, datatype=NamedNode(base.public(form)) if form else None))
    return [Has(predicates, list(dict.fromkeys(constants)))] if constants else []


def contains(text: str) -> Test:
    return _either([_containing(Literal(form)) for form in _unicode_forms([text.lower()])])


def in_box(op: str, text: str) -> Pattern:
    """Returns a pattern for places within, or overlapping, the box `west, south, east, north`.

    If west is greater than east, the box crosses longitude 180.
    """
    sides = re.split(r"\s*,\s*|\s+", text)
    if len(sides) != len(SIDES) or not all(map(number_type, sides)):
        raise Invalid(f"The box “{text}” must be four numbers: west, south, east, north.")
    west, south, east, north = map(float, sides)
    if not Bounds(west, east, south, north).is_on_earth:
        raise Invalid(f"The box “{text}” is not on Earth. Give west, south, east and north, in degrees.")

    def side(name: str, sign: str, degrees: float) -> Pattern:
        return Passes(
            [bounds_term(name)], lambda v: f"{v} {sign} {degrees!r}{'' if 'e' in repr(degrees) else 'e0'}"
        )

    crosses = Passes([CROSSES_180])
    if op == "within":
        edges = [side("west", ">=", west), side("east", "<=", east)]
        latitudes = [side("south", ">=", south), side("north", "<=", north)]
        if west > east:
            longitudes = any_of([all_of(edges), all_of([any_of(edges), Not(crosses)])])
        else:
            longitudes = all_of(edges if (west, east) == (-180, 180) else [*edges, Not(crosses)])
    else:
        edges = [side("east", ">=", west), side("west", "<=", east)]
        latitudes = [side("north", ">=", south), side("south", "<=", north)]
        if west > east:
            longitudes = any_of([*edges, crosses])
        else:
            longitudes = any_of([all_of(edges), all_of([crosses, any_of(edges)])])
    return all_of([*latitudes, longitudes])


def _containing(part: Literal) -> Test:
    return lambda v: f"CONTAINS(LCASE(STR({v})), {part})"


def _number_tests(forms: Set[str], op: str, text: str) -> Iterator[Test]:
    if not number_type(text):
        return
    number = text + "0" if text.endswith(".") else text
    if len(number) > _LONGEST_DECIMAL and "e" not in number.lower():
        number += "e0"
    if forms & _NUMBERS:
        yield lambda v: f"{v} {SIGNS[op]} {number}"
    if forms & _STRINGS and op != "eq":  # As text, `007` is not `7`.
        yield lambda v: f"DATATYPE({v}) = xsd:string && xsd:double({v}) {SIGNS[op]} {number}"


def _date_time_tests(forms: Set[str], op: str, text: str) -> Iterator[Test]:
    if not date_time_type(text):
        return
    if _DATE_TIME in forms:
        yield lambda v: f"{v} {SIGNS[op]} {Literal(text)}^^xsd:dateTime"
    if op != "eq":  # A day or month matches only if it lies wholly before or after the given time's day.
        yield from _date_tests(forms - {_DATE_TIME}, "lt" if op in ("lt", "le") else "gt", text[:10])


def _date_tests(forms: Set[str], op: str, text: str) -> Iterator[Test]:
    if not date_type(text):
        return
    if types := ", ".join(sorted(form.replace(XSD, "xsd:") for form in forms & _DATES)):
        yield lambda v: f"DATATYPE({v}) IN ({types}) && {_period_test(v, op, text)}"
    if forms & _STRINGS:
        yield lambda v: f"REGEX({v}, {_LOOKS_LIKE_A_DATE}) && {_period_test(v, op, text)}"


def _period_test(v: str, op: str, period: str) -> str:
    """Returns a SPARQL test of a date against a period (a year, month or day).

    The value is a period too, and all of it must satisfy the operator. ISO dates are compared as text.
    """
    if op == "eq":
        return f'STRSTARTS(STR({v}), "{period}")'
    edge = period if op in ("ge", "lt") else _next_period(period)
    edge = re.sub("(-01)+$", "", edge)  # 2020 begins when 2020-01-01 does.
    return f'STR({v}) >= "{edge}"' if op in ("ge", "gt") else f'CONCAT(STR({v}), "~") < "{edge}"'


def _next_period(period: str) -> str:
    if "9999-12-31".startswith(period):
        return "~"
    year, month, day = (*map(int, period.split("-")), 0, 0)[:3]
    if day:
        return (date(year, month, day) + timedelta(days=1)).isoformat()
    return f"{year:04}-{month + 1:02}" if 0 < month < 12 else f"{year + 1:04}"


def _unicode_forms(texts: Iterable[str]) -> list[str]:
    spellings = (
        (text, unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text)) for text in texts
    )
    return list(dict.fromkeys(form for forms in spellings for form in forms))


def _either(tests: Sequence[Test]) -> Test:
    return lambda v: " || ".join(test(v) for test in tests)
