"""What one caller may search, and compiling a search into an index query within that scope."""

from collections import defaultdict
from dataclasses import dataclass

from tantivy import Query as IndexQuery

from ldserver.formats.licences import known_licence
from ldserver.indexes.search import text_queries as index
from ldserver.indexes.search.condition_compiler import ConditionCompiler
from ldserver.indexes.search.facets import BUILT_IN_FACETS
from ldserver.indexes.search.patterns import Picks, also_in_files, is_positive, whole_search
from ldserver.indexes.search.smart_queries import DatasetFinder, resource_query
from ldserver.indexes.search.smart_text import read_smart_text
from ldserver.indexes.search.term_index import KnownTermIndex, TermIndex
from ldserver.model.accounts import Caller
from ldserver.model.errors import Invalid
from ldserver.model.iris import Base, canonical_iri, expand_prefix, is_iri, local_iri, space_iri
from ldserver.model.search import Search, Sort
from ldserver.services import policy
from ldserver.services.profiles.defaults import load_default_profile
from ldserver.services.repository import Repository
from ldserver.services.search.conditions import ConditionRunner
from ldserver.store.scopes import ReadLog, logging_reads, scope_numbers
from ldserver.store.tables import SPACES


@dataclass(frozen=True)
class SearchPlan:
    unfiltered: IndexQuery
    """The search without its facet values."""
    filters: list[tuple[str, IndexQuery]]
    """What the selected facet values require, each with the name of its facet."""
    sort: Sort
    sparql: str
    """The whole search as one query."""
    satisfying: IndexQuery | None = None
    """The resources that meet the conditions, if a dataset can be a hit because one of its files does."""

    @property
    def query(self) -> IndexQuery:
        return self.ignoring(None)

    def ignoring(self, facet: str | None) -> IndexQuery:
        """Return the search as it would be with no value of this facet selected."""
        kept = (index.unscored(query) for name, query in self.filters if name != facet)
        return index.and_query(self.unfiltered, *kept)


class SearchScope:
    """What one caller may search. A working copy that they may see stands in for its published version."""

    def __init__(self, repository: Repository, caller: Caller) -> None:
        self.repository = repository
        self.view = repository.indexes.search.view()
        self.reach = policy.reach_of(repository.database, repository.indexes.listings, caller)
        self.visible = index.visible_to(*self.reach)
        self.datasets = DatasetFinder(self.view, self.visible, self.reach)
        self._space_titles: dict[str, str] = {}

    @property
    def term_index(self) -> TermIndex:
        if (term_index := self.view.term_indexes.get(self.reach)) is None:
            self.view.term_indexes.put(self.reach, term_index := self._new_or_unchanged_term_index())
        return term_index

    def _new_or_unchanged_term_index(self) -> TermIndex:
        """Every write makes a new view, but few change a profile or the terms in use."""
        database, earlier = self.repository.database, self.repository.indexes.term_indexes
        usages, own_usages = self.view.term_usages, self.view.term_usages_in(self.reach.records)
        key = self.reach, frozenset(usages), frozenset(own_usages)
        if (known := earlier.get(key)) and database.state.is_unchanged(known.scopes, known.entry):
            return known.term_index
        entry, reads = database.head, ReadLog()
        with logging_reads(reads):
            defaults = load_default_profile(database)
            term_index = TermIndex(database, usages, own_usages, self.reach.spaces, defaults)
        if not reads.lookups:
            earlier.put(key, KnownTermIndex(term_index, scope_numbers(reads.scopes), entry))
        return term_index

    def facet_name(self, given: str) -> str:
        return _facet_name(self.repository.base, given)

    def space_title(self, slug: str) -> str:
        if slug not in self._space_titles:
            space = self.repository.database.get(SPACES, slug)
            self._space_titles[slug] = space.title if space else slug
        return self._space_titles[slug]

    def count_with(self, plan: SearchPlan, facet: str, value: str) -> int:
        """Count the hits that a search would have with just this value of the facet selected."""
        return self.view.count(
            index.and_query(plan.ignoring(facet), any_pick(self.repository.base, [(facet, value)]))
        )

    def plan(self, search: Search, *, working_only: bool = False) -> SearchPlan:
        base = self.repository.base
        seen = index.working_copies(*self.reach) if working_only else self.visible
        has_conditions = search.rows or search.where
        pattern = ConditionCompiler(self.term_index, base).compile(search) if has_conditions else None
        text, choices = search.text.strip(), self._choices(search)
        finds_files = pattern is not None and is_positive(pattern)
        # Return only datasets for a search with no positive criterion, since nearly every file would match.
        if not (text or (finds_files and not search.is_by_dataset) or "kind" in dict(search.picks)):
            choices.append([("kind", "dataset")])
        limits, satisfying = [seen], None
        if pattern:
            runner = ConditionRunner(self.repository, self.view, seen, sees_drafts=not self.reach.is_empty)
            found, pattern = index.unscored(runner.matches(pattern)), runner.shaped(pattern)
            if finds_files and search.is_by_dataset:
                satisfying, pattern = found, also_in_files(pattern)
                found = index.or_query(found, self.datasets.with_a_file(found))
            limits.append(found)
        if search.is_by_dataset:
            limits.append(index.DATASETS)
        text_property, query = self._text_query(search, index.and_query(*limits))
        return SearchPlan(
            unfiltered=query,
            filters=[(self.facet_name(picks[0][0]), any_pick(base, picks)) for picks in choices],
            sort="newest" if search.sort == "relevance" and not text else search.sort,
            sparql=whole_search(pattern, text, text_property, choices, base),
            satisfying=satisfying,
        )

    def _text_query(self, search: Search, within: IndexQuery) -> tuple[str, IndexQuery]:
        """Return the search property that reads the text as this search does, and what the text matches."""
        if search.mode == "plain" or not search.text.strip():
            return "text", index.text_query(search.text, within)
        text, within = read_smart_text(search.text), index.unscored(within)
        if search.is_by_dataset:
            return "datasetQuery", index.and_query(self.datasets.query(text), within)
        return "query", index.and_query(resource_query(text), within)

    def _choices(self, search: Search) -> list[Picks]:
        """Group the selected facet values, so that a hit needs one value of each group.

        The values of one facet are alternatives, except that a plain search needs every value of a term.
        """
        alternatives = defaultdict(list)
        required: list[Picks] = []
        for facet, value in search.picks:
            name = self.facet_name(facet)
            if name in BUILT_IN_FACETS or search.mode == "smart":
                alternatives[name].append((name, value))
            else:
                required.append([(name, value)])
        return [*alternatives.values(), *required]

    def endpoint(self, search: Search) -> str | None:
        """Return the SPARQL endpoint that holds all that this search covers, or None if no one endpoint does."""
        if self.reach.is_empty:
            return local_iri("sparql")
        picked = {value for facet, value in search.picks if facet == "space"}
        return (
            f"{space_iri(min(picked))}/sparql" if len(picked) == 1 and picked <= self.reach.spaces else None
        )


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
