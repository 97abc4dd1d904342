"""Reading a map that an ldserver wrote, so that the copy stores what the original does and nothing derived."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Self

from msgspec.structs import replace

from ldserver.formats.dataverse.names import standard_uri
from ldserver.formats.describe import MAPPINGS, RULES, describe, name_of
from ldserver.formats.mapping import native
from ldserver.formats.ore import derived
from ldserver.formats.rdf.graph import TYPE, Graph, Object, TreeBuilder
from ldserver.formats.writing.core_terms import NAME_FIELDS, core_values
from ldserver.model.iris import DCTERMS, LOCAL, ORE, PAV, PROV, SCHEMA, Base, map_iri, page_iri
from ldserver.model.profiles.terms import CORE, CREATOR, LICENSE, is_rare, is_reserved
from ldserver.model.values import Node, Statement, Text, Value, map_iris, text_of, walk_value

_ADDRESS = re.compile(r"(https?://.+)/id/([\w-]+)")
_OF_THE_SERVER = (SCHEMA + "name", SCHEMA + "url", SCHEMA + "includedInDataCatalog", DCTERMS + "modified")
_LINKS = (CREATOR, derived.CONTRIBUTOR, derived.FUNDER, LICENSE, derived.ABOUT, derived.HAS_GEOMETRY)
_PARTS = {CREATOR: "creators", derived.CONTRIBUTOR: "contributors"}
_MOST_COPIED = 200
"""The most values of one agent that are copied to each of its places, so that a small file cannot grow huge."""


class OwnMap:
    def __init__(self, graph: Graph, key: str, base: Base, record: str) -> None:
        self._graph, self._key, self._base, self._record = graph, key, base, record
        self._attributions: list[Node] = []

    @classmethod
    def of(cls, graph: Graph, aggregation: str, resource_map: str) -> Self | None:
        """Recognise one by the addresses of its aggregation and of itself."""
        if not (match := _ADDRESS.fullmatch(aggregation)):
            return None
        base = Base(match[1])
        is_own = re.sub(r"/versions/\d+", "", base.stored(resource_map)) == map_iri(match[2])
        return cls(graph, aggregation, base, match[2]) if is_own else None

    def local_term(self, uri: str) -> str:
        """A term that every ldserver has means the same under any base URL."""
        stored = self._base.stored(uri)
        return stored if stored != uri and (is_rare(stored) or stored in _mapped_terms()) else uri

    def remove_derived(self, files: Sequence[str]) -> None:
        """Remove from the graph what the server added to the statements of the dataset and of its files."""
        about = self._graph.about
        for key in (self._key, *files):
            self._localise(key)
        roots = {self._key, *files}
        versions = self._base.public(page_iri(self._record)) + "/versions/"
        added = []
        for term, item in about[self._key]:
            if term in _OF_THE_SERVER or (term == PAV + "hasVersion" and str(item).startswith(versions)):
                added.append((term, item))
            elif term == derived.ATTRIBUTION and isinstance(item, str) and self._is_attribution(item):
                self._attributions.append(TreeBuilder(self._graph, self._agents_of(item)).node(item))
                added.append((term, item))
        self._remove(self._key, added)
        self._remove_links(roots)
        for key in (self._key, *files):
            self._remove_core_terms(key, roots)
        self._remove_fallbacks(roots)

    def with_each_credit(self, dataset: Node) -> Node:
        """Give an agent who appears several times the name, role and affiliations of each place.

        In RDF those places are one node, so only the attributions tell them apart.
        """
        counts = Counter(item.text(PROV + "agent") for item in self._attributions)
        merged: dict[str, Node] = {}
        for item in dataset.fields:
            if not isinstance(node := item.value, Node) or not node.iri or not counts[node.iri]:
                continue
            if counts[node.iri] > 1 or len(node.values(derived.NAME)) > 1:
                is_small = sum(1 for _ in walk_value(node)) <= _MOST_COPIED
                if is_small and len(node.fields) >= len(merged.get(node.iri, Node()).fields):
                    merged[node.iri] = node
        fields = list(dataset.fields)
        for role, part in _PARTS.items() if merged else ():
            places = [n for n, item in enumerate(fields) if _part(item.term) == part]
            credits = [item for item in self._attributions if item.text(PROV + "hadRole") == role]
            if places:
                restored = _restored([fields[n] for n in places], credits, merged)
                fields = [item for item in fields if _part(item.term) != part]
                fields[places[0] : places[0]] = restored
        return replace(dataset, fields=tuple(fields))

    def _localise(self, root: str) -> None:
        about, waiting, seen = self._graph.about, [root], {root}
        while waiting:
            key = waiting.pop()
            if key in about:
                about[key] = [(self.local_term(term), item) for term, item in about[key]]
                inner = {item for term, item in about[key] if isinstance(item, str) and not _is_part(term)}
                waiting += inner - seen
                seen |= inner

    def _is_attribution(self, key: str) -> bool:
        objects = self._graph.objects
        roles = objects(key, PROV + "hadRole")
        return objects(key, TYPE) == [PROV + "Attribution"] and len(roles) == 1 and roles[0] in _PARTS

    def _agents_of(self, attribution: str) -> list[str]:
        linked = (item for _, item in self._graph.about[attribution] if isinstance(item, str))
        return [item for item in linked if not item.startswith("_:")]

    def _remove_links(self, roots: set[str]) -> None:
        """Remove each link that the other statements imply."""
        # A reader stores a licence beside the statement of rights that names it, so that one implies nothing.
        given = [item for item in self._statements(self._key, roots) if item.term != DCTERMS + "rights"]
        for term in _LINKS:
            candidates = [item for item in given if item.term == term and _may_be_link(item)]
            # Two spellings of a licence imply the same link, so each licence is tried alone.
            is_single = term == LICENSE and len(candidates) <= 20
            for tried in [[item] for item in candidates] if is_single else filter(None, [candidates]):
                left_out = set(tried)
                rest = [item for item in given if item not in left_out]
                metadata = describe(rest, self._base)
                if term == LICENSE and metadata.licences != describe(given, self._base).licences:
                    continue
                implied = derived.links(metadata, rest, self._base)
                found = {derived.link_key(item, self._base) for item in implied if item.term == term}
                found &= {derived.link_key(item, self._base) for item in tried}
                given = [item for item in given if derived.link_key(item, self._base) not in found]
                pairs = self._graph.about[self._key]
                self._remove(self._key, [pair for pair in pairs if self._link_key(*pair) in found])

    def _link_key(self, term: str, item: Object) -> tuple[str, str | None]:
        if isinstance(item, Text):
            return term, None
        if not item.startswith("_:"):
            return term, item
        texts = (Statement(*pair) for pair in self._texts(item))
        return derived.link_key(Statement(term, Node(None, tuple(texts))), self._base)

    def _texts(self, key: str) -> Iterator[tuple[str, Text]]:
        return ((term, item) for term, item in self._graph.about.get(key, ()) if isinstance(item, Text))

    def _remove_core_terms(self, key: str, roots: set[str]) -> None:
        """Remove each core term that only repeats another term, and the name that a creator was given."""
        pairs = self._graph.about.get(key, [])
        used = {term for term, _ in pairs}.intersection(CORE if key == self._key else (*CORE, LICENSE))
        given = self._statements(key, roots) if used else []
        for core in sorted(used):
            rest = [item for item in given if item.term != core]
            implied = core_values(describe(rest, self._base))[core]
            if set(implied) == {_flat(item.value) for item in given if item.term == core}:
                given = rest
                self._remove(key, [pair for pair in pairs if pair[0] == core])
        for creator in self._graph.objects(key, CREATOR):
            if isinstance(creator, str) and (texts := list(self._texts(creator))):
                others = Node(None, tuple(Statement(*pair) for pair in texts[1:]))
                if texts[0] == (derived.NAME, Text(name_of(others))):
                    self._remove(creator, texts[:1])

    def _remove_fallbacks(self, roots: set[str]) -> None:
        """Remove the server's version number, publisher and other addresses, unless they are what is cited."""
        publisher, objects = DCTERMS + "publisher", self._graph.objects
        given = self._statements(self._key, roots)
        stated = describe([item for item in given if item.term != publisher], self._base)
        is_imported = objects(self._key, DCTERMS + "identifier") != [Text(self._key)]

        def is_added(term: str, item: Object) -> bool:
            if term == SCHEMA + "version":
                return bool(stated.version) or is_imported
            if term == publisher:
                return bool(stated.publisher and item == Text(stated.publisher.name))
            return term == ORE + "similarTo"

        self._remove(self._key, [pair for pair in self._graph.about[self._key] if is_added(*pair)])

    def _statements(self, key: str, roots: set[str]) -> list[Statement]:
        """Return a resource's statements as the server that wrote them stores them."""
        linked = {item for _, item in self._graph.about[key] if isinstance(item, str)}
        node = map_iris(TreeBuilder(self._graph, {key} | (linked & roots)).node(key), self._base.stored)
        assert isinstance(node, Node)
        return [item for item in node.fields if not is_reserved(item.term)]

    def _remove(self, key: str, pairs: Iterable[tuple[str, Object]]) -> None:
        """Remove some of a node's statements, and the description of whatever only they lead to."""
        about, references = self._graph.about, self._graph.references
        if not (removed := set(pairs)):
            return
        about[key] = [pair for pair in about[key] if pair not in removed]
        waiting = [item for _, item in removed]
        while waiting:
            if isinstance(item := waiting.pop(), str) and item != key:
                references[item] -= 1
                if not references[item]:
                    waiting += (inner for _, inner in about.pop(item, ()))


@cache
def _mapped_terms() -> frozenset[str]:
    fields = (uri for mapping in MAPPINGS for uris in mapping.fields.values() for uri in uris)
    return frozenset(uri for uri in (*RULES, *fields) if uri.startswith(LOCAL))


def _is_part(term: str) -> bool:
    return term.startswith(ORE) or term == DCTERMS + "hasPart"


def _part(term: str) -> str | None:
    rule = RULES.get(standard_uri(term))
    return rule.part if rule else None


def _may_be_link(item: Statement) -> bool:
    if isinstance(item.value, Text):
        return False
    is_simple = item.term in (derived.FUNDER, derived.HAS_GEOMETRY) and len(item.value.fields) == 1
    return bool(item.value.iri) or is_simple


def _flat(value: Value) -> Value:
    return Node(value.iri) if isinstance(value, Node) and value.iri else value


def _restored(stated: list[Statement], credits: list[Node], merged: dict[str, Node]) -> list[Statement]:
    """Return the statements of the creators or the contributors, with one for each credit of a merged agent."""
    others = (item for item in stated if text_of(item.value) not in merged or isinstance(item.value, Text))
    terms: dict[str, list[str]] = {}
    for item in stated:
        if isinstance(item.value, Node) and item.value.iri and item.value.iri in merged:
            terms.setdefault(item.value.iri, []).append(item.term)
    restored = []
    for credit in credits:
        if used := terms.get(iri := credit.text(PROV + "agent") or ""):
            term = used.pop(0) if len(used) > 1 else used[0]
            restored.append(Statement(term, _as_credited(term, merged[iri], credit)))
        elif other := next(others, None):
            restored.append(other)
    credited = {text_of(item.value) for item in restored}
    uncredited = (item for item in stated if text_of(item.value) in terms.keys() - credited)
    return [*restored, *others, *uncredited]


def _as_credited(term: str, agent: Node, credit: Node) -> Node:
    name, role = credit.text(derived.NAME), credit.text(derived.ROLE_NAME)
    wanted = [_organisation_key(value) for value in credit.values(derived.AFFILIATION)]
    affiliations: dict[str | None, Statement] = {}
    fields = []
    for item in agent.fields:
        uri = standard_uri(item.term)
        if uri in derived.AFFILIATION_FIELDS:
            affiliations.setdefault(_organisation_key(item.value), item)
        elif uri not in derived.ROLE_FIELDS and (uri not in NAME_FIELDS or text_of(item.value) == name):
            fields.append(item)
    fields += [affiliations[key] for key in wanted if key in affiliations]
    described = describe([Statement(term, replace(agent, fields=tuple(fields)))])
    if role and role not in (item.role for item in described.contributors):
        fields.append(Statement(native.FIELDS["role"][0], Text(role)))
    return replace(agent, fields=tuple(fields))


def _organisation_key(value: Value) -> str | None:
    found = describe([Statement(native.PART_TERMS["publisher"], value)])
    return derived.organisation_iri(found.publisher) or found.publisher.name if found.publisher else None
