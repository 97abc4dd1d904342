"""The record store as a child process reads it. Only one process can open it, so a child asks the writer's."""

from collections.abc import Hashable
from typing import Any, TypeVar, cast

import msgspec

from ldserver.model.lru_cache import LruCache
from ldserver.store.database import Database, new_decoded_cache
from ldserver.store.descriptions import Description, encode, graph_of, is_description
from ldserver.store.engine import Address, Fact, FactSource
from ldserver.store.fact_table import FactTable
from ldserver.store.journal_state import JournalState
from ldserver.store.reader import Reader
from ldserver.store.scopes import note_lookup, note_read, record_scope, scope_number, scope_of

T = TypeVar("T")

_CACHED_BYTES = 12_000_000
_OVERHEAD = 600
"""Roughly the bytes that a cached read takes besides its text."""

_MOST_ADDRESSES_SENT = 3_000
"""A larger new record would not fit the cache."""

_encode = msgspec.msgpack.Encoder(enc_hook=str).encode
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
        return self._read(scope_of(address), address.graph, "facts", address, predicate)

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
        cached = self._cache.get(scope)
        if cached is None or cached[0] < self._state.last_change(scope_number(scope)):
            head, encoded = self._state.head, self._service.new_record(scope)
            cached = head, encoded and _WholeRecord(encoded)
            self._cache.put(scope, cached, _OVERHEAD + 3 * len(encoded or b""))
        return cast(_WholeRecord | None, cached[1])

    def _read(self, scope: str | None, graph: str, method: str, *arguments: object) -> list[Any]:
        if not is_description(graph) and (whole := self.whole_record(graph)):
            return cast(list[Any], getattr(whole.table, method)(*arguments))
        last_change = self._state.last_change(scope_number(scope)) if scope else self._state.written
        cached = self._cache.get((method, arguments))
        if cached is None or cached[0] < last_change:
            head, encoded = self._state.head, self._service.read(method, arguments)
            cached = head, _DECODERS[method].decode(encoded)
            self._cache.put((method, arguments), cached, _OVERHEAD + 2 * len(encoded))
        return list(cached[1])
