"""Proactive content negotiation (RFC 9110, section 12.5.1). Malformed header elements are ignored."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

T = TypeVar("T")

HTML = ("text/html", "application/xhtml+xml")

_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_ELEMENT = re.compile(rf"(?:{_QUOTED}|[^,])++")
_PARAMETER = re.compile(rf"(?:{_QUOTED}|[^;])++")
_RANGE = re.compile(r"\*/\*|[\w!#$&^.+-]+/(\*|[\w!#$&^.+-]+)")
_WEIGHT = re.compile(r"[0-9]*\.?[0-9]+|[0-9]+\.")
MAX_HEADER_LENGTH = 4096


class _Range(NamedTuple):
    media_type: str
    quality: float
    has_parameters: bool


def choose_offer(accept: str | None, offers: Mapping[T, Sequence[str]]) -> T | None:
    """Return the offer that the client prefers, or None if it accepts none.

    Each offer lists its media type and then its aliases. At equal weight a named type beats a wildcard match,
    and then the earlier offer wins.
    """
    header = (accept or "")[:MAX_HEADER_LENGTH]
    ranked = {offer: _rank(header, tuple(names)) for offer, names in offers.items()}
    best = max(ranked, key=ranked.__getitem__, default=None)
    return best if best is not None and ranked[best][0] > 0 else None


def choose_type(accept: str | None, types: Sequence[str], aliases: Mapping[str, Sequence[str]]) -> str | None:
    return choose_offer(accept, {name: (name, *aliases.get(name, ())) for name in types})


def wants_html(accept: str | None) -> bool:
    """Whether the client prefers HTML to JSON, as a browser does.

    A client that accepts anything gets JSON.
    """
    return choose_offer(accept, {False: ("application/json", "application/ld+json"), True: HTML}) is True


def languages(accept_language: str | None) -> list[str]:
    """The reader's languages, best first."""
    weighted = [
        (tag, _quality(parameters))
        for tag, parameters in header_elements((accept_language or "")[:MAX_HEADER_LENGTH])
    ]
    return [
        tag for tag, quality in sorted(weighted, key=lambda item: -(item[1] or 0)) if quality and tag != "*"
    ]


@lru_cache(maxsize=1024)
def _rank(header: str, names: tuple[str, ...]) -> tuple[float, int]:
    """Return an offer's weight and specificity, from the most specific range that covers it."""
    ranges = _parse(header) or (_Range("*/*", 1, False),)
    main, *aliases = names
    exact = _weight(ranges, main)
    if exact == 0:
        return 0, 0
    named = [weight for weight in (exact, *(_weight(ranges, alias) for alias in aliases)) if weight]
    if named:
        return max(named), 2
    for specificity, wildcard in ((1, main.partition("/")[0] + "/*"), (0, "*/*")):
        if (weight := _weight(ranges, wildcard)) is not None:
            return weight, specificity
    return 0, 0


def _weight(ranges: Sequence[_Range], media_type: str) -> float | None:
    """Return the weight that the ranges give to a media type.

    Each of our types has one variant, so a range with a parameter, such as a profile, counts only if there is
    no range without one.
    """
    matching = [item for item in ranges if item.media_type == media_type]
    plain = [item for item in matching if not item.has_parameters]
    return max((item.quality for item in plain or matching), default=None)


@lru_cache(maxsize=256)
def _parse(accept: str) -> tuple[_Range, ...]:
    ranges = []
    for name, parameters in header_elements(accept):
        media_type = "*/*" if name == "*" else name  # Java's default header has a bare star.
        quality = _quality(parameters)
        if quality is not None and _RANGE.fullmatch(media_type):
            ranges.append(_Range(media_type, quality, bool(parameters.keys() - {"q", "charset", ""})))
    return tuple(ranges)


def header_elements(header: str) -> list[tuple[str, dict[str, str]]]:
    """Split a header into names, each with its parameters.

    Names and keys are put in lower case. A value is left as it was written, with any quotes.
    """
    elements = []
    for element in _ELEMENT.findall(header):
        name, _, parameters = element.partition(";")
        pairs = (parameter.partition("=") for parameter in _PARAMETER.findall(parameters))
        if name := name.strip().lower():
            elements.append((name, {key.strip().lower(): value.strip() for key, _, value in pairs}))
    return elements


def _quality(parameters: Mapping[str, str]) -> float | None:
    weight = parameters.get("q", "1")
    return min(float(weight), 1) if _WEIGHT.fullmatch(weight) else None
