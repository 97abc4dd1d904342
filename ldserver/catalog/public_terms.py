"""The graph of term definitions in the public dataset. A term is there once a published record uses it."""

from collections.abc import Iterable, Iterator, Sequence

from pyoxigraph import Literal, NamedNode, Quad, Store

from ldserver.model.iris import DCTERMS, RDF, RDFS, Base, local
from ldserver.model.terms import Term
from ldserver.model.versions import Version
from ldserver.store.profiles import load_profile
from ldserver.store.reader import Reader

_HAS_PART = NamedNode(DCTERMS + "hasPart")


class PublicTerms:
    def __init__(self, store: Store, reader: Reader, base: Base) -> None:
        self._store = store
        self._reader = reader
        self._base = base
        self._graph = self._iri(local("graphs", "terms"))

    def update(self, versions: Sequence[Version], changed_profiles: Iterable[str]) -> bool:
        """Whether anything was written."""
        published = {
            (version.profile.id, term.uri): term for version in versions for term in version.profile.terms
        }
        uses = {
            Quad(self._profile_iri(key[0]), _HAS_PART, self._iri(key[1]), self._graph): key
            for key in published
        }
        new = {use: key for use, key in uses.items() if use not in self._store}
        fallbacks: dict[str, list[Term]] = {
            uri: [] for profile in changed_profiles for uri in self._used_by(profile)
        }
        for key in new.values():
            fallbacks.setdefault(key[1], []).append(published[key])
        for uri, fallback in fallbacks.items():
            users = {*self._users_of(uri), *(profile for profile, used in new.values() if used == uri)}
            self._describe(uri, list(self._definitions(uri, users)) or fallback)
        self._store.extend(new)  # Last, so that a replay after a crash still finds them new.
        return bool(fallbacks)

    def _used_by(self, profile: str) -> list[str]:
        quads = self._store.quads_for_pattern(self._profile_iri(profile), _HAS_PART, None, self._graph)
        return [self._base.stored(quad.object.value) for quad in quads if isinstance(quad.object, NamedNode)]

    def _users_of(self, uri: str) -> list[str]:
        quads = self._store.quads_for_pattern(None, _HAS_PART, self._iri(uri), self._graph)
        return [
            quad.subject.value.rpartition("/")[2] for quad in quads if isinstance(quad.subject, NamedNode)
        ]

    def _definitions(self, uri: str, profile_ids: Iterable[str]) -> Iterator[Term]:
        for profile in filter(None, (load_profile(self._reader, name) for name in profile_ids)):
            yield from (term for term in profile.terms if term.uri == uri and not term.private)

    def _describe(self, uri: str, terms: Sequence[Term]) -> None:
        """A term that no profile defines any longer keeps its last description."""
        if not terms:
            return
        subject = self._iri(uri)
        pairs: list[tuple[str, NamedNode | Literal]] = [(RDF + "type", NamedNode(RDF + "Property"))]
        for term in terms:
            pairs += [(RDFS + "label", Literal(text, language=tag)) for tag, text in term.labels.items()]
            pairs += [
                (RDFS + "comment", Literal(text, language=tag)) for tag, text in term.definitions.items()
            ]
            if term.subproperty_of:
                pairs.append((RDFS + "subPropertyOf", self._iri(term.subproperty_of)))
        wanted = {Quad(subject, NamedNode(predicate), item, self._graph) for predicate, item in pairs}
        present = set(self._store.quads_for_pattern(subject, None, None, self._graph))
        for quad in present - wanted:
            self._store.remove(quad)
        self._store.extend(wanted - present)

    def _profile_iri(self, profile: str) -> NamedNode:
        return self._iri(local("profiles", profile))

    def _iri(self, iri: str) -> NamedNode:
        return NamedNode(self._base.public(iri))
