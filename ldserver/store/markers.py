"""Facts about the record store itself. They are written outside the journal, since no index needs them."""

from typing import NamedTuple

from ldserver.model.iris import LOCAL
from ldserver.store.change import Change
from ldserver.store.engine import Address, Engine, Fact


class Marker(NamedTuple):
    address: Address
    predicate: str

    def read(self, engine: Engine) -> str | None:
        return next((fact.text for fact in engine.facts(self.address, self.predicate)), None)

    def stage(self, change: Change, text: str | None) -> None:
        """Sets or removes the marker as a part of a change."""
        change.replace_facts(self.address, [] if text is None else [Fact(self.predicate, text)])

    def write(self, engine: Engine, text: str | None) -> None:
        if self.read(engine) != text:
            change = Change(engine, "operator")
            self.stage(change, text)
            change.apply()
            engine.flush()


FORMAT = Marker(Address(f"{LOCAL}store", f"{LOCAL}store/format"), f"{LOCAL}store#format")
"""The store's data format. A store without this mark has format 1."""

MIGRATING = Marker(Address(f"{LOCAL}store", f"{LOCAL}store/migrating"), f"{LOCAL}store#migrating")
"""Set while the store is between the last format and the one that `FORMAT` names. Its text is how far it has come."""

RESTORING = Marker(Address(f"{LOCAL}store", f"{LOCAL}store/restoring"), f"{LOCAL}store#restoring")
"""Set during a restore, to the identity of the backup that is partly loaded."""
