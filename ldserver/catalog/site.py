"""What the repository is called and where it is, which every export needs."""

from dataclasses import dataclass
from functools import partial

from ldserver.formats.writers.export import Export
from ldserver.model.iris import Base
from ldserver.model.versions import Version
from ldserver.store.dois import DOIS
from ldserver.store.reader import Reader


@dataclass(frozen=True)
class Site:
    name: str
    base: Base

    def export(self, reader: Reader, version: Version, *, fixed: bool = False) -> Export:
        doi = None if version.identifier else reader.get(DOIS, version.record)
        registered = doi.name if doi and doi.resolves else None
        return Export(version, partial(reader.items, version), self.base, self.name, fixed, registered)
