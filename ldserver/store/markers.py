"""Facts about the record store itself. They are written outside the journal, since no index needs them."""

from typing import NamedTuple

from ldserver.model.iris import LOCAL
from ldserver.store.engine import Address, Engine, Fact


class Marker(NamedTuple):
    address: Address
    predicate: str

    def read(self, engine: Engine) -> str | None:
        return next((fact.text for fact in engine.facts(self.address, self.predicate)), None)

    def write(self, engine: Engine, text: str | None) -> None:
        if (former := self.read(engine)) != text:
            remove, add = (
                [] if item is None else [(self.address, Fact(self.predicate, item))]
                for item in (former, text)
            )
            engine.apply(remove, add)
            engine.flush()


FORMAT = Marker(Address(f"{LOCAL}store", f"{LOCAL}store/format"), f"{LOCAL}store#format")
"""The store's data format. A store without this mark has format 1."""

RESTORING = Marker(Address(f"{LOCAL}store", f"{LOCAL}store/restoring"), f"{LOCAL}store#restoring")
"""Set during a restore, to the identity of the backup that is partly loaded."""
