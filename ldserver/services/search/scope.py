"""What one caller may search, and compiling a search into an index query within that scope."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from tantivy import Query as IndexQuery

from ldserver.formats.licences import known_licence
from ldserver.indexes.search import text_queries as index
from ldserver.indexes.search.condition_compiler import ConditionCompiler
from ldserver.indexes.search.facets import BUILT_IN_FACETS
from ldserver.indexes.search.patterns import is_positive, to_sparql
from ldserver.indexes.search.term_index import TermIndex
from ldserver.indexes.sparql.messages import SparqlQuery
from ldserver.indexes.sparql.snapshots import Snapshots
from ldserver.model.accounts import Caller
from ldserver.model.errors import Invalid
from ldserver.model.iris import canonical_iri, expand_prefix, is_iri, local_iri
from ldserver.model.search import Search, Sort
from ldserver.services import policy
from ldserver.services.profiles.defaults import load_default_profile
from ldserver.services.repository import Repository


@dataclass(frozen=True)
class SearchPlan:
    query: IndexQuery
    sort: Sort
    sparql: str | None
    """The SPARQL that was run for the search's conditions, if it has any."""


class SearchScope:
    """What one caller may search. Members see their spaces' working copies instead of published versions."""

    def __init__(self, repository: Repository, caller: Caller) -> None:
        self.repository = repository
        self.view = repository.indexes.search.view()
        self.spaces = policy.working_copy_spaces(repository.database, caller)
        self.visible = index.visible_to(self.spaces)

    @property
    def term_index(self) -> TermIndex:
        known = self.view.term_indexes
        term_index = known.get(self.spaces)
        if term_index is None:
            database = self.repository.database
            term_index = TermIndex(
                database, self.view.term_usages, self.spaces, load_default_profile(database)
            )
            known.put(self.spaces, term_index)
        return term_index

    def facet_name(self, given: str) -> str:
        name = canonical_iri(self.repository.base.stored(expand_prefix(given)))
        if name not in BUILT_IN_FACETS and not is_iri(name):
            raise Invalid(
                f"The facet “{given[:200]}” must be a term's URI, or one of {', '.join(BUILT_IN_FACETS)}."
            )
        return name

    def plan(self, search: Search, *, working_only: bool = False) -> SearchPlan:
        seen = index.working_copies(self.spaces) if working_only else self.visible
        limits = [seen, *self._facet_filters(search)]
        has_conditions = search.rows or search.where
        pattern = (
            ConditionCompiler(self.term_index, self.repository.base).compile(search)
            if has_conditions
            else None
        )
        sparql = to_sparql(pattern, self.repository.base) if pattern else None
        if sparql:
            limits.append(self._satisfying(sparql, seen))
        has_text = bool(search.text.strip())
        # Return only datasets for a search with no positive criterion, since nearly every file would match.
        if not (has_text or (pattern and is_positive(pattern)) or "kind" in dict(search.picks)):
            limits.append(index.facet_filter("kind", "dataset"))
        sort = "newest" if search.sort == "relevance" and not has_text else search.sort
        return SearchPlan(index.text_query(search.text, index.and_query(*limits)), sort, sparql)

    def _facet_filters(self, search: Search) -> Iterator[IndexQuery]:
        """Yield the filters for the selected facet values.

        A hit must have every selected value of a term, and any one of the selected kinds, spaces, years or
        licences.
        """
        alternatives = defaultdict(list)
        for facet, value in search.picks:
            if facet == "license" and (known := known_licence(value)):
                value = known.uri or value
            query = index.facet_filter(self.facet_name(facet), value)
            if facet in BUILT_IN_FACETS:
                alternatives[facet].append(query)
            else:
                yield query
        yield from (index.or_query(*queries) for queries in alternatives.values())

    def _satisfying(self, sparql: str, seen: IndexQuery) -> IndexQuery:
        indexes = self.repository.indexes
        public = index.and_query(index.PUBLIC, self._found(sparql, indexes.public.snapshots))
        if not self.spaces or not self.view.count(index.and_query(index.PRIVATE, seen)):
            return public
        return index.or_query(
            public, index.and_query(index.PRIVATE, self._found(sparql, indexes.search.unpublished))
        )

    def _found(self, sparql: str, snapshots: Snapshots) -> IndexQuery:
        query = SparqlQuery(
            sparql, self.repository.base.public(local_iri("sparql")), "text/tab-separated-values", None
        )
        rows = self.repository.indexes.workers.run(query, snapshots).body.decode().split("\n")
        return index.one_of("iri", (row[1:-1] for row in rows if row.startswith("<")))
