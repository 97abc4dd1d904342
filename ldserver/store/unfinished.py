"""A long change that is put into the embedded store in steps, while other changes go on.

Its first update stores the facts that it will replace, and a mark. While the mark stands, readers get those former
facts, and a start after a crash puts them back. The update that holds the change's journal entry removes the mark.
"""

import threading
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import msgspec

from ldserver.model.iris import LOCAL
from ldserver.store.difference import Difference
from ldserver.store.embedded import EmbeddedEngine
from ldserver.store.engine import Address, Engine, Fact, FactSource
from ldserver.store.fact_table import FactTable
from ldserver.store.scopes import ReadLog, note_lookup, note_read

T = TypeVar("T")

_NOTES = Address(f"{LOCAL}unfinished", f"{LOCAL}unfinished")
_FORMER = f"{LOCAL}store#former-facts"
_RELEASED = f"{LOCAL}store#released"
"""An address that another change has taken over, and that must not be put back."""
MARK = (_NOTES, Fact(f"{LOCAL}store#unfinished", "yes"))

_REMOVED_IN_A_STEP = 1_000
_ADDED_IN_A_STEP = 150_000
"""Oxigraph's bulk loader adds these beside other updates, and holds up none.

Each step makes a table file for every index, and many small ones would be dear to compact.
"""
_ADDRESSES_IN_A_STEP = 500

_decode_former = msgspec.msgpack.Decoder(list[tuple[Address, list[Fact]]]).decode


class UnfinishedChange:
    def __init__(self, engine: EmbeddedEngine, difference: Difference, reads: ReadLog) -> None:
        self.difference = difference
        self.former = FactTable(difference.before)
        self._engine = engine
        self._reads = reads
        self._released: set[Address] = set()
        self._step = threading.Lock()

    def hides(self, at: Address) -> bool:
        """Whether the store may hold facts at this address that no reader should see yet."""
        if at not in self.difference.before:
            at = Address(at.graph, "")
        return at in self.difference.before and at not in self._released

    def apply(self) -> None:
        """Puts the change into the store. It stops early if the change has become stale."""
        former = _in_parts(list(self.difference.before.items()), _ADDRESSES_IN_A_STEP)
        for part in former:
            note = b64encode(zlib.compress(msgspec.msgpack.encode(part), 1)).decode()
            self._engine.apply((), [(_NOTES, Fact(_FORMER, note))])
        self._engine.apply((), [MARK])
        self._engine.flush()  # What the bulk loader adds is on disk at once, so the mark must be there first.
        for removed in _in_parts(self.difference.remove, _REMOVED_IN_A_STEP):
            with self._step:
                if not self._reads.is_stale:
                    self._engine.apply(removed, ())
        for added in _in_parts(self.difference.add, _ADDED_IN_A_STEP):
            with self._step:
                if not self._reads.is_stale:
                    self._engine.add_in_bulk(added)

    def release(self, addresses: Iterable[Address]) -> None:
        """Gives way to another change, which is about to write to these addresses."""
        if wanted := [at for at in addresses if self.hides(at)]:
            self._reads.is_stale = True
            with self._step:
                undoing = _undoing(self._engine, [(at, self.former.facts(at)) for at in wanted])
                notes = [(_NOTES, Fact(_RELEASED, _name(at))) for at in wanted]
                self._engine.apply(undoing.remove, [*undoing.add, *notes])
                self._released.update(wanted)

    def undo(self) -> None:
        for part in _in_parts(list(self.difference.before.items()), _ADDRESSES_IN_A_STEP):
            with self._step:
                _put_back(self._engine, [item for item in part if item[0] not in self._released])
        self._engine.apply([MARK], ())


def clear_up(engine: Engine) -> None:
    """Undoes a change that was cut short, and removes the notes of any that is over."""
    notes = engine.facts(_NOTES)
    if MARK[1] in notes:
        released = {fact.text for fact in notes if fact.predicate == _RELEASED}
        for note in (fact.text for fact in notes if fact.predicate == _FORMER):
            former = _decode_former(zlib.decompress(b64decode(note)))
            _put_back(engine, [item for item in former if _name(item[0]) not in released])
        engine.apply([MARK], ())
    for fact in notes:
        engine.apply([(_NOTES, fact)], ())


class FinishedFacts(FactSource):
    """An engine's facts, as they are without an unfinished change. Every read is noted in the current `ReadLog`.

    A change may begin or end during a read, so each read asks for it both before and after.
    """

    def __init__(self, engine: FactSource) -> None:
        self._engine = engine
        self.unfinished: UnfinishedChange | None = None

    def facts(self, address: Address, predicate: str | None = None) -> list[Fact]:
        note_read(address)
        earlier = self.unfinished
        is_hidden = earlier is not None and earlier.hides(address)
        found = [] if is_hidden else self._engine.facts(address, predicate)
        change = earlier if is_hidden else self.unfinished
        return (
            change.former.facts(address, predicate)
            if change and (is_hidden or change.hides(address))
            else found
        )

    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        note_lookup(predicate, text, graph)
        earlier, found = self.unfinished, self._engine.addresses(predicate, text, graph)
        if change := earlier or self.unfinished:
            return _as_before(change, found, change.former.addresses(predicate, text, graph))
        return found

    def texts(self, predicate: str, graph: str) -> list[str]:
        note_lookup(predicate, None, graph)
        earlier, found = self.unfinished, self._engine.texts(predicate, graph)
        if (change := earlier or self.unfinished) and change.former.has_graph(graph):
            having = self.addresses(predicate, graph=graph)
            return [fact.text for at in having for fact in self.facts(at, predicate)]
        return found

    def subjects(self, graph: str) -> list[Address]:
        note_lookup(None, None, graph)
        earlier, found = self.unfinished, self._engine.subjects(graph)
        if change := earlier or self.unfinished:
            return _as_before(change, found, change.former.subjects(graph))
        return found


def _as_before(change: UnfinishedChange, stored: list[Address], former: list[Address]) -> list[Address]:
    return [*(at for at in stored if not change.hides(at)), *filter(change.hides, former)]


def _undoing(engine: Engine, former: Iterable[tuple[Address, list[Fact]]]) -> Difference:
    difference = Difference()
    for at, facts in former:
        difference.replace(at, engine.facts(at), facts)
    return difference


def _put_back(engine: Engine, former: Iterable[tuple[Address, list[Fact]]]) -> None:
    if (undoing := _undoing(engine, former)).before:
        engine.apply(undoing.remove, undoing.add)


def _name(at: Address) -> str:
    return f"{at.graph} {at.subject}"


def _in_parts(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))
