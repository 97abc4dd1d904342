"""Running a search, and building its hits and facets for display."""

from collections.abc import Iterator, Sequence, Set
from functools import lru_cache
from typing import Literal

from msgspec import Struct

from ldserver.formats.mapping.kinds import RESOURCE_TYPES
from ldserver.formats.writing.labels import kind_label, language_label, licence_label
from ldserver.indexes.search import text_queries as index
from ldserver.indexes.search.documents import StoredHit
from ldserver.indexes.search.facets import (
    BUILT_IN_FACETS,
    LANGUAGE,
    METADATA_FACETS,
    TYPE,
    is_counted_by,
    is_counted_elsewhere,
)
from ldserver.indexes.search.tokenizer import SnippetPart, phrases, snippet, words
from ldserver.model.accounts import Caller
from ldserver.model.iris import local_name
from ldserver.model.paging import Page, Window
from ldserver.model.profiles.terms import label_from_name
from ldserver.model.search import Search
from ldserver.services.repository import Repository
from ldserver.services.search.scope import SearchScope
from ldserver.store.tables import RECORDS, SPACES

MAX_TERM_FACETS = 40

_SEVERAL_ENDPOINTS = (
    "This search covers the working copies of your spaces and the published versions of other records, and no "
    "one endpoint holds both. At /sparql the query finds published versions, and at a space's endpoint it finds "
    "that space's working copies."
)
_JOINED_IN_A_SPACE = (
    "A space's endpoint joins what all its working copies say about one person or other linked thing, and adds "
    "the standard statements of a map. A condition on those can match differently there."
)


class SearchHit(Struct, frozen=True):
    stored: StoredHit
    dataset_title: str
    space_title: str
    state: Literal["published", "draft", "edited"]
    """`edited` is a working copy that differs from its published version."""
    snippet: list[SnippetPart]


class FacetValue(Struct, frozen=True):
    value: str
    label: str
    count: int
    picked: bool


class Facet(Struct, frozen=True):
    name: str
    """`kind`, `space`, `year`, `license`, or a term's URI."""
    label: str
    values: list[FacetValue]


class SearchResults(Struct, frozen=True):
    page: Page[SearchHit]
    facets: list[Facet]
    sparql: str
    sparql_endpoint: str | None
    """The stored IRI of the endpoint that holds all that the search covers, if one does."""
    sparql_note: str | None
    """How the results of `sparql` can differ from the hits. None if they are the same."""


def find(
    repository: Repository,
    caller: Caller,
    search: Search,
    window: Window,
    facet_size: int,
    languages: Sequence[str] = (),
    only_facets: Sequence[str] = (),
) -> SearchResults:
    scope = SearchScope(repository, caller)
    plan, shown = scope.plan(search), _Presenter(scope, search, languages)
    stored_hits = scope.view.page(plan.query, plan.sort, window)
    page = Page([shown.hit(stored_hit) for stored_hit in stored_hits.items], stored_hits.total, window)
    picked = [scope.facet_name(name) for name, _ in search.picks]
    wanted = set(map(scope.facet_name, filter(None, only_facets)))
    offered = [*BUILT_IN_FACETS, *shown.term_facets(wanted), *picked]
    names = dict.fromkeys(name for name in offered if facet_size and (name in wanted or not wanted))
    facets = (shown.facet(*pair) for pair in scope.view.facets(plan.query, names, facet_size).items())
    endpoint = scope.endpoint(search)
    note = None
    if endpoint is None:
        note = _SEVERAL_ENDPOINTS
    elif scope.spaces and (search.rows or search.where):
        note = _JOINED_IN_A_SPACE
    return SearchResults(page, [facet for facet in facets if facet.values], plan.sparql, endpoint, note)


def find_all(repository: Repository, caller: Caller, search: Search) -> Iterator[SearchHit]:
    """Iterate over every hit as it was when the search ran, however long the iteration takes."""
    scope = SearchScope(repository, caller)
    plan = scope.plan(search)
    return map(_Presenter(scope, Search(), ()).hit, scope.view.all(plan.query, plan.sort))


class _Presenter:
    def __init__(self, scope: SearchScope, search: Search, languages: Sequence[str]) -> None:
        self._scope = scope
        self._database = scope.repository.database
        self._phrases = phrases(search.text)
        self._picks = [(scope.facet_name(name), value) for name, value in search.picks]
        self._languages = languages
        self._space_title = lru_cache(maxsize=None)(self._read_space_title)
        self._dataset_title = lru_cache(maxsize=1024)(self._read_dataset_title)

    def hit(self, stored_hit: StoredHit) -> SearchHit:
        record = None if stored_hit.public else self._database.get(RECORDS, stored_hit.record)
        return SearchHit(
            stored_hit,
            self._dataset_title(stored_hit.record) if stored_hit.path else stored_hit.title,
            self._space_title(stored_hit.spaces[0]),
            "draft" if not stored_hit.version else "edited" if record and record.changed else "published",
            self._snippet(stored_hit),
        )

    def term_facets(self, wanted: Set[str]) -> list[str]:
        """Return the URIs of the terms to facet on: the metadata facets, then those that most spaces have.

        A term whose values a metadata facet counts is offered only if it is `wanted` by name.
        """
        term_index = self._scope.term_index
        facetable = term_index.facetable
        # A profile can turn off the facet of a term that it uses. Dataverse's blocks turn it on for a field.
        fields = [item.path for items in facetable.values() for item in items if item.parents]
        common = [
            uri
            for uri in METADATA_FACETS
            if uri in facetable
            or not term_index.is_used(uri)
            or any(is_counted_by(uri, path) for path in fields)
        ]
        others = (
            uri
            for uri in sorted(facetable, key=lambda uri: -len(facetable[uri]))
            if uri in wanted or not all(is_counted_elsewhere(item.path) for item in facetable[uri])
        )
        return list(dict.fromkeys([*common, *others]))[:MAX_TERM_FACETS]

    def facet(self, name: str, counts: Sequence[tuple[str, int]]) -> Facet:
        """Build a facet from its counts. A selected value is always listed, so that it can be deselected."""
        listed = dict(counts)
        listed |= {value: 0 for facet, value in self._picks if facet == name and value not in listed}
        values = [
            FacetValue(value, self._value_label(name, value), count, (name, value) in self._picks)
            for value, count in listed.items()
        ]
        return Facet(self._scope.repository.base.public(name), self._label(name), values)

    def _snippet(self, stored_hit: StoredHit) -> list[SnippetPart]:
        """Return a snippet of the description, or else of other text that matches words not in the title."""
        title = set(words(stored_hit.title))
        unexplained = [phrase for phrase in self._phrases if not title.issuperset(phrase)]
        return snippet([stored_hit.description], self._phrases) or snippet(stored_hit.texts, unexplained)

    def _label(self, name: str) -> str:
        if name in BUILT_IN_FACETS:
            return BUILT_IN_FACETS[name]
        usual = METADATA_FACETS[name].label if name in METADATA_FACETS else label_from_name(local_name(name))
        return self._scope.term_index.facet_label(name, tuple(self._languages)) or usual

    def _value_label(self, name: str, value: str) -> str:
        if name == "license" and (label := licence_label(value, self._languages)):
            return label
        if name == LANGUAGE:
            return language_label(value)
        if name == TYPE and value in RESOURCE_TYPES:
            return kind_label(value)
        if name == "space":
            return self._space_title(value)
        return value.capitalize() if name == "kind" else self._scope.repository.base.public(value)

    def _read_space_title(self, slug: str) -> str:
        space = self._database.get(SPACES, slug)
        return space.title if space else slug

    def _read_dataset_title(self, record: str) -> str:
        stored_hits = self._scope.view.stored_hits(
            index.and_query(index.documents_of(record, ""), self._scope.visible), 1
        )
        return stored_hits[0].title if stored_hits else ""


def matching_resources(repository: Repository, caller: Caller, search: Search) -> list[tuple[str, str]]:
    """Return the record id and resource key of each match among the working copies that the caller may see.

    This checks only the right to view. Ask the policy before changing any of them.
    """
    scope = SearchScope(repository, caller)
    plan = scope.plan(search, working_only=True)
    return [(stored_hit.record, stored_hit.resource) for stored_hit in scope.view.all(plan.query, plan.sort)]
