"""RDF terms formatted for display in a table."""

import math
import re
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from ldserver.model.iris import PREFIXES, XSD, is_web_url

_NUMERIC = re.compile(re.escape(XSD) + r"(decimal|double|float|\w*(int|integer|long|short|byte))", re.I)


class Cell(NamedTuple):
    text: str
    url: str | None = None
    note: str | None = None
    """A literal's language or datatype."""
    number: float | None = None
    """The value of a literal of a numeric datatype."""


def cell(term: object) -> Cell:
    if isinstance(term, NamedNode):
        return Cell(prefixed(term.value), term.value if is_web_url(term.value) else None)
    if isinstance(term, Literal):
        datatype = None if term.datatype.value == XSD + "string" else prefixed(term.datatype.value)
        return Cell(term.value, note=term.language or datatype, number=_number(term))
    return Cell("" if term is None else str(term))


def _number(literal: Literal) -> float | None:
    try:
        number = float(literal.value) if _NUMERIC.fullmatch(literal.datatype.value) else math.nan
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def prefixed(iri: str) -> str:
    names = (f"{name}:{iri[len(space) :]}" for name, space in PREFIXES.items() if iri.startswith(space))
    return next(names, iri)
