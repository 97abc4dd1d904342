"""What one caller may search, and compiling a search into an index query within that scope."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from tantivy import Query as IndexQuery

from ldserver.catalog.search import view as index
from ldserver.catalog.search.documents import OWN_FACETS
from ldserver.catalog.search.lexicon import Lexicon
from ldserver.catalog.search.meaning import Meaning
from ldserver.catalog.search.patterns import is_positive, to_sparql
from ldserver.catalog.snapshots import Snapshots
from ldserver.catalog.sparql.jobs import Query
from ldserver.model.accounts import Caller
from ldserver.model.conditions import Search, Sort
from ldserver.model.errors import Invalid
from ldserver.model.iris import canonical, expand, is_iri, local
from ldserver.services import policy
from ldserver.services.profiles.defaults import instance_default
from ldserver.services.repository import Repository

_MAX_TERM_INDEXES = 32


@dataclass(frozen=True)
class Plan:
    query: IndexQuery
    sort: Sort
    sparql: str | None
    """The SPARQL that was run for the search's conditions, if it has any."""


class Scope:
    """What one caller may search. Members see their spaces' working copies instead of published versions."""

    def __init__(self, repository: Repository, caller: Caller) -> None:
        self.repository = repository
        self.view = repository.catalog.search.view()
        self.spaces = frozenset(space.slug for space in policy.visible_spaces(repository.database, caller))
        self.visible = index.visible_to(self.spaces)

    @property
    def lexicon(self) -> Lexicon:
        known = self.view.lexicons
        term_index = known.get(self.spaces)
        if term_index is None:
            database = self.repository.database
            term_index = Lexicon(database, self.view.shapes, self.spaces, instance_default(database))
            if len(known) >= _MAX_TERM_INDEXES:
                known.clear()
            known[self.spaces] = term_index
        return term_index

    def facet_name(self, given: str) -> str:
        name = canonical(self.repository.base.stored(expand(given)))
        if name not in OWN_FACETS and not is_iri(name):
            raise Invalid(
                f"The facet “{given[:200]}” must be a term's URI, or one of {', '.join(OWN_FACETS)}."
            )
        return name

    def plan(self, search: Search, *, working_only: bool = False) -> Plan:
        seen = index.working_copies(self.spaces) if working_only else self.visible
        limits = [seen, *self._facet_filters(search)]
        has_conditions = search.rows or search.where
        pattern = Meaning(self.lexicon, self.repository.base).of(search) if has_conditions else None
        sparql = to_sparql(pattern, self.repository.base) if pattern else None
        if sparql:
            limits.append(self._satisfying(sparql, seen))
        has_text = bool(search.text.strip())
        # Return only datasets for a search with no positive criterion, since nearly every file would match.
        if not (has_text or (pattern and is_positive(pattern)) or "kind" in dict(search.picks)):
            limits.append(index.picked("kind", "dataset"))
        sort = "newest" if search.sort == "relevance" and not has_text else search.sort
        return Plan(index.matching(search.text, index.every(*limits)), sort, sparql)

    def _facet_filters(self, search: Search) -> Iterator[IndexQuery]:
        """Yield the filters for the selected facet values.

        A hit must have every selected value of a term, and any one of the selected kinds, spaces, years or
        licences.
        """
        alternatives = defaultdict(list)
        for facet, value in search.picks:
            query = index.picked(self.facet_name(facet), value)
            if facet in OWN_FACETS:
                alternatives[facet].append(query)
            else:
                yield query
        yield from (index.some(*queries) for queries in alternatives.values())

    def _satisfying(self, sparql: str, seen: IndexQuery) -> IndexQuery:
        catalog = self.repository.catalog
        public = index.every(index.PUBLIC, self._found(sparql, catalog.public.snapshots))
        if not self.spaces or not self.view.count(index.every(index.PRIVATE, seen)):
            return public
        return index.some(public, index.every(index.PRIVATE, self._found(sparql, catalog.search.unpublished)))

    def _found(self, sparql: str, snapshots: Snapshots) -> IndexQuery:
        query = Query(sparql, self.repository.base.public(local("sparql")), "text/tab-separated-values", None)
        rows = self.repository.catalog.workers.run(query, snapshots).body.decode().split("\n")
        return index.one_of("iri", (row[1:-1] for row in rows if row.startswith("<")))
