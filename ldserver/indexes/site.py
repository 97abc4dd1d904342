"""The repository's name and base URL, which every export needs."""

from collections.abc import Iterator
from dataclasses import dataclass

from ldserver.formats.writing.export import Export
from ldserver.model.iris import Base
from ldserver.model.versions import PublishedFile, Span, Version
from ldserver.store.reader import Reader
from ldserver.store.tables import DOIS, RECORDS


@dataclass(frozen=True)
class Site:
    name: str
    base: Base

    def export(self, reader: Reader, version: Version, *, fixed: bool = False) -> Export:
        """Returns what a writer needs to export a version.

        That includes the DOI registered here, if it resolves, and the present access to each file.
        """
        doi = None if version.identifier else reader.get(DOIS, version.record)
        record = reader.get(RECORDS, version.record)
        changed = record.access_changed if record else None
        is_outdated = changed is not None and changed >= version.published

        def files(span: Span | None) -> Iterator[PublishedFile]:
            for file in reader.published_files(version, span):
                yield reader.with_present_access(version.record, file) if is_outdated else file

        return Export(
            version,
            files,
            self.base,
            self.name,
            is_versioned_url=fixed,
            doi=doi.name if doi and doi.resolves else None,
            access_changed=changed,
        )
