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


def longest_iri(context: Mapping[str, Any]) -> int:
    """Return an upper bound on the length of the IRIs that a JSON-LD context defines.

    Reject a long chain of term definitions, on which Oxigraph overflows its stack.
    """
    known: dict[str, tuple[int, int]] = {}

    def measure(term: str, above: int) -> tuple[int, int]:
        """Return the length of a term's IRI, and the length of the chain of terms that define it."""
        if term not in known and above <= MAX_DEPTH:
            length = chain = 0
            for text in _names(term, context[term]):
                used = [name for name in (text, text.partition(":")[0]) if name != term and name in context]
                below = [measure(name, above + 1) for name in used] or [(0, 0)]
                length = max(length, len(text) + max(below)[0])
                chain = max(chain, 1 + max(depth for _, depth in below))
            known[term] = length, chain
        if term not in known or known[term][1] > MAX_DEPTH:
            raise TooLarge(
                f"The context defines “{term[:200]}” through itself, or through more than the limit of "
                f"{MAX_DEPTH} levels of other terms."
            )
        return known[term]

    return max((measure(term, 0)[0] for term in context), default=0)


def _names(term: str, definition: Any) -> Iterator[str]:
    parts = definition.values() if isinstance(definition, dict) else [definition]
    return (text for text in (term, *parts) if isinstance(text, str) and not text.startswith("@"))
