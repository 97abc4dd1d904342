"""JSON-LD contexts, processed offline: what each name means at one place in a document."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias

from ldserver.formats.syntax.expansion import check_expansion
from ldserver.formats.syntax.json_parser import dump_json
from ldserver.model.lru_cache import LruCache
from ldserver.model.profiles.adoption import TermHint

if TYPE_CHECKING:
    from ldserver.formats.rdf.pyld_processor import Processor

ContextLoader: TypeAlias = Callable[[str], dict[str, Any] | None]

KEYWORDS = {
    *("@context", "@direction", "@graph", "@id", "@included", "@index", "@language", "@list"),
    *("@nest", "@none", "@reverse", "@set", "@type", "@value"),
}
"""The keywords that can be keys outside a context."""

_CONTEXT_KEYWORDS = {
    "@base",
    "@container",
    "@import",
    "@json",
    "@propagate",
    "@protected",
    "@version",
    "@vocab",
}
_CACHED_BYTES = 16 * 2**20
_cache: "LruCache[tuple[object, bytes], ActiveContext]" = LruCache(_CACHED_BYTES)
"""The ResourceMaps of one repository mostly share a context, which costs more to process than a map."""


def _processor(base: str, size: int = 0) -> "Processor":
    # Imported here because PyLD, with lxml, would slow the start of every command.
    from ldserver.formats.rdf.pyld_processor import Processor

    return Processor(base, size)


@dataclass(eq=False)
class ActiveContext:
    """The result of applying a local context to the context that was active before it."""

    state: dict[str, Any]
    base: str
    local: Any = None
    """The local context, repaired and complete in itself, for Oxigraph."""
    renamed: dict[str, str] = field(default_factory=dict)
    hints: dict[str, TermHint] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    longest_iri: int = 0
    """The most that expansion can add to a name."""
    expanded_size: int = 0
    previous: "ActiveContext | None" = None
    """The context that nested nodes return to, if this one does not propagate."""
    identity: object = field(default_factory=object)
    """Stands for this context in cache keys, without keeping it in memory."""

    def definition(self, term: str | None) -> dict[str, Any]:
        return self.state["mappings"].get(term) or {}

    def expand(self, name: str, *, against_base: bool = False) -> str | None:
        """Return the IRI or keyword for a key or a type. A name that has none is returned as it is."""
        if name in KEYWORDS:
            return name
        if definition := self.definition(name):
            iri: str | None = definition["@id"]
            return iri
        return _expander(self.base).expand(self.state, name, against_base=against_base)

    def plain_iri(self, key: str) -> str | None:
        """Return the IRI of a key under which a string is only a string: no type, language or container."""
        definition = self.definition(key)
        is_plain = not definition.get("reverse") and all(
            name == "@id" or not name.startswith("@") for name in definition
        )
        return self.expand(key) if is_plain and not self.state.get("@language") else None

    def apply(
        self, contexts: list[Any], *, overrides: bool = False, propagate: bool = True
    ) -> "ActiveContext":
        """Apply contexts that `Inliner` returned. `overrides` allows them to redefine protected terms."""
        text = dump_json([contexts, overrides, propagate])
        if found := _cache.get((self.identity, text)):
            return found
        processor, local = _processor(self.base, len(text)), _copy(contexts)
        state = processor.process(self.state, local, overrides=overrides, propagate=propagate)
        applied = ActiveContext(
            state,
            self.base,
            local=_for_oxigraph(local, processor.renamed),
            renamed=self.renamed | processor.renamed,
            hints=processor.hints,
            warnings=processor.warnings,
            longest_iri=max(self.longest_iri, processor.longest_iri),
            expanded_size=processor.expanded_size + len(text),
        )
        first = (contexts[0] if len(contexts) == 1 else None) or {}
        applied.previous = (None if None in contexts else self.previous) or (
            None if first.get("@propagate", propagate) else self
        )
        # Python's objects take several times the space of their text.
        _cache.put((self.identity, text), applied, applied.expanded_size * 4)
        return applied


@lru_cache(maxsize=4)
def _expander(base: str) -> "Processor":
    return _processor(base)


@lru_cache(maxsize=4)
def initial_context(base: str) -> ActiveContext:
    return ActiveContext(_expander(base).initial_state(), base)


class Inliner:
    """Replaces the URLs in a document's contexts by what they name, and mends a context's outline."""

    def __init__(self, load_context: ContextLoader, size: int) -> None:
        self.unknown: dict[str, None] = {}
        self.warnings: list[str] = []
        self._load_context = load_context
        self._loaded: dict[str, tuple[dict[str, Any], int]] = {}
        self._size, self._expanded_size = size, 0

    def inline(self, contexts: Any) -> list[Any]:
        inlined: list[Any] = []
        for context in contexts if isinstance(contexts, list) else [contexts]:
            if context is None:
                inlined.append(None)
            elif isinstance(context, str):
                inlined.append(self._load(context))
            elif not isinstance(context, dict):
                self.warnings.append("A context that is neither an object nor a URL was left out.")
            elif "@context" in context:
                self.warnings.append("A context was wrapped in a second @context, and was read without it.")
                inlined += self.inline(context["@context"])
            else:
                inlined.append(self._entries(context))
        return inlined

    def _load(self, url: str) -> dict[str, Any]:
        """Return a known context. Those are valid, and name no other."""
        if url not in self._loaded:
            context = self._load_context(url)
            if context is None:
                self.unknown[url] = None
            self._loaded[url] = context or {}, len(dump_json(context))
        context, size = self._loaded[url]
        self._expanded_size += size
        check_expansion(self._expanded_size, self._size)
        return context

    def _entries(self, context: dict[str, Any]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, definition in context.items():
            if isinstance(definition, str) and "@" not in key and "@" not in definition:  # The usual kind.
                entries[key] = definition
            elif key == "@import":
                if not isinstance(definition, str):
                    self.warnings.append("The @import of a context should be one URL.")
                for imported in self.inline(definition):
                    entries = (imported or {}) | entries
            elif key == "@version" and isinstance(definition, Decimal):
                entries[key] = float(definition)
            elif _is_reserved(key) or _is_reserved(definition):
                continue
            elif isinstance(definition, dict):
                if not (_is_reserved(definition.get("@id")) or _has_keyword_form(definition.get("@reverse"))):
                    entries[key] = self._definition(key, definition, entries)
            else:
                entries[key] = definition
        return entries

    def _definition(self, term: str, definition: dict[str, Any], entries: dict[str, Any]) -> dict[str, Any]:
        # SEAD defines the keys of a compound value inside the definition of its parent.
        if strays := {name: item for name, item in definition.items() if not name.startswith("@")}:
            self.warnings.append(f"Terms defined inside “{term[:200]}” were moved up into the context.")
            for name, stray in self._entries(strays).items():
                entries.setdefault(name, stray)
        own = {name: item for name, item in definition.items() if name not in strays}
        return own | {"@context": self.inline(own["@context"])} if "@context" in own else own


def _is_reserved(name: Any) -> bool:
    """Return whether a name looks like a keyword but is none. The standard ignores its definition."""
    return _has_keyword_form(name) and name not in KEYWORDS and name not in _CONTEXT_KEYWORDS


def _has_keyword_form(name: Any) -> bool:
    return isinstance(name, str) and name.startswith("@") and bool(re.fullmatch("@[A-Za-z]+", name))


def _copy(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _copy(item) for key, item in data.items()}
    return [_copy(item) for item in data] if isinstance(data, list) else data


def _for_oxigraph(contexts: list[Any], renamed: dict[str, str]) -> Any:
    """Return processed contexts without what Oxigraph would refuse.

    `@protected` goes because it only ever causes errors, and `@json` because such values are given as text.
    """

    def entry(definition: Any) -> Any:
        if not isinstance(definition, dict):
            return definition
        return {
            key: _for_oxigraph(item, renamed) if key == "@context" else item
            for key, item in definition.items()
            if key != "@protected" and (key, item) != ("@type", "@json")
        }

    repaired = [
        context
        and {
            renamed.get(term, term): entry(definition)
            for term, definition in context.items()
            if (definition is not False or term == "@propagate") and term not in ("@protected", "@type")
        }
        for context in contexts
    ]
    return repaired[0] if len(repaired) == 1 else repaired  # `@propagate` has no effect in a list.
