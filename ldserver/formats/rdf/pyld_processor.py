"""PyLD's context processing, made to repair a term definition where it would refuse the whole context.

PyLD has no public way to define one term or expand one name, so this module subclasses its processor.
"""

import re
from collections import ChainMap
from collections.abc import Iterator
from typing import Any

from pyld.jsonld import JsonLdError, JsonLdProcessor  # type: ignore[import-untyped]
from pyld.resolved_context import ResolvedContext  # type: ignore[import-untyped]

from ldserver.formats.rdf.graph import UNDEFINED
from ldserver.formats.syntax.expansion import check_expansion, check_term_chains
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.errors import Unreadable
from ldserver.model.iris import expand_prefix, repair_iri
from ldserver.model.profiles.adoption import TermHint

State = dict[str, Any]
"""An active context, as PyLD keeps it."""

_TERM_BYTES = 32
"""Roughly what one term adds to a copy of an active context."""


class _ResettableState(dict[str, Any]):
    """PyLD deletes `@language` or `@vocab` when a context sets it to null, even if it was never set."""

    def __delitem__(self, key: str) -> None:
        self.pop(key, None)


class Processor(JsonLdProcessor):  # type: ignore[misc]
    """Processes one local context, which must hold no URL of another.

    Repairs are made in that context. A definition that no repair makes valid is replaced by False.
    """

    def __init__(self, base: str, size: int = 0) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.hints: dict[str, TermHint] = {}
        self.renamed: dict[str, str] = {}
        self.longest_iri = self.expanded_size = 0
        self._base, self._size = base, size
        self._options = {"base": base, "processingMode": "json-ld-1.1", "contextResolver": self}
        self._overrides_protected = False

    def initial_state(self) -> State:
        return dict(self._get_initial_context(self._options))

    def expand(self, state: State, name: str, *, against_base: bool) -> str | None:
        try:
            iri: str | None = self._expand_iri(state, name, self._base if against_base else None, vocab=True)
        except ValueError:
            return name
        return iri

    def process(self, state: State, contexts: list[Any], *, overrides: bool, propagate: bool) -> State:
        try:
            return self._process_context(state, contexts, self._options, overrides, propagate)
        except (JsonLdError, ValueError) as error:
            cause: BaseException = error
            while cause.__cause__:  # PyLD wraps whatever goes wrong in a scoped context.
                cause = cause.__cause__
            if not isinstance(cause, JsonLdError | ValueError):
                raise cause from None
            reason = getattr(cause, "code", None) or "invalid IRI"
            raise Unreadable(f"The JSON-LD context is broken: {reason}.") from None

    def resolve(self, state: State, contexts: Any, base: str) -> list[Any]:
        """Take the place of PyLD's resolver, which fetches URLs and has a cache that threads cannot share."""
        return [ResolvedContext(context) for context in as_list(contexts)]

    def _process_context(
        self,
        state: State,
        contexts: list[Any],
        options: Any,
        override_protected: bool = False,
        propagate: bool = True,
        **others: Any,
    ) -> State:
        definitions = [context for context in contexts if context]
        for context in definitions:
            check_term_chains(context)
        outer, self._overrides_protected = self._overrides_protected, override_protected
        arguments = state, contexts, options
        try:
            result: State = super()._process_context(*arguments, override_protected, propagate, **others)
        except JsonLdError as error:
            if error.code != "invalid context nullification":
                raise
            self.warnings.append("A null context clears protected terms, which JSON-LD does not allow.")
            result = super()._process_context(*arguments, True, propagate, **others)
        self._overrides_protected = outer
        self._count_iri(max(len(result.get(key) or "") for key in ("@vocab", "@base")))
        return result

    def _clone_active_context(self, state: State) -> State:
        self._count(len(state["mappings"]) * _TERM_BYTES)
        return _ResettableState(super()._clone_active_context(state))

    def _create_term_definition(
        self, state: State, context: dict[str, Any], term: str, defined: dict[str, Any], *_: Any, **__: Any
    ) -> None:
        if term in defined:
            return
        written, previous = context[term], state["mappings"].get(term)
        fault = None
        for name, definition in _candidates(term, written):
            if name != term and name in context:
                continue
            context[term] = definition
            error = self._define(state, context, term, name, defined)
            if error is None:
                break
            fault = fault or error
            state["mappings"].pop(term, None)
            if previous:
                state["mappings"][term] = previous
        else:
            context[term] = False  # PyLD is looping over the context, so the key must stay.
            defined[term] = True
            self.warnings.append(f"The context's definition of “{term[:200]}” was left out: {fault}.")
            return
        if fault:
            self.warnings.append(f"The context's definition of “{term[:200]}” was repaired: {fault}.")
        if name != term:
            self.renamed[term] = name
        defined[term] = True
        if iri := state["mappings"].get(name, {}).get("@id"):
            self._count_iri(len(iri) + len(state["mappings"][name].get("@type", "")))
            if ":" not in term and ":" in _target(written) and (uri := repair_iri(expand_prefix(iri))):
                self.hints.setdefault(uri, TermHint(term))

    def _define(
        self, state: State, context: dict[str, Any], term: str, name: str, defined: dict[str, Any]
    ) -> str | None:
        """Define `name` as the context defines `term`. Return the standard's name for the error, if any."""
        local = context if name == term else ChainMap(context, {name: context[term]})
        previous = state["mappings"].get(name)
        for overrides in (self._overrides_protected, True):
            defined.pop(name, None)
            try:
                super()._create_term_definition(state, local, name, defined, self._options, overrides)
            except JsonLdError as error:
                if error.code != "protected term redefinition":
                    return str(error.code)
                self.warnings.append(f"The context redefines the protected term “{term[:200]}”.")
                state["mappings"][name] = previous
            except (TypeError, AttributeError, IndexError):  # PyLD does not check every entry first.
                return "invalid term definition"
            else:
                break
        return None

    def _count_iri(self, length: int) -> None:
        self.longest_iri = max(self.longest_iri, length)
        self._count(length)

    def _count(self, size: int) -> None:
        self.expanded_size += size
        check_expansion(self.expanded_size, self._size)


def _candidates(term: str, written: Any) -> Iterator[tuple[str, Any]]:
    """Yield a term and its definition as they were written, and then with each repair."""
    yield term, written
    if not isinstance(written, str | dict):
        return
    definition = {"@id": written} if isinstance(written, str) else dict(written)
    for key in ("@id", "@reverse", "@type"):
        if isinstance(name := definition.get(key), str) and not name.startswith("@"):
            definition[key] = repair_iri(name) or name
    repaired = definition["@id"] if isinstance(written, str) else definition
    yield term, repaired
    if isinstance(kind := definition.get("@type"), str) and not re.match("@|.*:", kind):
        yield term, definition | {"@type": repair_iri(UNDEFINED + kind)}
    if re.search("[:/]", term):  # JSON-LD 1.1 takes `Start/End` for an IRI.
        yield re.sub("[:/]", "_or_", term), repaired


def _target(definition: Any) -> str:
    return str(
        definition.get("@id", definition.get("@reverse")) if isinstance(definition, dict) else definition
    )
