"""The repository's name and base URL, which every export needs."""

from dataclasses import dataclass
from functools import partial

from ldserver.formats.writing.export import Export
from ldserver.model.iris import Base
from ldserver.model.versions import Version
from ldserver.store.reader import Reader
from ldserver.store.tables import DOIS


@dataclass(frozen=True)
class Site:
    name: str
    base: Base

    def export(self, reader: Reader, version: Version, *, fixed: bool = False) -> Export:
        """Returns what a writer needs to export a version, with the DOI registered here if it resolves."""
        doi = None if version.identifier else reader.get(DOIS, version.record)
        registered = doi.name if doi and doi.resolves else None
        return Export(
            version, partial(reader.published_files, version), self.base, self.name, fixed, registered
        )
