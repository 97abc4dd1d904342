"""What a change does to the stored facts."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

from ldserver.model.lazy import lazy
from ldserver.store.engine import Address, Fact
from ldserver.store.scopes import scope_of


@dataclass
class Difference:
    before: dict[Address, list[Fact]] = field(default_factory=dict)
    """Each address that changes, with all the facts that it had."""
    scopes: set[str] = field(default_factory=set)
    remove: list[tuple[Address, Fact]] = field(default_factory=list)
    """Spelled as the engine gave them, so they match even if it rewrote a literal."""
    add: list[tuple[Address, Fact]] = field(default_factory=list)

    def replace(self, at: Address, stored: list[Fact], wanted: list[Fact]) -> None:
        removed: Iterable[Fact] = ()
        added: Iterable[Fact] = wanted
        if stored:
            before, after = set(stored), set(wanted)
            removed, added = before - after, after - before
        if removed or added:
            self.before[at] = stored
            self.scopes.add(scope_of(at))
            self.remove += [(at, fact) for fact in removed]
            self.add += [(at, fact) for fact in added]

    @lazy
    def labels(self) -> set[tuple[str | None, str | None]]:
        """Each predicate and text for which a look-up may now give another answer. None stands for any."""
        pairs = {(fact.predicate, fact.text) for _, fact in chain(self.remove, self.add)}
        return {*pairs, *((predicate, None) for predicate, _ in pairs), (None, None)}
