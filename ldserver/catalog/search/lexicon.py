"""What one caller may know about terms: how they are defined, and how the data uses them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import NamedTuple

from ldserver.catalog.resources import MANAGED, managed_path
from ldserver.catalog.search.documents import Shape
from ldserver.model.iris import canonical
from ldserver.model.lazy import lazy
from ldserver.model.profiles import Profile
from ldserver.model.recent import Recent
from ldserver.model.terms import CORE, Term, in_language, is_reserved
from ldserver.store.profiles import profile_in_force
from ldserver.store.reader import Reader
from ldserver.store.tables import SPACES

Path = tuple[str, ...]
"""The URIs of the compounds that something lies in, outermost first."""


class Placed(NamedTuple):
    """A term after the compounds that it lies in."""

    parents: tuple[Term, ...]
    term: Term

    @property
    def path(self) -> Path:
        return tuple(item.uri for item in (*self.parents, self.term))

    def label(self, languages: Sequence[str]) -> str:
        return ": ".join(in_language(item.labels, languages) for item in (*self.parents, self.term))


def placed_terms(profile: Profile) -> list[Placed]:
    return [Placed(tuple(profile.lineage(term)[:-1]), term) for term in profile.descend()]


class Lexicon:
    """Members know all of their spaces' terms. Anyone knows those that a published record uses."""

    def __init__(self, reader: Reader, shapes: Iterable[Shape], spaces: Set[str], defaults: Profile) -> None:
        self.defaults = [item for item in placed_terms(defaults) if not item.term.private]
        self.by_space: dict[str, list[Placed]] = {}
        self._facet_labels: Recent[tuple[str, tuple[str, ...]], str] = Recent(500)
        self._shapes: defaultdict[str, set[tuple[str, Path, str]]] = defaultdict(set)
        self._children: defaultdict[str, set[str]] = defaultdict(set)
        published: defaultdict[str, set[Path]] = defaultdict(set)
        for shape in shapes:
            if not shape.audience or shape.audience in spaces:
                parents = tuple(shape.parents.split())
                self._shapes[canonical(shape.term)].add((shape.term, parents, shape.form))
                if parents:
                    self._children[parents[-1]].add(shape.term)
                if not shape.audience:
                    published[shape.space].add((*parents, shape.term))
        for slug in sorted({*spaces, *published}):
            space = reader.get(SPACES, slug)
            self.by_space[slug] = [
                item
                for item in (placed_terms(profile_in_force(reader, space)) if space else ())
                if slug in spaces or (item.path in published[slug] and not item.term.private)
            ]
        self._definitions: defaultdict[str, list[Term]] = defaultdict(list)
        self._specialisations: defaultdict[str, set[str]] = defaultdict(set)
        for _, term in self._everything():
            self._definitions[canonical(term.uri)].append(term)
            if term.subproperty_of:
                self._specialisations[canonical(term.subproperty_of)].add(term.uri)

    def predicates(self, uri: str) -> list[str]:
        """The URI in each spelling that is in use, and its sub-properties."""
        found: dict[str, None] = {}
        waiting = [uri]
        while waiting:
            if (current := waiting.pop()) not in found:
                found[current] = None
                waiting += sorted({term for term, _, _ in self._shapes.get(canonical(current), ())})
                waiting += sorted(self._specialisations.get(canonical(current), ()))
        return list(found)

    def definitions(self, predicates: Iterable[str]) -> list[Term]:
        uris = dict.fromkeys(map(canonical, predicates))
        return [term for uri in uris for term in self._definitions.get(uri, ())]

    def forms(self, predicates: Iterable[str]) -> set[str]:
        return {form for uri in predicates for _, _, form in self._shapes.get(canonical(uri), ())}

    def children(self, predicates: Iterable[str]) -> list[str]:
        return sorted({child for uri in predicates for child in self._children.get(uri, ())})

    def homes(self, uri: str) -> set[Path]:
        """Where a term is used. A resource's title is its own, never that of something it links to."""
        if uri in CORE:
            return {()}
        shapes = (shape for item in self.predicates(uri) for shape in self._shapes.get(canonical(item), ()))
        homes = {parents for _, parents, _ in shapes}
        return {()} if not homes or (() in homes and is_reserved(uri)) else homes

    @lazy
    def facetable(self) -> dict[str, list[Placed]]:
        """By URI, the definitions that make a facet of a term that is in use."""
        found = defaultdict(list)
        for item in (item for items in self.by_space.values() for item in items):
            if item.term.facetable and canonical(item.term.uri) in self._shapes:
                found[canonical(item.term.uri)].append(item)
        return dict(found)

    def facet_label(self, uri: str, languages: tuple[str, ...]) -> str:
        """What most spaces call it, or nothing if none makes a facet of it."""
        label = self._facet_labels.get((uri, languages))
        if label is None:
            labels = Counter(item.label(languages) for item in self.facetable.get(uri, ()))
            label = max(labels, key=labels.__getitem__, default="")
            self._facet_labels.put((uri, languages), label)
        return label

    @lazy
    def managed_paths(self) -> Sequence[str]:
        return sorted(managed_path(uri) for uri in self._shapes if uri.startswith(MANAGED))

    def _everything(self) -> Iterator[Placed]:
        yield from self.defaults
        for items in self.by_space.values():
            yield from items
