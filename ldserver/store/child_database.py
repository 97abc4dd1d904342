"""The record store as a child process reads it. Only one process can open it, so a child asks the writer's."""

from collections.abc import Hashable
from typing import Any, cast

import msgspec

from ldserver.model.lru_cache import LruCache
from ldserver.store.database import Database, new_decoded_cache
from ldserver.store.engine import Address, Fact, FactSource
from ldserver.store.fact_table import FactTable
from ldserver.store.journal_state import JournalState
from ldserver.store.reader import Reader
from ldserver.store.scopes import note_lookup, note_read, record_scope, scope_number, scope_of

_CACHED_BYTES = 12_000_000
_OVERHEAD = 600
"""Roughly the bytes that a cached read takes besides its text."""

_encode = msgspec.msgpack.Encoder(enc_hook=str).encode
_decode_record = msgspec.msgpack.Decoder(list[tuple[Address, list[Fact]]]).decode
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

    def read(self, scope: str | None, method: str, arguments: tuple[object, ...]) -> tuple[bool, bytes]:
        """Returns True and all the facts of the scope, if it is a record that is new and unchanged.

        Otherwise returns False and the result of a method of `FactSource`.
        """
        database = self._database
        if scope and (new := database.new_records.get(scope)):
            entry, facts = new
            if database.state.is_unchanged([scope_number(scope)], entry):
                return True, _encode(list(facts.items()))
        return False, _encode(getattr(database.source, method)(*arguments))


class ChildDatabase(Database):
    """It cannot be written to. Nothing calls its `listeners` but whoever watches `head`."""

    def __init__(self, service: FactService, state: JournalState) -> None:
        Reader.__init__(self, _CachedFacts(service, state), new_decoded_cache())
        self.state = state
        self.listeners = []

    @property
    def is_writer(self) -> bool:
        return False


class _CachedFacts(FactSource):
    """Keeps each answer for as long as the journal's state shows its scope to be unchanged."""

    def __init__(self, service: FactService, state: JournalState) -> None:
        self._service = service
        self._state = state
        self._cache: LruCache[Hashable, tuple[int, Any]] = LruCache(_CACHED_BYTES, largest=_CACHED_BYTES // 3)
        """Results by their call, and whole records by their scope. Each has the journal's head before its read."""

    def facts(self, address: Address, predicate: str | None = None) -> list[Fact]:
        note_read(address)
        return self._read(scope_of(address), "facts", address, predicate)

    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        note_lookup(predicate, text, graph)
        return self._read(record_scope(graph or ""), "addresses", predicate, text, graph)

    def texts(self, predicate: str, graph: str) -> list[str]:
        note_lookup(predicate, None, graph)
        return self._read(record_scope(graph), "texts", predicate, graph)

    def subjects(self, graph: str) -> list[Address]:
        note_lookup(None, None, graph)
        return self._read(record_scope(graph), "subjects", graph)

    def _read(self, scope: str | None, method: str, *arguments: object) -> list[Any]:
        last_change = self._state.last_change(scope_number(scope)) if scope else self._state.written
        if (cached := self._cache.get(scope)) and cached[0] >= last_change:
            return cast(list[Any], getattr(cached[1], method)(*arguments))
        if (cached := self._cache.get((method, arguments))) and cached[0] >= last_change:
            return list(cached[1])
        head = self._state.head
        is_whole, encoded = self._service.read(scope, method, arguments)
        if is_whole:
            table = FactTable(dict(_decode_record(encoded)))
            self._cache.put(scope, (head, table), 2 * len(encoded))
            return cast(list[Any], getattr(table, method)(*arguments))
        result = _DECODERS[method].decode(encoded)
        self._cache.put((method, arguments), (head, result), _OVERHEAD + 2 * len(encoded))
        return list(result)
