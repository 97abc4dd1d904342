"""Answers simple patterns from the text index, with exactly the matches that their SPARQL has.

A comparison is not translated. Oxigraph applies the same filter to each distinct value of the term, and the index
then finds the resources that have one of the values that pass.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

from pyoxigraph import Literal, QueryResultsFormat, QuerySolutions, RdfFormat, Store
from tantivy import Query

from ldserver.indexes.search import text_queries as index
from ldserver.indexes.search.documents import INDEX_SCHEMA
from ldserver.indexes.search.patterns import And, Constant, Has, Not, Or, Passes, Pattern
from ldserver.indexes.search.term_values import (
    ELSEWHERE,
    LONGEST_VALUE,
    PRESENT,
    TOO_LONG,
    column_of,
    link_text,
)
from ldserver.indexes.search.text_queries import IndexSnapshot
from ldserver.model.iris import PREFIXES, XSD, Base

_FIELD = "value"
_MOST_DISTINCT = 20_000
"""With more values than this, a term is compared as quickly by SPARQL."""

_too_varied: set[str] = set()
"""The columns that were found to have more."""


class ValueQueries:
    def __init__(self, view: IndexSnapshot, base: Base) -> None:
        self._view = view
        self._base = base

    def query(self, pattern: Pattern) -> Query | None:
        """Returns None if the index cannot answer the pattern."""
        match pattern:
            case And(parts) | Or(parts):
                queries = [query for part in parts if (query := self.query(part)) is not None]
                join = index.and_query if isinstance(pattern, And) else index.or_query
                return join(*queries) if len(queries) == len(parts) else None
            case Not(inner):
                return (
                    None if (query := self.query(inner)) is None else index.without(Query.all_query(), query)
                )
            case Has(predicates, constants):
                values = [self._exactly(constant) for constant in constants]
                return (
                    None
                    if None in values
                    else self._any(predicates, lambda _: [f"\t{item}" for item in values])
                )
            case Passes(predicates, None):
                return self._any(predicates, lambda _: [PRESENT])
            case Passes(predicates, test) if test:
                return self._any(predicates, lambda column: self._passing(column, test("?v")))
        return None

    def _any(
        self, predicates: Sequence[str], endings_in: Callable[[str], Sequence[str] | None]
    ) -> Query | None:
        tokens: list[str] = []
        for column in set(map(column_of, predicates)):
            if column is None or self._is_used(column + ELSEWHERE) or (endings := endings_in(column)) is None:
                return None
            tokens += (column + ending for ending in endings)
        return Query.term_set_query(INDEX_SCHEMA, _FIELD, tokens)

    def _exactly(self, constant: Constant) -> str | None:
        """Returns how a value is written, unless it has other spellings, as a number or a time does."""
        if isinstance(constant, str):
            written = link_text(constant, self._base)
        elif isinstance(constant, Literal) and (
            constant.language or constant.datatype.value == XSD + "string"
        ):
            written = str(constant)
        else:
            return None
        return written if len(written) <= LONGEST_VALUE else None

    def _passing(self, column: str, expression: str) -> list[str] | None:
        if column in _too_varied or self._is_used(column + TOO_LONG):
            return None
        if (values := self._view.distinct_values.get(column)) is None:
            tokens = self._view.searcher.terms_with_prefix(_FIELD, column + "\t")
            if len(tokens) > _MOST_DISTINCT:
                _too_varied.add(column)
                return None
            values = "\n".join(sorted(token[len(column) + 1 :] for token, _ in tokens if "\t!" not in token))
            self._view.distinct_values.put(column, values)
        return _filtered(values, expression)

    def _is_used(self, token: str) -> bool:
        return self._view.searcher.doc_freq(_FIELD, token) > 0


@lru_cache(maxsize=64)
def _filtered(values: str, expression: str) -> list[str]:
    """Returns the values, given one on a line, that pass a filter. Each comes after a tab."""
    store, listed = _store_of(values)
    rows = store.query(f"SELECT ?s {{ ?s ?p ?v FILTER ({expression}) }}", prefixes={"xsd": PREFIXES["xsd"]})
    assert isinstance(rows, QuerySolutions)
    numbers = rows.serialize(format=QueryResultsFormat.CSV) or b""
    return [f"\t{listed[int(line[2:])]}" for line in numbers.split()[1:]]


@lru_cache(maxsize=8)
def _store_of(values: str) -> tuple[Store, list[str]]:
    """A store rewrites some literals, so each is found again by the number of its subject."""
    store, listed = Store(), values.split("\n") if values else []
    lines = (f"<n:{number}> <n:value> {value} .\n" for number, value in enumerate(listed))
    store.load("".join(lines), RdfFormat.N_TRIPLES, lenient=True)
    return store, listed
