"""Lenient parsing of JSON-LD.

Oxigraph does the expansion, some 300 times as fast as PyLD. It cannot load contexts, refuses a context with
a stray key, and drops undefined keys in silence, so the document is repaired first.
"""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeAlias
from urllib.parse import quote

from pyoxigraph import RdfFormat

from ldserver.formats.bundled import known_context
from ldserver.formats.rdf.graph import UNDEFINED, Graph
from ldserver.formats.rdf.plain_json import literal
from ldserver.formats.syntax.expansion import check_expansion, longest_iri
from ldserver.formats.syntax.json_parser import as_list, dump_json
from ldserver.model.iris import RDF, expand_prefix, repair_iri
from ldserver.model.lru_cache import LruCache
from ldserver.model.profiles.adoption import TermHint

ContextLoader: TypeAlias = Callable[[str], dict[str, Any] | None]

_KEYWORDS = {
    *("@context", "@direction", "@graph", "@id", "@included", "@index", "@language", "@list"),
    *("@nest", "@none", "@reverse", "@set", "@type", "@value"),
}
_MAX_CACHED_CONTEXTS, _MAX_CACHED_BYTES = 128, 100_000
_context_cache: "LruCache[bytes, tuple[JsonLd, dict[str, Any]]]" = LruCache(_MAX_CACHED_CONTEXTS)


class JsonLd:
    """A JSON-LD document as a graph, with the names that it gave its terms."""

    def __init__(self, document: Any, load_context: ContextLoader = known_context) -> None:
        self.hints: dict[str, TermHint] = {}
        self.unknown_contexts: list[str] = []
        self._load_context = load_context
        self._renamed: dict[str, str] = {}
        self._value_keys = {"@value"}
        self._json_keys: set[str] = set()
        self._longest_iri = 0
        """An upper bound on the length of an IRI under the active contexts."""
        self._expanded_size = 0
        repaired = dump_json({"@context": {"@vocab": UNDEFINED}, "@graph": as_list(self._node(document))})
        # Check before parsing, since Oxigraph expands a whole node before it yields a triple.
        check_expansion(self._expanded_size, len(repaired))
        self.graph = Graph(repaired.decode(), RdfFormat.JSON_LD)

    @property
    def warnings(self) -> list[str]:
        """The parser's warnings and one for each unknown context, for readers that accept such a document."""
        return self.graph.warnings + [
            f"The context {url} is not one of the bundled ones and was not fetched, so its keys have URIs made here."
            for url in self.unknown_contexts
        ]

    def _node(self, data: Any) -> Any:
        self._expanded_size += self._longest_iri
        if isinstance(data, str):
            return data
        if isinstance(data, list):
            return [self._node(item) for item in data]
        if isinstance(data, Decimal) or (isinstance(data, int) and abs(data) >= 2**53):
            return {"@value": str(data), "@type": literal(data).datatype}  # Keeps 1.50 from becoming 1.5E0.
        if not isinstance(data, dict):
            return data
        outer = self._longest_iri
        node = self._object(data)
        self._longest_iri = outer
        return node

    def _object(self, data: dict[str, Any]) -> Any:
        node: dict[str, Any] = {"@context": self._contexts(data["@context"])} if "@context" in data else {}
        if data.get("@type") == "@json":
            return _json_literal(data.get("@value"))
        if not self._value_keys.isdisjoint(data):
            return self._value_object(data)
        for key, value in data.items():
            if key in self._json_keys:
                node[self._key(key)] = _json_literal(value)
            elif key == "@type" and value:
                self._expanded_size += self._longest_iri * len(as_list(value))
                node[key] = [
                    name.strip() if isinstance(name, str) else name for name in as_list(value) if name
                ]
            elif key not in ("@context", "@type") and value is not None:
                node[self._key(key)] = self._node(value)
        return node

    def _value_object(self, data: dict[str, Any]) -> Any:
        if isinstance(data.get("@value"), Decimal):
            return self._node(data["@value"]) | {key: value for key, value in data.items() if key != "@value"}
        return data

    def _key(self, key: str) -> str:
        if key.startswith("@") and key not in _KEYWORDS:
            return UNDEFINED + quote(key)
        return self._renamed.get(key, key)

    def _contexts(self, contexts: Any) -> list[Any]:
        repaired = []
        for context in as_list(contexts):
            if isinstance(context, str):
                url, context = context, self._load_context(context)
                if context is None:
                    self.unknown_contexts.append(url)
            if isinstance(context, dict):
                repaired += self._contexts(context.get("@import"))
                repaired.append(self._cached_context(context))
        return repaired

    def _cached_context(self, context: dict[str, Any]) -> dict[str, Any]:
        """Repair a context through a cache, and make it active.

        The ResourceMaps of one repository mostly share a context, and repairing it costs more than repairing
        a map.
        """
        key = dump_json(context)
        if (found := _context_cache.get(key)) is None:
            isolated = JsonLd([], self._load_context)
            found = isolated, isolated._context(context)
            isolated._longest_iri += longest_iri(found[1])
            # A scoped context may name another, which depends on the loader.
            if b'"@context"' not in key and len(key) < _MAX_CACHED_BYTES:
                _context_cache.put(key, found)
        isolated, repaired = found
        self._longest_iri += isolated._longest_iri
        self._expanded_size += isolated._expanded_size + self._longest_iri * len(repaired)
        self.hints = isolated.hints | self.hints
        self.unknown_contexts += isolated.unknown_contexts
        self._renamed |= isolated._renamed
        self._value_keys |= isolated._value_keys
        self._json_keys |= isolated._json_keys
        return repaired

    def _context(self, context: dict[str, Any]) -> dict[str, Any]:
        repaired: dict[str, Any] = {}
        longest = max((len(item) for item in context.values() if isinstance(item, str)), default=0)
        check_expansion(longest * len(context), len(dump_json(context)))
        for key, definition in context.items():
            if key.startswith("@"):
                if key not in ("@import", "@protected") and definition is not None:
                    repaired[key] = definition
                continue
            definition = dict(definition) if isinstance(definition, dict) else {"@id": definition}
            # SEAD defines the keys of a compound value inside the definition of its parent.
            strays = {name: definition.pop(name) for name in list(definition) if not name.startswith("@")}
            for name, stray in self._context(strays).items() if strays else ():
                repaired.setdefault(name, stray)
            if self._define(key, definition, context):
                simple = definition.keys() == {"@id"}
                repaired[self._key(key)] = definition["@id"] if simple else definition
        return repaired

    def _define(self, key: str, definition: dict[str, Any], context: dict[str, Any]) -> bool:
        """Repair one term definition, and return whether it is usable.

        An unusable one leaves its key undefined.
        """
        target = definition.get("@id", definition.get("@reverse", key))
        if not isinstance(target, str) or not key:
            return False
        if target == "@value":
            self._value_keys.add(key)
        if definition.get("@type") == "@json":
            self._json_keys.add(key)
            del definition["@type"]
        if "@context" in definition:
            definition["@context"] = self._contexts(definition["@context"])
        if "/" in key and ":" not in key:  # JSON-LD 1.1 takes `Start/End` for an IRI.
            self._renamed[key] = key.replace("/", "_or_")
        prefix, colon, rest = target.partition(":")
        if not colon:
            return target.startswith("@") or target in context or "@vocab" in context
        if isinstance(context.get(prefix), str):
            target = context[prefix] + rest
        if ":" not in key and (uri := repair_iri(expand_prefix(target))):
            self.hints.setdefault(uri, TermHint(key))
        return True


def split_documents(data: Any) -> list[Any]:
    """Split JSON into JSON-LD documents.

    A list holds many if each item has its own context. Otherwise it is one document in expanded form.
    """
    listed = [item for item in as_list(data) if isinstance(item, dict)]
    return listed if all("@context" in item for item in listed) else [listed]


def _json_literal(data: Any) -> dict[str, str]:
    return {"@value": dump_json(data).decode(), "@type": RDF + "JSON"}


def is_undefined(uri: str) -> bool:
    """Return whether a key got no URI, because the context defines neither it nor its prefix."""
    return uri.startswith(UNDEFINED) or not re.match(r"[\w+.-]+://|(urn|tag|info|ldserver):", uri)
