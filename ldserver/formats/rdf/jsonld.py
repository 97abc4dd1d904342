"""Reading JSON-LD as the standard says, while keeping what a processor would refuse or drop.

PyLD processes the contexts, and so says what each key means. Oxigraph then makes the triples: it keeps the
document's order, which PyLD's expansion sorts away, and it is some 300 times as fast. In between, the document
is repaired, and numbers and JSON values become text so that they keep their spelling.
"""

import re
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from pyoxigraph import RdfFormat

from ldserver.formats.bundled import known_context
from ldserver.formats.rdf.active_context import (
    KEYWORDS,
    ActiveContext,
    ContextLoader,
    Inliner,
    initial_context,
)
from ldserver.formats.rdf.graph import RELATIVE, UNDEFINED, Graph
from ldserver.formats.rdf.plain_json import literal
from ldserver.formats.syntax.expansion import check_expansion, expansion_limit
from ldserver.formats.syntax.json_parser import as_list, dump_json
from ldserver.model.iris import RDF, XSD, is_iri, repair_iri
from ldserver.model.profiles.adoption import TermHint

_MAPS = {"@id", "@index", "@type"}
_FRACTIONAL = {XSD + "decimal", XSD + "double", XSD + "float"}
_LISTED_NAMES = 5


class JsonLd:
    """A JSON-LD document as a graph, with the names that it gave its terms."""

    def __init__(
        self,
        document: Any,
        load_context: ContextLoader = known_context,
        *,
        root: str | None = None,
        base: str = RELATIVE,
    ) -> None:
        """`root` is an IRI for the outermost node, in place of any that it has."""
        self.hints: dict[str, TermHint] = {}
        self.root_had_id = False
        self._size = len(dump_json(document))
        self._limit, self._expanded_size = expansion_limit(self._size), 0
        self._inliner = Inliner(load_context, self._size)
        self._warnings: dict[str, None] = {}
        self._undefined: dict[str, None] = {}
        self._used: set[ActiveContext] = set()
        self._scoped: dict[tuple[ActiveContext, int, bool], ActiveContext] = {}
        self._meanings: dict[tuple[ActiveContext, str], tuple[str, str | None]] = {}
        if root:
            repaired = self._object(document, initial_context(base), None, root=root)
        else:
            repaired = self._element(document, initial_context(base), None)
        self.graph = Graph(dump_json(repaired).decode(), RdfFormat.JSON_LD, base)
        self.graph.warnings[:0] = dict.fromkeys([*self._inliner.warnings, *self._warnings])

    @property
    def unknown_contexts(self) -> list[str]:
        return list(self._inliner.unknown)

    @property
    def warnings(self) -> list[str]:
        """The graph's warnings and those about names with no URI, for readers that accept such a document."""
        missing = [
            f"The context {url} is not one of the bundled ones and was not fetched, so its keys have URIs made here."
            for url in self.unknown_contexts
        ]
        if self._undefined and not missing:
            names = [f"“{name[:200]}”" for name in self._undefined]
            more = f" and {len(names) - _LISTED_NAMES:,} more" if len(names) > _LISTED_NAMES else ""
            listed = ", ".join(names[:_LISTED_NAMES])
            missing.append(f"The context gives no URI for {listed}{more}, so one was made here.")
        return self.graph.warnings + missing

    def _element(self, data: Any, context: ActiveContext, key: str | None, *, in_map: bool = False) -> Any:
        """Repair the value of a key. The steps follow the Expansion Algorithm of the JSON-LD 1.1 API."""
        self._count(context.longest_iri)
        if isinstance(data, str):
            return data
        if isinstance(data, list):
            return [self._element(item, context, key, in_map=in_map) for item in data]
        if isinstance(data, dict):
            return self._object(data, context, key, in_map=in_map)
        context = self._scope(context, context.definition(key))
        if key and _loses_spelling(data):
            return _number(data, context.definition(key).get("@type"))
        return data

    def _object(
        self,
        data: dict[str, Any],
        context: ActiveContext,
        key: str | None,
        *,
        in_map: bool = False,
        root: str | None = None,
    ) -> dict[str, Any]:
        definition = context.definition(key)
        if context.previous and not in_map:
            meanings = [self._meaning(name, context)[1] for name in data]
            if "@value" not in meanings and meanings != ["@id"]:
                context = context.previous
        context = self._scope(context, definition)
        node: dict[str, Any] = {}
        if "@context" in data:
            context = self._use(context.apply(self._inliner.inline(data["@context"])))
            node["@context"] = context.local
        untyped = context
        meaning_of = {name: self._meaning(name, context)[1] for name in data}
        for name in sorted(name for name in data if meaning_of[name] == "@type"):
            for kind in sorted(kind for kind in as_list(data[name]) if isinstance(kind, str)):
                context = self._scope(context, untyped.definition(kind), by_type=True)
        if context is not untyped:
            meaning_of = {name: self._meaning(name, context)[1] for name in data}
        if "@value" in meaning_of.values():
            return node | self._value_object(data, context)
        if root:
            own = {name: item for name, item in data.items() if meaning_of[name] != "@id"}
            self.root_had_id = len(own) < len(data)
            data = own | {"@id": root}
        return node | self._entries(data, context, untyped, key)

    def _entries(
        self, data: dict[str, Any], context: ActiveContext, untyped: ActiveContext, parent: str | None
    ) -> dict[str, Any]:
        node: dict[str, Any] = {}
        for written, value in data.items():
            key, meaning = self._meaning(written, context)
            if meaning in (None, "@context"):
                continue
            definition = context.definition(key)
            if definition.get("@type") == "@json":
                value = _json_literal(value)
            elif value is None:
                continue
            elif meaning == "@type":
                value = [self._type(kind, untyped) for kind in as_list(value) if kind is not None]
                value = [kind for kind in value if kind is not None]
            elif meaning in ("@list", "@set"):
                value = self._element(value, context, parent)
            elif meaning == "@nest":
                scoped = self._scope(context, definition)
                value = [
                    self._entries(item, scoped, untyped, key) if isinstance(item, dict) else item
                    for item in as_list(value)
                ]
            elif meaning not in ("@id", "@index", "@language", "@direction"):
                value = self._property(value, context, key)
            if key != written and not definition:
                self._undefined[written] = None
            node[key] = [*as_list(node[key]), *as_list(value)] if key in node else value
        return node

    def _property(self, value: Any, context: ActiveContext, key: str) -> Any:
        containers = context.definition(key).get("@container") if isinstance(value, dict) else None
        if not containers:
            return self._element(value, context, key)
        if "@language" in containers:
            self._count(context.longest_iri * sum(len(as_list(texts)) for texts in value.values()))
            return value
        if _MAPS.isdisjoint(containers):
            return self._element(value, context, key)
        outer = context if "@index" in containers else context.previous or context
        return {
            index: self._element(
                items,
                self._scope(outer, outer.definition(index), by_type=True) if "@type" in containers else outer,
                key,
                in_map=True,
            )
            for index, items in value.items()
        }

    def _value_object(self, data: dict[str, Any], context: ActiveContext) -> dict[str, Any]:
        keys = {self._meaning(key, context)[1]: key for key in data}
        value, kind = data[keys["@value"]], data[keys["@type"]] if "@type" in keys else None
        datatype = context.expand(kind, against_base=True) if isinstance(kind, str) else None
        rest = {key: item for key, item in data.items() if key != "@context"}
        if datatype == "@json":
            spelled = _json_literal(value)
        elif _loses_spelling(value) and "@language" not in keys:
            spelled = _number(value, datatype)
        else:
            return rest
        return rest | {keys["@value"]: spelled["@value"], keys.get("@type", "@type"): spelled["@type"]}

    def _meaning(self, key: str, context: ActiveContext) -> tuple[str, str | None]:
        """Return a key as Oxigraph should get it, and its IRI or keyword. A key mapped to null has none."""
        if found := self._meanings.get((context, key)):
            return found
        name = context.renamed.get(key, key)
        name = name if context.definition(name) else key
        meaning = context.expand(name)
        is_null = meaning is None and context.definition(name)
        can_be_used = is_iri if key.startswith("@") else repair_iri
        if not (is_null or meaning in KEYWORDS or can_be_used(meaning or "")):
            name = meaning = _made_up_iri(key)
        self._count(len(meaning or ""))
        self._meanings[context, key] = name, meaning
        return name, meaning

    def _type(self, kind: Any, context: ActiveContext) -> Any:
        self._count(context.longest_iri)
        if not isinstance(kind, str):
            return kind
        if not (name := kind.strip()):
            return None
        if not context.definition(name) and (context.expand(name, against_base=True) or "").startswith(
            RELATIVE
        ):
            self._undefined[name] = None
            return _made_up_iri(name)
        return name

    def _scope(
        self, context: ActiveContext, definition: dict[str, Any], *, by_type: bool = False
    ) -> ActiveContext:
        """Apply the context that a property's or a type's definition holds, if it has one."""
        if "@context" not in definition:
            return context
        # A definition lives as long as the contexts in `_used`, so no other gets its id.
        key = context, id(definition), by_type
        if key not in self._scoped:
            self._scoped[key] = context.apply(
                definition["@context"], overrides=not by_type, propagate=not by_type
            )
        return self._use(self._scoped[key])

    def _use(self, context: ActiveContext) -> ActiveContext:
        if context not in self._used:
            self._count(context.expanded_size)
            self._used.add(context)
            self.hints = context.hints | self.hints
            self._warnings |= dict.fromkeys(context.warnings)
        return context

    def _count(self, size: int) -> None:
        """Enforce the limit on expansion before parsing, since Oxigraph expands a whole node at once."""
        self._expanded_size += size
        if self._expanded_size > self._limit:
            check_expansion(self._expanded_size, self._size)


def split_documents(data: Any) -> list[Any]:
    """Split JSON into JSON-LD documents.

    A list holds many if each item has its own context. Otherwise it is one document in expanded form.
    """
    listed = [item for item in as_list(data) if isinstance(item, dict)]
    return listed if all("@context" in item for item in listed) else [listed]


def _made_up_iri(name: str) -> str:
    return (None if name.startswith("@") else repair_iri(UNDEFINED + name)) or UNDEFINED + quote(name)


def _loses_spelling(data: Any) -> bool:
    """Return whether a processor would respell or round a number: 1.50 becomes 1.5E0."""
    return isinstance(data, Decimal) or (isinstance(data, int) and abs(data) >= 2**53)


def _number(number: Decimal | int, datatype: str | None) -> dict[str, Any]:
    if datatype is None or datatype.startswith("@"):
        datatype = literal(number).datatype
    elif datatype not in _FRACTIONAL and -(10**21) < number < 10**21 and number == int(number):
        number = int(number)  # `10.0` is not a valid xsd:integer.
    return {"@value": str(number), "@type": datatype}


def _json_literal(data: Any) -> dict[str, Any]:
    return {"@value": dump_json(data).decode(), "@type": RDF + "JSON"}


def is_undefined(uri: str) -> bool:
    """Return whether a key got no URI, because the context defines neither it nor its prefix."""
    return uri.startswith((UNDEFINED, RELATIVE)) or not re.match(r"[\w+.-]+://|(urn|tag|info|ldserver):", uri)
