"""Parsing untrusted RDF into trees of values, in document order."""

import uuid
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TypeAlias
from xml.etree import ElementTree

import pyoxigraph
from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat

from ldserver.formats.rdf.plain_json import native_value
from ldserver.formats.syntax.expansion import check_expansion, expansion_limit
from ldserver.formats.syntax.json_parser import dump_json
from ldserver.model.errors import TooLarge, Unreadable
from ldserver.model.iris import LOCAL, RDF, XSD, repair_iri
from ldserver.model.limits import MAX_DEPTH, MAX_VALUE_DEPTH
from ldserver.model.values import Node, Statement, Text, Value

RELATIVE = "https://relative.invalid/"
"""The base IRI for parsing. An IRI under it was relative, and has no meaning outside its file."""

UNDEFINED = LOCAL + "terms/imported/"
"""The namespace for keys that have no URI in their document."""

TYPE = RDF + "type"

Object: TypeAlias = Text | str
"""A literal, or the key of a node: its IRI, or `_:` and a number."""

_REPEATED_FIELDS = 20
_NESTED_LISTS = "A record cannot hold lists inside a list, so they are kept together as one JSON value."
_repair = lru_cache(maxsize=1024)(repair_iri)


class Graph:
    """A parsed RDF document. `about` maps each subject to its predicates and objects, in document order."""

    def __init__(self, document: str, syntax: RdfFormat, base: str = RELATIVE) -> None:
        self.warnings: list[str] = []
        self.about: dict[str, list[tuple[str, Object]]] = {}
        self._blanks: dict[str, str] = {}
        self._repaired: dict[str, None] = {}
        triples: dict[tuple[str, str, Object], None] = {}
        self._expanded_size, limit = 0, expansion_limit(len(document))
        try:
            # Only lenient parsing reports IRIs with spaces. Strict parsing drops their triples in silence.
            for quad in pyoxigraph.parse(document, syntax, base_iri=base, lenient=True):
                triples[self._key(quad.subject), self._key(quad.predicate), self._object(quad.object)] = None
                if isinstance(name := quad.graph_name, NamedNode) and _repair(name.value) != name.value:
                    self._repaired[name.value] = None
                if self._expanded_size > limit:
                    check_expansion(self._expanded_size, len(document))
        except SyntaxError as error:
            raise Unreadable(f"The {syntax.name} is broken: {error.msg}.") from None
        if self._repaired:
            others = f" So were {len(self._repaired) - 1:,} more." if len(self._repaired) > 1 else ""
            first = next(iter(self._repaired)).removeprefix(RELATIVE)[:200]
            self.warnings.append(f"“{first}” is not a valid IRI, and was repaired.{others}")
        for subject, predicate, item in triples:
            self.about.setdefault(subject, []).append((predicate, item))
        self.references = Counter(item for _, _, item in triples if isinstance(item, str))
        self._seed: uuid.UUID | None = None

    def objects(self, subject: str, predicate: str) -> list[Object]:
        pairs = self.about.get(subject, ())
        return [item for used, listed in pairs if used == predicate for item in self.unpack_list(listed)]

    def subjects(self, predicate: str, item: str | None = None) -> list[str]:
        return [
            subject
            for subject, pairs in self.about.items()
            if any(used == predicate and item in (None, found) for used, found in pairs)
        ]

    def unpack_list(self, item: Object) -> Iterator[Object]:
        """Yield the items of an RDF list, or the object itself if it is not a list."""
        seen = set()
        while isinstance(item, str) and item not in seen and self.is_list(item):
            seen.add(item)
            cell = dict(self.about[item])
            yield cell[RDF + "first"]
            item = cell[RDF + "rest"]
        if item != RDF + "nil" and item not in seen:
            yield item

    def is_list(self, key: str) -> bool:
        pairs = self.about.get(key, ())
        return len(pairs) == 2 and {pairs[0][0], pairs[1][0]} == {RDF + "first", RDF + "rest"}

    def iri(self, key: str, *, needed: bool = False) -> str | None:
        """Return a node's IRI.

        A blank or relative node gets a generated one if it is `needed` or is referred to twice.
        """
        if not key.startswith(("_:", RELATIVE)):
            return key
        if not needed and (self.references[key] < 2 or key not in self.about):
            return None
        self._seed = self._seed or uuid.uuid5(uuid.NAMESPACE_URL, repr(self.about))
        return uuid.uuid5(self._seed, key).urn

    def _key(self, term: object) -> str:
        if isinstance(term, BlankNode):
            return self._blanks.setdefault(term.value, f"_:{len(self._blanks)}")
        if not isinstance(term, NamedNode):
            raise Unreadable("The file has a triple term (RDF 1.2), which a record cannot hold.")
        if ":" not in term.value and (
            iri := _repair(RELATIVE + term.value)
        ):  # JSON-LD can turn the base off.
            self._repaired[term.value] = None
            return iri
        if iri := _repair(term.value):
            self._expanded_size += len(iri)
            if iri != term.value and not iri.startswith((RELATIVE, UNDEFINED)):
                self._repaired[term.value] = None
            return iri
        raise Unreadable(f"“{term.value[:200]}” is used as an IRI, but is not one.")

    def _object(self, term: object) -> Object:
        if not isinstance(term, Literal):
            return self._key(term)
        if term.language:
            if not (language := language_tag(term.language)):
                self.warnings.append(
                    f"“{term.language}” is not a language tag, so its text is kept without one."
                )
            return Text(term.value, language)
        datatype = self._key(term.datatype).replace(RELATIVE, UNDEFINED)
        return Text(
            term.value, datatype=None if datatype in (XSD + "string", RDF + "langString") else datatype
        )


class TreeBuilder:
    """Splits a graph into trees.

    A node is described in full where it first appears, and briefly after that.
    """

    def __init__(self, graph: Graph, roots: Iterable[str] = ()) -> None:
        """Each of `roots` gets a tree of its own, and appears in other trees only as a link."""
        self._graph = graph
        self._roots = set(roots)
        self._described = set(self._roots)

    def node(self, key: str, depth: int = 0) -> Node:
        """Describe a node. A value that a list repeats gives the same object again: see `without_duplicates`."""
        self._described.add(key)
        types, fields = [], []
        for predicate, listed in self._graph.about.get(key, ()):
            term = predicate.replace(RELATIVE, UNDEFINED)
            if nested := self._nested_lists(listed):
                fields.append(Statement(term, nested))
                continue
            in_list: dict[Value, Statement] = {}
            for item in self._graph.unpack_list(listed):
                if predicate == TYPE and isinstance(item, str) and (iri := self._graph.iri(item)):
                    types.append(iri)
                elif (value := self._value(item, depth + 1)) not in (Node(), Text("")):
                    statement = Statement(term, value)
                    fields.append(statement if item is listed else in_list.setdefault(value, statement))
        if name := relative_name(key):
            fields.append(Statement(RDF + "value", Text(name)))
        return Node(self._graph.iri(key), tuple(fields), tuple(types))

    def remaining_nodes(self) -> Iterator[Node]:
        """Yield the nodes that no tree has reached yet, starting with those that nothing refers to."""
        for key in sorted(self._graph.about, key=lambda key: self._graph.references[key] > 0):
            if key not in self._described and not self._graph.is_list(key):
                node = self.node(key, 1)
                needed = self._graph.references[key] > 0
                yield Node(self._graph.iri(key, needed=needed), node.fields, node.types)

    def _nested_lists(self, item: Object) -> Text | None:
        """Return a list of lists of plain values, such as GeoJSON's coordinates, as one JSON value."""
        if isinstance(item, Text) or not self._graph.is_list(item):
            return None
        data = self._as_json(item, 0)
        if not (isinstance(data, list) and any(isinstance(inner, list) for inner in data)):
            return None
        if _NESTED_LISTS not in self._graph.warnings:
            self._graph.warnings.append(_NESTED_LISTS)
        return Text(dump_json(data).decode(), datatype=RDF + "JSON")

    def _as_json(self, item: Object, depth: int) -> object:
        """Return a plain value or a list of them as JSON, or None for anything else."""
        if isinstance(item, Text):
            return native_value(item) if item.datatype or item.language else item.text
        if item == RDF + "nil":
            return []
        if not self._graph.is_list(item) or self._graph.references[item] > 1 or depth >= MAX_VALUE_DEPTH:
            return None
        items = [self._as_json(inner, depth + 1) for inner in self._graph.unpack_list(item)]
        return None if None in items else items

    def _value(self, item: Object, depth: int) -> Value:
        if isinstance(item, Text):
            return item
        pairs = self._graph.about.get(item, [])
        if item.startswith(RELATIVE) and (not pairs or item in self._roots):
            return Text(relative_name(item))
        if item in self._roots or not pairs:
            return Node(self._graph.iri(item))
        if item in self._described or depth >= MAX_VALUE_DEPTH:
            brief = pairs if len(pairs) <= _REPEATED_FIELDS and item in self._described else []
            texts = tuple(Statement(term, value) for term, value in brief if isinstance(value, Text))
            return Node(self._graph.iri(item, needed=True), texts)
        if self._graph.is_list(item):  # A list of nodes or tagged texts, inside a list.
            self._described.add(item)
            values = (self._value(inner, depth + 1) for inner in self._graph.unpack_list(item))
            return Node(None, tuple(Statement(RDF + "value", value) for value in values))
        return self.node(item, depth)


def without_duplicates(statements: Iterable[Statement]) -> list[Statement]:
    """Drop each statement that equals an earlier one, unless it is that very object, which a list repeats."""
    first: dict[Statement, Statement] = {}
    return [item for item in statements if first.setdefault(item, item) is item]


def language_tag(text: str) -> str | None:
    """Return the BCP 47 tag for a text such as `en_US`, or None if it is invalid."""
    try:
        return Literal("", language=text.replace("_", "-")).language
    except ValueError:
        return None


def relative_name(key: str) -> str:
    """Return a relative IRI as its file wrote it, or an empty string for any other key."""
    return key.removeprefix(RELATIVE) if key.startswith(RELATIVE) else ""


def from_turtle(text: str) -> Graph:
    """Parse Turtle, N-Triples or TriG."""
    if text.count("<<") > MAX_DEPTH:
        # Deeply nested triple terms overflow the parser's stack. To detect them, replace `<<` with `!!`,
        # which is a syntax error everywhere but in a string or a comment.
        try:
            _from_turtle_or_trig(text.replace("<<", "!!"))
        except Unreadable as error:
            if "!" not in error.detail:
                raise
            raise TooLarge(
                f"The Turtle has triple terms, which a record cannot hold, or is nested deeper than the limit of "
                f"{MAX_DEPTH} levels."
            ) from None
    return _from_turtle_or_trig(text)


def _from_turtle_or_trig(text: str) -> Graph:
    try:
        return Graph(text, RdfFormat.TURTLE)
    except Unreadable as error:
        try:
            return Graph(text, RdfFormat.TRIG)
        except Unreadable:
            raise error from None


def from_rdf_xml(root: ElementTree.Element) -> Graph:
    """Parse RDF/XML.

    Every node id is replaced first, because DataONE's tools write URNs where RDF/XML requires XML names.
    """
    names: dict[str, str] = {}
    for element in root.iter():
        if (name := element.get(f"{{{RDF}}}nodeID")) is not None:
            element.set(f"{{{RDF}}}nodeID", names.setdefault(name, f"n{len(names)}"))
    return Graph(ElementTree.tostring(root, encoding="unicode"), RdfFormat.RDF_XML)
