"""Proactive content negotiation (RFC 9110, section 12.5.1). An element that cannot be read is passed over."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

T = TypeVar("T")

HTML = ("text/html", "application/xhtml+xml")

_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*+"')
_RANGE = re.compile(r"\*/\*|[\w!#$&^.+-]+/(\*|[\w!#$&^.+-]+)")
_WEIGHT = re.compile(r"[0-9]*\.?[0-9]+|[0-9]+\.")
_LONGEST = 4096


class _Range(NamedTuple):
    media_type: str
    quality: float
    has_parameters: bool


def choose(accept: str | None, offers: Mapping[T, Sequence[str]]) -> T | None:
    """The offer that the client likes best, or None if it accepts none.

    Each offer has its media type and then its aliases. Among equal weights a type that is named beats one
    that a wildcard covers, and then the earlier offer wins.
    """
    header = (accept or "")[:_LONGEST]
    ranked = {offer: _rank(header, tuple(names)) for offer, names in offers.items()}
    best = max(ranked, key=ranked.__getitem__, default=None)
    return best if best is not None and ranked[best][0] > 0 else None


def choose_type(accept: str | None, types: Sequence[str], aliases: Mapping[str, Sequence[str]]) -> str | None:
    return choose(accept, {name: (name, *aliases.get(name, ())) for name in types})


def wants_html(accept: str | None) -> bool:
    """Whether a browser is asking, and not a program that takes anything."""
    return choose(accept, {False: ("application/json", "application/ld+json"), True: HTML}) is True


def languages(accept_language: str | None) -> list[str]:
    """The reader's languages, best first."""
    weighted = [
        (tag, _quality(parameters)) for tag, parameters in _elements((accept_language or "")[:_LONGEST])
    ]
    return [
        tag for tag, quality in sorted(weighted, key=lambda item: -(item[1] or 0)) if quality and tag != "*"
    ]


@lru_cache(maxsize=1024)
def _rank(header: str, names: tuple[str, ...]) -> tuple[float, int]:
    """An offer's weight comes from the most specific range that covers it."""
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
    """Each of our types has one form. A range with a parameter, such as a profile, counts if no plain one does."""
    matching = [item for item in ranges if item.media_type == media_type]
    plain = [item for item in matching if not item.has_parameters]
    return max((item.quality for item in plain or matching), default=None)


@lru_cache(maxsize=256)
def _parse(accept: str) -> tuple[_Range, ...]:
    ranges = []
    for name, parameters in _elements(accept):
        media_type = "*/*" if name == "*" else name  # Java's default header has a bare star.
        quality = _quality(parameters)
        if quality is not None and _RANGE.fullmatch(media_type):
            ranges.append(_Range(media_type, quality, bool(parameters.keys() - {"q", "charset", ""})))
    return tuple(ranges)


def _elements(header: str) -> list[tuple[str, dict[str, str]]]:
    elements = []
    for element in _QUOTED.sub('""', header.lower()).split(","):
        name, *parameters = element.split(";")
        pairs = (parameter.partition("=") for parameter in parameters)
        if name.strip():
            elements.append((name.strip(), {key.strip(): value.strip() for key, _, value in pairs}))
    return elements


def _quality(parameters: Mapping[str, str]) -> float | None:
    weight = parameters.get("q", "1")
    return min(float(weight), 1) if _WEIGHT.fullmatch(weight) else None
