"""Limits on how much a document may grow when it is parsed.

Entities, prefixes and contexts are abbreviations, so a small document can expand to more than memory holds.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from ldserver.model.errors import TooLarge
from ldserver.model.limits import (
    EXPANSION_ALLOWANCE_MIB,
    MAX_DEPTH,
    MAX_EXPANDED_MIB,
    MAX_EXPANSION_RATIO,
    MIB,
)


def expansion_limit(size: int) -> int:
    """Return how many characters a document of this size may expand to."""
    return min(max(size * MAX_EXPANSION_RATIO, EXPANSION_ALLOWANCE_MIB * MIB), MAX_EXPANDED_MIB * MIB)


def check_expansion(expanded: int, size: int) -> None:
    if expanded > expansion_limit(size):
        raise TooLarge(
            "With its entities, prefixes and contexts spelled out, the document passes the limit of "
            f"{MAX_EXPANSION_RATIO} times its size or {MAX_EXPANDED_MIB:,} MiB."
        )


def check_term_chains(context: Mapping[str, Any]) -> None:
    """Reject a JSON-LD context with a long chain of term definitions, on which a processor overflows its stack."""
    known: dict[str, int] = {}

    def chain(term: str, above: int) -> int:
        if term not in known and above <= MAX_DEPTH:
            used = (name for name in _names(term, context[term]) if name != term and name in context)
            known[term] = 1 + max((chain(name, above + 1) for name in used), default=0)
        if term not in known or known[term] > MAX_DEPTH:
            raise TooLarge(
                f"The context defines “{term[:200]}” through itself, or through more than the limit of "
                f"{MAX_DEPTH} levels of other terms."
            )
        return known[term]

    for term in context:
        chain(term, 0)


def _names(term: str, definition: Any) -> Iterator[str]:
    """Yield the terms and prefixes that a definition may depend on."""
    parts = (
        map(definition.get, ("@id", "@reverse", "@type")) if isinstance(definition, dict) else [definition]
    )
    for text in (term, *parts):
        if isinstance(text, str) and not text.startswith("@"):
            yield text
            prefix, _, rest = text.partition(":")
            if not rest.startswith("//"):
                yield prefix
