"""The graph of term definitions in the public dataset. It holds each term that something public uses."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from pyoxigraph import Literal, NamedNode, Quad, Store

from ldserver.formats.joined_terms import term_links
from ldserver.model.history import ChangedKey
from ldserver.model.iris import RDF, RDFS, SKOS, Base, canonical_iri, local_iri, space_iri
from ldserver.model.profiles.profile import Profile, profile_iri
from ldserver.model.profiles.terms import Choice, Term
from ldserver.store.profiles import load_profile, load_release, profile_in_force
from ldserver.store.reader import Reader
from ldserver.store.tables import SPACES

TERMS_GRAPH = local_iri("graphs", "terms")
VOID = "http://rdfs.org/ns/void#"

_USES = NamedNode(VOID + "property")
"""Links a space to each term that its publications use, and a released profile to each of its terms."""
_PROPERTY = NamedNode(RDF + "Property")
_Pair = tuple[str, NamedNode | Literal]


class PublishedTerms:
    """Collects terms as published, keyed by their user (a space's or released profile's IRI) and URI."""

    def __init__(self) -> None:
        self.terms: dict[tuple[str, str], list[Term]] = {}

    def note(self, user: str, profile: Profile) -> None:
        new = defaultdict(list)
        for term in profile.terms:
            if (key := (user, canonical_iri(term.uri))) not in self.terms:
                new[key].append(term)
        self.terms |= new


class PublicTerms:
    def __init__(self, store: Store, reader: Reader, base: Base) -> None:
        self._store = store
        self._reader = reader
        self._base = base
        self._graph = self._iri(TERMS_GRAPH)
        self._described: dict[str, Profile] = {}
        """For each space or released profile, the profile that the graph is known to match."""

    def update(self, uses: PublishedTerms, changed_keys: Sequence[ChangedKey]) -> bool:
        """Records new uses of terms and rewrites stale definitions. Returns whether anything was written."""
        definitions = _Definitions()
        new = {key: use for key in uses.terms if (use := self._use(*key)) not in self._store}
        stale: defaultdict[str, set[str]] = defaultdict(set)
        for user, uri in new:
            stale[uri].add(user)
        redefined = self._redefined(
            {changed_key.key for changed_key in changed_keys if changed_key.kind == "profile"}
        )
        for user, profile in redefined.items():
            former = self._described.get(user)
            for uri in self._used_by(user):
                if former is None or definitions.of(former, uri) != definitions.of(profile, uri):
                    stale[uri].add(user)
        written = bool(new)
        profile_of = cache(self._profile)
        for uri, users in stale.items():
            profiles = filter(None, map(profile_of, {*users, *self._users_of(uri)}))
            terms = [term for profile in profiles for term in definitions.of(profile, uri)]
            # A term that has left every profile keeps its last description.
            terms = terms or [term for user in users if (user, uri) in new for term in uses.terms[user, uri]]
            written |= self._describe(uri, terms)
        # Write the uses last, so that a replay after a crash still sees them as new.
        self._store.extend(new.values())
        self._described |= redefined
        return written

    def starting_with(self, start: str) -> list[NamedNode]:
        quads = self._store.quads_for_pattern(None, NamedNode(RDF + "type"), _PROPERTY, self._graph)
        terms = [quad.subject for quad in quads if isinstance(quad.subject, NamedNode)]
        return [term for term in terms if term.value.startswith(start)]

    def _redefined(self, profile_ids: Iterable[str]) -> dict[str, Profile]:
        """The present profile of each space and released profile that these profile ids affect."""
        own = filter(None, (load_profile(self._reader, name) for name in profile_ids))
        users = (user for item in own for user in (profile_iri(item.id), space_iri(item.space or "")))
        return {user: profile for user in users if (profile := self._profile(user))}

    def _profile(self, user: str) -> Profile | None:
        name = user.rpartition("/")[2]
        if user == profile_iri(name):
            return load_release(self._reader, name)
        space = self._reader.get(SPACES, name)
        return profile_in_force(self._reader, space) if space else None

    def _use(self, user: str, uri: str) -> Quad:
        return Quad(self._iri(user), _USES, self._iri(uri), self._graph)

    def _used_by(self, user: str) -> list[str]:
        quads = self._store.quads_for_pattern(self._iri(user), _USES, None, self._graph)
        return [self._base.stored(quad.object.value) for quad in quads if isinstance(quad.object, NamedNode)]

    def _users_of(self, uri: str) -> list[str]:
        quads = self._store.quads_for_pattern(None, _USES, self._iri(uri), self._graph)
        return [
            self._base.stored(quad.subject.value) for quad in quads if isinstance(quad.subject, NamedNode)
        ]

    def _describe(self, uri: str, terms: Sequence[Term]) -> bool:
        """Makes the graph match these definitions of a URI, and returns whether it changed.

        A choice that was removed from its list stays in the graph, because published records may link to it.
        """
        subjects: defaultdict[str, set[_Pair]] = defaultdict(set)
        for term in terms:
            subjects[uri].update(self._term_pairs(term))
            for choice in term.choices:
                subjects[choice.iri].update(self._choice_pairs(choice))
        missing: list[Quad] = []
        surplus: list[Quad] = []
        for iri, pairs in subjects.items():
            wanted = {
                Quad(self._iri(iri), NamedNode(predicate), item, self._graph) for predicate, item in pairs
            }
            present = set(self._store.quads_for_pattern(self._iri(iri), None, None, self._graph))
            missing += wanted - present
            surplus += present - wanted
        for quad in surplus:
            self._store.remove(quad)
        self._store.extend(missing)
        return bool(missing or surplus)

    def _term_pairs(self, term: Term) -> Iterator[_Pair]:
        yield RDF + "type", _PROPERTY
        yield from _texts(RDFS + "label", term.labels)
        yield from _texts(RDFS + "comment", term.definitions)
        if term.subproperty_of:
            yield RDFS + "subPropertyOf", self._iri(term.subproperty_of)
        yield from ((predicate, self._iri(uri)) for predicate, uri in term_links(term))

    def _choice_pairs(self, choice: Choice) -> Iterator[_Pair]:
        """Yields the predicates and objects that describe a choice.

        `skos:prefLabel` is left out: records state it, and repeating it here would double the rows of a
        count.
        """
        yield RDF + "type", NamedNode(SKOS + "Concept")
        yield from _texts(RDFS + "label", choice.labels)
        yield from ((SKOS + "altLabel", Literal(synonym)) for synonym in choice.synonyms)
        yield from ((SKOS + "broader", self._iri(iri)) for iri in choice.broader)
        if choice.identifier:
            yield SKOS + "notation", Literal(choice.identifier)

    def _iri(self, iri: str) -> NamedNode:
        return NamedNode(self._base.public(canonical_iri(iri)))


class _Definitions:
    """Finds the public terms with a URI, and goes through each profile only once."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[Profile, defaultdict[str, list[Term]]]] = {}
        """By the profile's `id`. The profile is held too, so that no other can get that `id`."""

    def of(self, profile: Profile, uri: str) -> list[Term]:
        if id(profile) not in self._seen:
            by_uri = defaultdict(list)
            for term in profile.terms:
                if not term.private:
                    by_uri[canonical_iri(term.uri)].append(term)
            self._seen[id(profile)] = profile, by_uri
        return self._seen[id(profile)][1][uri]


def _texts(predicate: str, texts: dict[str, str]) -> Iterator[_Pair]:
    return ((predicate, Literal(text, language=tag)) for tag, text in texts.items())
