"""RDF terms formatted for display in a table."""

from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from ldserver.model.iris import PREFIXES, XSD, is_web_url


class Cell(NamedTuple):
    text: str
    url: str | None = None
    note: str | None = None
    """A literal's language or datatype."""


def cell(term: object) -> Cell:
    if isinstance(term, NamedNode):
        return Cell(prefixed(term.value), term.value if is_web_url(term.value) else None)
    if isinstance(term, Literal):
        datatype = None if term.datatype.value == XSD + "string" else prefixed(term.datatype.value)
        return Cell(term.value, note=term.language or datatype)
    return Cell("" if term is None else str(term))


def prefixed(iri: str) -> str:
    names = (f"{name}:{iri[len(space) :]}" for name, space in PREFIXES.items() if iri.startswith(space))
    return next(names, iri)
