"""What one caller may search, and compiling a search into an index query within that scope."""

from collections import defaultdict
from dataclasses import dataclass

from tantivy import Query as IndexQuery

from ldserver.formats.licences import known_licence
from ldserver.indexes.search import text_queries as index
from ldserver.indexes.search.condition_compiler import ConditionCompiler
from ldserver.indexes.search.facets import BUILT_IN_FACETS
from ldserver.indexes.search.patterns import Picks, is_positive, to_sparql, whole_search
from ldserver.indexes.search.term_index import TermIndex
from ldserver.indexes.sparql.messages import SparqlQuery
from ldserver.indexes.sparql.snapshots import Snapshots
from ldserver.model.accounts import Caller
from ldserver.model.errors import Invalid
from ldserver.model.iris import Base, canonical_iri, expand_prefix, is_iri, local_iri, space_iri
from ldserver.model.search import Search, Sort
from ldserver.services import policy
from ldserver.services.profiles.defaults import load_default_profile
from ldserver.services.repository import Repository


@dataclass(frozen=True)
class SearchPlan:
    query: IndexQuery
    sort: Sort
    sparql: str
    """The whole search as one query."""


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
        return _facet_name(self.repository.base, given)

    def plan(self, search: Search, *, working_only: bool = False) -> SearchPlan:
        base = self.repository.base
        seen = index.working_copies(self.spaces) if working_only else self.visible
        has_conditions = search.rows or search.where
        pattern = ConditionCompiler(self.term_index, base).compile(search) if has_conditions else None
        text, choices = search.text.strip(), self._choices(search)
        # Return only datasets for a search with no positive criterion, since nearly every file would match.
        if not (text or (pattern and is_positive(pattern)) or "kind" in dict(search.picks)):
            choices.append([("kind", "dataset")])
        limits = [seen, *(any_pick(base, picks) for picks in choices)]
        if pattern:
            limits.append(self._satisfying(to_sparql(pattern, base), seen))
        sort = "newest" if search.sort == "relevance" and not text else search.sort
        query = index.text_query(search.text, index.and_query(*limits))
        return SearchPlan(query, sort, whole_search(pattern, text, choices, base))

    def _choices(self, search: Search) -> list[Picks]:
        """Group the selected facet values, so that a hit needs one value of each group.

        A hit must have every selected value of a term, and any one of the selected kinds, spaces, years or
        licences.
        """
        alternatives = defaultdict(list)
        required: list[Picks] = []
        for facet, value in search.picks:
            if facet in BUILT_IN_FACETS:
                alternatives[facet].append((facet, value))
            else:
                required.append([(self.facet_name(facet), value)])
        return [*alternatives.values(), *required]

    def endpoint(self, search: Search) -> str | None:
        """Return the SPARQL endpoint that holds all that this search covers, or None if no one endpoint does."""
        if not self.spaces:
            return local_iri("sparql")
        picked = {value for facet, value in search.picks if facet == "space"}
        return f"{space_iri(min(picked))}/sparql" if len(picked) == 1 and picked <= self.spaces else None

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


def any_pick(base: Base, picks: Picks) -> IndexQuery:
    """Match the documents that have one of these facet values."""
    queries = []
    for facet, value in picks:
        if facet == "license" and (known := known_licence(value)):
            value = known.uri or value
        queries.append(index.facet_filter(_facet_name(base, facet), value))
    return index.or_query(*queries)


def _facet_name(base: Base, given: str) -> str:
    name = canonical_iri(base.stored(expand_prefix(given)))
    if name not in BUILT_IN_FACETS and not is_iri(name):
        raise Invalid(
            f"The facet “{given[:200]}” must be a term's URI, or one of {', '.join(BUILT_IN_FACETS)}."
        )
    return name
