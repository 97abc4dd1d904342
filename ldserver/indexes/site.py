"""The repository's name and base URL, which every export needs."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from ldserver.formats.previews.jobs import is_table
from ldserver.formats.writing.export import Export
from ldserver.indexes.previews.previewer import Previews
from ldserver.model import dates
from ldserver.model.iris import Base
from ldserver.model.lru_cache import LruCache
from ldserver.model.metadata.access_right import FileAccess
from ldserver.model.versions import PublishedFile, Span, Version, file_access_of
from ldserver.store.reader import Reader
from ldserver.store.tables import DOIS, RECORDS

MAX_TABLES = 100
MAX_SEARCHED_FOR_TABLES = 1_000
"""A version's columns are those of its first tables, among this many of its files and folders."""

_open_tables: LruCache[Hashable, tuple[PublishedFile, ...]] = LruCache(10_000)
_file_access: LruCache[Hashable, FileAccess] = LruCache(20_000)
"""For versions whose stored figure is missing or outdated, since working it out reads every file."""


@dataclass(frozen=True)
class Site:
    name: str
    base: Base
    previews: Previews = field(repr=False, compare=False)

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

        def file_access() -> FileAccess:
            if version.file_access and not is_outdated:
                return version.file_access
            key = version.record, version.number, version.modified, changed
            if (found := _file_access.get(key)) is None:
                _file_access.put(key, found := file_access_of(files(None)))
            return found

        def open_tables() -> tuple[PublishedFile, ...]:
            if not version.size or (record and record.download_terms) or not file_access().stored:
                return ()
            today = dates.now().date()
            key = version.record, version.number, version.modified, changed, today
            if (found := _open_tables.get(key)) is None:
                first = islice(files(None), MAX_SEARCHED_FOR_TABLES)
                tables = (file for file in first if is_table(file.content) and file.access.is_open(today))
                _open_tables.put(key, found := tuple(islice(tables, MAX_TABLES)), len(found) + 1)
            return found

        return Export(
            version,
            files,
            self.base,
            self.name,
            is_versioned_url=fixed,
            doi=doi.name if doi and doi.resolves else None,
            versions_with_doi=doi.resolving_versions if doi else (),
            is_imported=bool(record and record.origin),
            access_edited=changed,
            read_file_access=file_access,
            open_tables=open_tables,
            read_profile=self.previews.profile,
        )
