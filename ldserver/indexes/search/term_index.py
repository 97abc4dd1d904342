"""The terms that one caller may see in search: how they are defined, and how the data uses them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import NamedTuple

from ldserver.indexes.bounding_boxes import states_places
from ldserver.indexes.resources import MANAGED_NAMESPACE, managed_path
from ldserver.indexes.search.documents import TermUsage
from ldserver.model.iris import canonical_iri
from ldserver.model.lazy import lazy
from ldserver.model.lru_cache import LruCache
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import CORE, Term, in_language, is_reserved
from ldserver.store.profiles import profile_in_force
from ldserver.store.reader import Reader
from ldserver.store.tables import SPACES

Path = tuple[str, ...]
"""The URIs of the compound terms that enclose a term, outermost first."""


class TermPath(NamedTuple):
    """A term together with the compound terms that enclose it."""

    parents: tuple[Term, ...]
    term: Term

    @property
    def path(self) -> Path:
        return tuple(item.uri for item in (*self.parents, self.term))

    @property
    def is_adopted(self) -> bool:
        return any(item.adopted for item in (*self.parents, self.term))

    def label(self, languages: Sequence[str]) -> str:
        return ": ".join(in_language(item.labels, languages) for item in (*self.parents, self.term))


def placed_terms(profile: Profile) -> list[TermPath]:
    return [TermPath(tuple(profile.lineage(term)[:-1]), term) for term in profile.descendants()]


class TermIndex:
    """The terms that one caller may see.

    Members see all terms of their spaces, and everyone sees the terms that a published record uses.
    Depositors and grantees see their spaces' defined terms, and the adopted ones among `own_usages`.
    """

    def __init__(
        self,
        reader: Reader,
        usages: Iterable[TermUsage],
        own_usages: Iterable[TermUsage],
        spaces: Set[str],
        defaults: Profile,
    ) -> None:
        self.defaults = [item for item in placed_terms(defaults) if not item.term.private]
        self.by_space: dict[str, list[TermPath]] = {}
        self._facet_labels: LruCache[tuple[str, tuple[str, ...]], str] = LruCache(500)
        self._usages: defaultdict[str, set[tuple[str, Path, str]]] = defaultdict(set)
        self._children: defaultdict[str, set[str]] = defaultdict(set)
        published: defaultdict[str, set[Path]] = defaultdict(set)
        own: defaultdict[str, set[Path]] = defaultdict(set)
        for usage in usages:
            if not usage.audience:
                published[usage.space].add(self._add(usage))
            elif usage.audience in spaces:
                self._add(usage)
        for usage in own_usages:
            own[usage.space].add(self._add(usage))
        for slug in sorted({*spaces, *published, *own}):
            space = reader.get(SPACES, slug)
            self.by_space[slug] = [
                item
                for item in (placed_terms(profile_in_force(reader, space)) if space else ())
                if slug in spaces
                or (slug in own and (item.path in own[slug] or not item.is_adopted))
                or (item.path in published[slug] and not item.term.private)
            ]
        self._definitions: defaultdict[str, list[Term]] = defaultdict(list)
        self._specialisations: defaultdict[str, set[str]] = defaultdict(set)
        for _, term in self._all_terms():
            self._definitions[canonical_iri(term.uri)].append(term)
            if term.subproperty_of:
                self._specialisations[canonical_iri(term.subproperty_of)].add(term.uri)

    def _add(self, usage: TermUsage) -> Path:
        """Notes a usage, and returns the path of its term."""
        parents = tuple(usage.parents.split())
        self._usages[canonical_iri(usage.term)].add((usage.term, parents, usage.form))
        if parents:
            self._children[parents[-1]].add(usage.term)
        return (*parents, usage.term)

    def predicates(self, uri: str) -> list[str]:
        """Returns each spelling of the URI that is in use, and its sub-properties."""
        found: dict[str, None] = {}
        waiting = [uri]
        while waiting:
            if (current := waiting.pop()) not in found:
                found[current] = None
                waiting += sorted({term for term, _, _ in self._usages.get(canonical_iri(current), ())})
                waiting += sorted(self._specialisations.get(canonical_iri(current), ()))
        return list(found)

    def definitions(self, predicates: Iterable[str]) -> list[Term]:
        uris = dict.fromkeys(map(canonical_iri, predicates))
        return [term for uri in uris for term in self._definitions.get(uri, ())]

    def forms(self, predicates: Iterable[str]) -> set[str]:
        return {form for uri in predicates for _, _, form in self._usages.get(canonical_iri(uri), ())}

    def children(self, predicates: Iterable[str]) -> list[str]:
        return sorted({child for uri in predicates for child in self._children.get(uri, ())})

    def parent_paths(self, uri: str) -> set[Path]:
        """Returns the paths of compound terms under which a term is used, with `()` for the top level.

        Core terms count only at the top level, so that a resource does not match by the title of something it
        links to.
        """
        if uri in CORE:
            return {()}
        usages = (
            usage for item in self.predicates(uri) for usage in self._usages.get(canonical_iri(item), ())
        )
        homes = {parents for _, parents, _ in usages}
        return {()} if not homes or (() in homes and is_reserved(uri)) else homes

    @lazy
    def facetable(self) -> dict[str, list[TermPath]]:
        """The facetable definitions of each term that is in use, by URI."""
        found = defaultdict(list)
        for item in (item for items in self.by_space.values() for item in items):
            if item.term.facetable and canonical_iri(item.term.uri) in self._usages:
                found[canonical_iri(item.term.uri)].append(item)
        return dict(found)

    @lazy
    def facetable_paths(self) -> dict[str, set[Path]]:
        """The paths of those definitions, which many spaces share."""
        return {uri: {item.path for item in items} for uri, items in self.facetable.items()}

    def facet_label(self, uri: str, languages: tuple[str, ...]) -> str:
        """Returns the label that most spaces give a facet, or an empty string if no space has it."""
        label = self._facet_labels.get((uri, languages))
        if label is None:
            labels = Counter(item.label(languages) for item in self.facetable.get(uri, ()))
            label = max(labels, key=labels.__getitem__, default="")
            self._facet_labels.put((uri, languages), label)
        return label

    def is_used(self, uri: str) -> bool:
        return canonical_iri(uri) in self._usages

    @lazy
    def place_terms(self) -> Sequence[str]:
        """The terms in use whose values are places."""
        return sorted(
            {term for usages in self._usages.values() for term, _, _ in usages if states_places(term)}
        )

    @lazy
    def managed_paths(self) -> Sequence[str]:
        return sorted(managed_path(uri) for uri in self._usages if uri.startswith(MANAGED_NAMESPACE))

    def _all_terms(self) -> Iterator[TermPath]:
        yield from self.defaults
        for items in self.by_space.values():
            yield from items


class KnownTermIndex(NamedTuple):
    term_index: TermIndex
    scopes: tuple[int, ...]
    """Those that were read to make it."""
    entry: int
    """The journal's head before that."""
