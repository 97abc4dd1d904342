"""Finds what a search's conditions match, in a way that suits how many resources each of them matches."""

from tantivy import Query

from ldserver.indexes.search import text_queries as index
from ldserver.indexes.search.patterns import (
    And,
    Not,
    Or,
    Pattern,
    all_of,
    any_of,
    is_positive,
    likely_narrowest_first,
    to_sparql,
)
from ldserver.indexes.search.text_queries import IndexSnapshot
from ldserver.indexes.search.value_queries import ValueQueries
from ldserver.indexes.sparql.messages import SparqlQuery
from ldserver.model.iris import local_iri
from ldserver.services.repository import Repository

BROAD = 500
"""From this many matches, testing each of them with SPARQL costs more than the alternatives."""


class ConditionRunner:
    """Conditions run as SPARQL. The text index answers a broad part instead, if it can do so exactly."""

    def __init__(
        self, repository: Repository, view: IndexSnapshot, seen: Query, *, sees_drafts: bool
    ) -> None:
        self._repository = repository
        self._view = view
        self._seen = seen
        self._values = ValueQueries(view, repository.base)
        self._has_unpublished = sees_drafts and view.count(index.and_query(index.PRIVATE, seen)) > 0
        self._indexed: dict[int, tuple[Pattern, Query | None, int]] = {}
        """By the pattern's `id`. The pattern is held too, so that no other can get that `id`."""

    def shaped(self, pattern: Pattern) -> Pattern:
        """Return the pattern with the parts of its conjunctions in the order and shape that run fastest."""
        if isinstance(pattern, Or):
            return Or([self.shaped(part) for part in pattern.parts])
        if not isinstance(pattern, And):
            return pattern
        positive = likely_narrowest_first(filter(is_positive, pattern.parts))
        negative = [part for part in pattern.parts if not is_positive(part)]
        if len(positive) < 2:
            return pattern
        # The index counts quickly, so ask it first.
        for part in sorted(positive, key=lambda part: self._from_index(part)[0] is None):
            if not self._is_broad(part):
                return And([part, *(other for other in positive if other is not part), *negative], leading=1)
        return And([*positive, *negative], leading=len(positive))

    def matches(self, pattern: Pattern) -> Query:
        query, count = self._from_index(pattern)
        if query is not None and count >= BROAD:
            return query
        match pattern:
            case Not(inner):
                return index.without(Query.all_query(), self.matches(inner))
            case And(parts) if not is_positive(pattern):
                return index.and_query(*map(self.matches, parts))
            case And(parts) | Or(parts) if any(map(self._has_broad_answer, parts)):
                rest = [part for part in parts if not self._has_broad_answer(part)]
                queries = [self.matches(part) for part in parts if self._has_broad_answer(part)]
                if isinstance(pattern, Or):
                    return index.or_query(*queries, *([self.matches(any_of(rest))] if rest else []))
                return index.and_query(*queries, *([self.matches(all_of(rest))] if rest else []))
        sparql = to_sparql(self.shaped(pattern), self._repository.base)
        found = index.and_query(index.PUBLIC, self._found(sparql, is_public=True)[0])
        if not self._has_unpublished:
            return found
        return index.or_query(found, index.and_query(index.PRIVATE, self._found(sparql, is_public=False)[0]))

    def _has_broad_answer(self, pattern: Pattern) -> bool:
        """Whether the index answers a broad part of this, so that it is best taken on its own."""
        query, count = self._from_index(pattern)
        if query is None and isinstance(pattern, Or):
            return any(map(self._has_broad_answer, pattern.parts))
        return query is not None and count >= BROAD

    def _is_broad(self, pattern: Pattern) -> bool:
        if self._has_broad_answer(pattern) or self._from_index(pattern)[0] is not None:
            return self._has_broad_answer(pattern)
        return self._found(to_sparql(pattern, self._repository.base, BROAD), is_public=True)[1] >= BROAD

    def _from_index(self, pattern: Pattern) -> tuple[Query | None, int]:
        if id(pattern) not in self._indexed:
            query = self._values.query(pattern)
            count = 0 if query is None else self._view.count(index.and_query(query, self._seen))
            self._indexed[id(pattern)] = pattern, query, count
        return self._indexed[id(pattern)][1:]

    def _found(self, sparql: str, *, is_public: bool) -> tuple[Query, int]:
        """Return what a query finds, and how many. The result is reused until its store changes."""
        repository = self._repository
        key = sparql, is_public, repository.indexes.state_of("public" if is_public else "search")
        if (found := repository.indexes.condition_results.get(key)) is None:
            query = SparqlQuery(
                sparql, repository.base.public(local_iri("sparql")), "text/tab-separated-values", None
            )
            rows = repository.queries.subjects(query, is_public=is_public).decode().split("\n")
            iris = [row[1:-1] for row in rows if row.startswith("<")]
            found = index.one_of("iri", iris), len(iris)
            repository.indexes.condition_results.put(key, found, 20 + len(sparql) // 100 + len(iris))
        return found
