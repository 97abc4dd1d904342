"""Choosing the facets of a search, and counting and labelling their values."""

from collections.abc import Sequence, Set

from msgspec import Struct

from ldserver.formats.mapping.kinds import RESOURCE_TYPES
from ldserver.formats.writing.labels import kind_label, language_label, licence_label
from ldserver.indexes.search.facets import (
    ACCESS,
    ACCESS_LABELS,
    BUILT_IN_FACETS,
    CASELESS_FACETS,
    FILE_TYPE,
    LANGUAGE,
    METADATA_FACETS,
    TYPE,
    is_counted_by,
    is_counted_elsewhere,
)
from ldserver.indexes.search.file_types import FILE_TYPES
from ldserver.model.iris import local_name
from ldserver.model.profiles.terms import label_from_name
from ldserver.model.search import Search
from ldserver.services.search.scope import SearchPlan, SearchScope

MAX_TERM_FACETS = 40

_OF_EVERY_SEARCH = ("kind", "space", "year", "license")
_CASELESS_NAMES = {uri: name for name, uri in CASELESS_FACETS.items()}
_SPELLINGS_READ = 200


class FacetValue(Struct, frozen=True):
    value: str
    label: str
    count: int
    picked: bool


class Facet(Struct, frozen=True):
    name: str
    """The name of a filter's parameter, such as `year`, or a term's URI."""
    label: str
    values: list[FacetValue]


class FacetLister:
    def __init__(self, scope: SearchScope, search: Search, languages: Sequence[str]) -> None:
        self._scope = scope
        self._is_smart = search.mode == "smart"
        self._picks = [
            (scope.facet_name(name), value.lower() if name in CASELESS_FACETS else value)
            for name, value in search.picks
        ]
        self._languages = languages

    def facets(self, plan: SearchPlan, size: int, only: Sequence[str]) -> list[Facet]:
        """List the facets that have values, or `only` those named, each with up to `size` values."""
        wanted = set(map(self._scope.facet_name, filter(None, only)))
        picked = [name for name, _ in self._picks]
        usual = [*_OF_EVERY_SEARCH, *self._term_facets(wanted)]
        if self._is_smart:
            caseless = (name if name in wanted else _CASELESS_NAMES.get(name, name) for name in usual)
            usual = [ACCESS, FILE_TYPE, *caseless]
        offered = [*usual, *(name for name in BUILT_IN_FACETS if name in wanted), *picked]
        names = dict.fromkeys(name for name in offered if size and (name in wanted or not wanted))
        # In a smart search a second value widens a facet, so its counts must ignore its own picks.
        apart = [name for name in names if self._is_smart and name in picked][:MAX_TERM_FACETS]
        counts = self._scope.view.facets(plan.query, (name for name in names if name not in apart), size)
        for name in apart:
            counts |= self._scope.view.facets(plan.ignoring(name), [name], size)
        facets = (self._facet(plan, name, counts[name]) for name in names)
        return [facet for facet in facets if facet.values]

    def _term_facets(self, wanted: Set[str]) -> list[str]:
        """Return the URIs of the terms to facet on: the metadata facets, then those that most spaces have.

        A term whose values a metadata facet counts is offered only if it is `wanted` by name.
        """
        term_index = self._scope.term_index
        facetable, paths = term_index.facetable, term_index.facetable_paths
        # A profile can turn off the facet of a term that it uses. Dataverse's blocks turn it on for a field.
        fields = [path for found in paths.values() for path in found if len(path) > 1]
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
            if uri in wanted or not all(map(is_counted_elsewhere, paths[uri]))
        )
        return list(dict.fromkeys([*common, *others]))[:MAX_TERM_FACETS]

    def _facet(self, plan: SearchPlan, name: str, counts: Sequence[tuple[str, int]]) -> Facet:
        """Build a facet from its counts. A selected value is always listed, so that it can be deselected."""
        listed = dict(counts)
        for facet, value in self._picks:
            if facet == name and value not in listed:
                listed[value] = self._scope.count_with(plan, name, value) if self._is_smart else 0
        spelt = self._spellings(plan, name, len(listed)) if listed and name in CASELESS_FACETS else {}
        values = [
            FacetValue(
                value, self._value_label(name, spelt.get(value, value)), count, (name, value) in self._picks
            )
            for value, count in listed.items()
        ]
        return Facet(self._scope.repository.base.public(name), self._label(name), values)

    def _spellings(self, plan: SearchPlan, name: str, listed: int) -> dict[str, str]:
        """Return the commonest spelling of each of a caseless facet's top values, by its lower case."""
        uri = CASELESS_FACETS[name]
        counts = self._scope.view.facets(plan.ignoring(name), [uri], listed + _SPELLINGS_READ)[uri]
        return {value.lower(): value for value, _ in reversed(counts)}

    def _label(self, name: str) -> str:
        name = CASELESS_FACETS.get(name, name)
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
            return self._scope.space_title(value)
        if name == ACCESS:
            return ACCESS_LABELS.get(value, value)
        if name == FILE_TYPE and value in FILE_TYPES:
            return FILE_TYPES[value].label
        return value.capitalize() if name == "kind" else self._scope.repository.base.public(value)
