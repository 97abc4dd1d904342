"""The record store as a child process reads it. Only one process can open it, so a child asks the writer's."""

from collections.abc import Hashable, Iterator
from typing import Any, TypeVar, cast

import msgspec

from ldserver.model.lru_cache import LruCache
from ldserver.model.versions import PublishedFile, Span, Version
from ldserver.store.database import Database, new_decoded_cache
from ldserver.store.descriptions import Description, encode, graph_of, is_description
from ldserver.store.engine import Address, Fact, FactSource
from ldserver.store.fact_table import FactTable
from ldserver.store.journal_state import JournalState
from ldserver.store.reader import Reader
from ldserver.store.scopes import note_lookup, note_read, record_scope, scope_number, scope_of
from ldserver.store.tables import PUBLISHED_FILES, files_of

T = TypeVar("T")

_CACHED_BYTES = 12_000_000
_OVERHEAD = 600
"""Roughly the bytes that a cached read takes besides its text."""

_FILES_IN_A_CALL = 100
_MOST_ADDRESSES_SENT = 3_000
"""A larger new record would not fit the cache."""

_encode = msgspec.msgpack.Encoder(enc_hook=str).encode
_decode_facts = msgspec.msgpack.Decoder(list[tuple[Address, list[Fact]]]).decode
_decode_record = msgspec.msgpack.Decoder(tuple[list[tuple[Address, list[Fact]]], dict[str, bytes]]).decode
_DECODERS: dict[str, msgspec.msgpack.Decoder[Any]] = {
    "facts": msgspec.msgpack.Decoder(list[Fact]),
    "addresses": msgspec.msgpack.Decoder(list[Address]),
    "texts": msgspec.msgpack.Decoder(list[str]),
    "subjects": msgspec.msgpack.Decoder(list[Address]),
}


class FactService:
    """Answers the children's reads, in the writer's process."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def read(self, method: str, arguments: tuple[object, ...]) -> bytes:
        """Returns the result of a method of `FactSource`."""
        return _encode(getattr(self._database.source, method)(*arguments))

    def published_files(self, items: list[Address]) -> bytes:
        """Returns the facts at these addresses of a version's files, and those of the graphs that they refer to."""
        source = self._database.source
        found = [(at, source.facts(at)) for at in items]
        graphs = [
            graph_of(fact.text)
            for _, facts in found
            for fact in facts
            if fact.predicate == PUBLISHED_FILES.marker
        ]
        return _encode(found + [(at, source.facts(at)) for at in graphs])

    def new_record(self, scope: str) -> bytes | None:
        """Returns a whole record, if it was created a moment ago and has not changed."""
        if new := self._database.new_records.get(scope):
            entry, (facts, objects) = new
            if (
                self._database.state.last_change(scope_number(scope)) <= entry
                and len(facts) <= _MOST_ADDRESSES_SENT
            ):
                return _encode((facts, {graph: encode(item) for graph, item in objects.items()}))
        return None


class ChildDatabase(Database):
    """It cannot be written to. Nothing calls its `listeners` but whoever watches `head`."""

    def __init__(self, service: FactService, state: JournalState) -> None:
        self._cached = _CachedFacts(service, state)
        Reader.__init__(self, self._cached, new_decoded_cache())
        self.state = state
        self.listeners = []

    @property
    def is_writer(self) -> bool:
        return False

    def published_files(self, version: Version, span: Span | None = None) -> Iterator[PublishedFile]:
        """Many files are fetched in one call, which would otherwise take two for each."""
        span, table = span or Span(0, version.items), files_of(version)
        for first in range(span.first, end := span.first + span.count, _FILES_IN_A_CALL):
            numbers = range(first, min(end, first + _FILES_IN_A_CALL))
            self._cached.fetch_files([table.address((version.record, version.number, n)) for n in numbers])
            yield from super().published_files(version, Span(first, len(numbers)))

    def _described(self, description: Description[T], subject: str) -> T | None:
        note_read(at := graph_of(subject))
        if whole := self._cached.whole_record(at.graph):
            return whole.described(description, at.graph)
        return super()._described(description, subject)


class _WholeRecord:
    """A new record. What its graphs describe comes as JSON, which is decoded many times as fast as triples."""

    def __init__(self, encoded: bytes) -> None:
        facts, self._encoded = _decode_record(encoded)
        self.table = FactTable(dict(facts))
        self._decoded: dict[str, Any] = {}

    def described(self, description: Description[T], graph: str) -> T | None:
        if graph not in self._decoded and graph in self._encoded:
            self._decoded[graph] = msgspec.json.decode(self._encoded[graph], type=description.kind)
        return self._decoded.get(graph)


class _CachedFacts(FactSource):
    """Keeps each answer for as long as the journal's state shows its scope to be unchanged."""

    def __init__(self, service: FactService, state: JournalState) -> None:
        self._service = service
        self._state = state
        self._cache: LruCache[Hashable, tuple[int, Any]] = LruCache(_CACHED_BYTES, largest=_CACHED_BYTES // 3)
        """Results by their call, and whole records by their scope. Each has the journal's head before its read."""

    def facts(self, address: Address, predicate: str | None = None) -> list[Fact]:
        note_read(address)
        scope = scope_of(address)
        if (
            predicate
            and record_scope(address.graph)
            and (every := self._current(scope, ("facts", (address, None))))
        ):
            return [fact for fact in every[1] if fact.predicate == predicate]
        return self._read(scope, address.graph, "facts", address, predicate)

    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        note_lookup(predicate, text, graph)
        return self._read(record_scope(graph or ""), graph or "", "addresses", predicate, text, graph)

    def texts(self, predicate: str, graph: str) -> list[str]:
        note_lookup(predicate, None, graph)
        return self._read(record_scope(graph), graph, "texts", predicate, graph)

    def subjects(self, graph: str) -> list[Address]:
        note_lookup(None, None, graph)
        return self._read(record_scope(graph), graph, "subjects", graph)

    def whole_record(self, graph: str) -> _WholeRecord | None:
        """Returns the record that a graph belongs to, if the writer still had it whole when it was first read."""
        if (scope := record_scope(graph)) is None:
            return None
        if (cached := self._current(scope, scope)) is None:
            head, encoded = self._state.head, self._service.new_record(scope)
            cached = head, encoded and _WholeRecord(encoded)
            self._cache.put(scope, cached, _OVERHEAD + 3 * len(encoded or b""))
        return cast(_WholeRecord | None, cached[1])

    def fetch_files(self, items: list[Address]) -> None:
        """Fills the cache with what `FactService.published_files` gives, unless it has that."""
        scope = scope_of(items[0])
        if self.whole_record(items[0].graph) or all(
            self._current(scope, ("facts", (at, None))) for at in items
        ):
            return
        head = self._state.head
        for at, facts in _decode_facts(self._service.published_files(items)):
            size = _OVERHEAD + sum(_OVERHEAD // 2 + len(fact.text) for fact in facts)
            self._cache.put(("facts", (at, None)), (head, facts), size)

    def _current(self, scope: str | None, key: Hashable) -> tuple[int, Any] | None:
        last_change = self._state.last_change(scope_number(scope)) if scope else self._state.written
        cached = self._cache.get(key)
        return cached if cached and cached[0] >= last_change else None

    def _read(self, scope: str | None, graph: str, method: str, *arguments: object) -> list[Any]:
        if not is_description(graph) and (whole := self.whole_record(graph)):
            return cast(list[Any], getattr(whole.table, method)(*arguments))
        if (cached := self._current(scope, (method, arguments))) is None:
            head, encoded = self._state.head, self._service.read(method, arguments)
            cached = head, _DECODERS[method].decode(encoded)
            self._cache.put((method, arguments), cached, _OVERHEAD + 2 * len(encoded))
        return list(cached[1])
