"""Reads datasets, folders and files for indexing, in the form that their ResourceMap has or would have."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from urllib.parse import unquote

from msgspec.structs import replace

from ldserver.formats.ore.resource_map import (
    aggregation_node,
    derived_statements,
    file_entry_branch,
)
from ldserver.formats.previews.jobs import is_table
from ldserver.formats.syntax.json_parser import parse_json
from ldserver.formats.writing.export import Export
from ldserver.indexes.site import Site
from ldserver.model.files import FileEntry
from ldserver.model.iris import DCTERMS, SCHEMA, XSD, local_iri
from ldserver.model.lazy import lazy
from ldserver.model.metadata.managed import leaf_values
from ldserver.model.profiles.profile import Profile
from ldserver.model.records import DATASET, Origin, Record
from ldserver.model.values import Node, Statement, Text
from ldserver.model.versions import PublishedFile, Version, published_file, published_form
from ldserver.store.profiles import profile_in_force
from ldserver.store.reader import Reader
from ldserver.store.tables import SPACES, VERSIONS

MANAGED_NAMESPACE = local_iri("terms", "managed") + "/"
"""The namespace of the key paths of managed metadata."""

MAX_MANAGED_VALUES = 10_000
"""The most values of managed metadata that are indexed for one resource."""

MAX_COLUMN_NAMES = 5_000

_OF_PUBLICATION = (DCTERMS + "issued", SCHEMA + "version")


def managed_term(path: str) -> str:
    return local_iri("terms", "managed", path)


def managed_path(term: str) -> str:
    return unquote(term.removeprefix(MANAGED_NAMESPACE))


@dataclass(frozen=True)
class IndexedResource:
    """A dataset, folder or file, either as published or as in the working copy."""

    site: Site
    record: Record
    export: Export
    """The dataset, without its files. Its files share this object, so its statements are interpreted once."""
    file: PublishedFile | None = None
    """None for the dataset itself."""
    managed: tuple[Statement, ...] = ()
    publication: Export | None = None
    """The record's latest version, with its files. It is what `columns` come from."""

    @property
    def version(self) -> Version:
        """For a working copy that differs from what was published, a placeholder that is never stored."""
        return self.export.version

    @property
    def file_id(self) -> str:
        return self.file.member if self.file else ""

    @property
    def key(self) -> str:
        """The resource key under which its entries are stored."""
        if self.file is None:
            return DATASET
        return f"{self.file_id}.{self.file.file_version}" if self.file.content else self.file_id

    @lazy
    def derived(self) -> tuple[Statement, ...]:
        return () if self.file else derived_statements(self.export, self.node)

    @lazy
    def node(self) -> Node:
        node = file_entry_branch(self.export, self.file).node if self.file else aggregation_node(self.export)
        fields = (field for field in node.fields if self.version.number or field.term not in _OF_PUBLICATION)
        return replace(node, fields=(*fields, *self.managed))

    @property
    def columns(self) -> tuple[str, ...]:
        """The column names of a table, or of all a dataset's tables, that are published and open to everyone."""
        if self.publication is None or (self.file and not is_table(self.file.content)):
            return ()
        profiles = self.publication.tables
        paths = (
            file.path
            for file in self.publication.open_tables()
            if not self.file or (file.member, file.file_version) == (self.file.member, self.file.file_version)
        )
        columns = (column for path in paths for table in profiles.get(path, ()) for column in table.columns)
        return tuple(
            islice(dict.fromkeys(column.name for column in columns if column.is_named), MAX_COLUMN_NAMES)
        )

    def has_same_metadata(self, other: "IndexedResource") -> bool:
        if self.file and other.file:
            same = replace(self.file, children=other.file.children) == other.file
        else:
            same = self.version.statements == other.version.statements
        return same and self.managed == other.managed


class ResourceReader:
    """Reads `IndexedResource` objects. It caches profiles, so make a new one for each batch of work."""

    def __init__(self, reader: Reader, site: Site) -> None:
        self._reader = reader
        self._site = site
        self._profiles: dict[str, Profile] = {}

    def published(self, record: Record) -> IndexedResource | None:
        if not record.is_public:
            return None
        version = self._reader.need(VERSIONS, (record.id, record.version))
        whole = self._site.export(self._reader, version)
        return IndexedResource(self._site, record, self._export(version, whole.doi), publication=whole)

    def working(self, record: Record, published: IndexedResource | None) -> IndexedResource:
        """Returns the dataset as in the working copy, including its private values."""
        entries = self._reader.entries(record.id, DATASET)
        statements = published_form((entry.statement for entry in entries), self._profile(record))
        managed = self._managed(record, DATASET)
        publication = published.publication if published else None
        if published and published.version.statements == statements:
            return IndexedResource(
                self._site, record, published.export, managed=managed, publication=publication
            )
        origin = record.origin or Origin("", "")
        placeholder = Version(
            record=record.id,
            number=published.version.number if published else 0,
            published=record.modified,
            issued=published.version.issued if published else record.created.date().isoformat(),
            space=record.space,
            space_title=self._reader.need(SPACES, record.space).title,
            statements=statements,
            profile=Profile(""),
            identifier=published.version.identifier if published else origin.identifier,
            source=origin.iri,
        )
        export = self._export(placeholder, published.export.doi if published else None)
        return IndexedResource(self._site, record, export, managed=managed, publication=publication)

    def working_file(
        self, dataset: IndexedResource, file_entry: FileEntry, described: Container[str] | None = None
    ) -> IndexedResource:
        """Whoever reads all of a record's files can pass its `described_resources`, to spare the rest two lookups."""
        record, key = dataset.record, file_entry.resource()
        is_bare = described is not None and key not in described
        entries = () if is_bare else self._reader.entries(record.id, key)
        statements = published_form((entry.statement for entry in entries), self._profile(record))
        file = published_file(file_entry, statements)
        managed = () if is_bare else self._managed(record, key)
        return IndexedResource(self._site, record, dataset.export, file, managed, dataset.publication)

    def _export(self, version: Version, doi: str | None) -> Export:
        return Export(version, lambda span: iter(()), self._site.base, self._site.name, doi=doi)

    def _profile(self, record: Record) -> Profile:
        if record.space not in self._profiles:
            self._profiles[record.space] = profile_in_force(
                self._reader, self._reader.need(SPACES, record.space)
            )
        return self._profiles[record.space]

    def _managed(self, record: Record, resource: str) -> tuple[Statement, ...]:
        def statements() -> Iterator[Statement]:
            for extraction in self._reader.extractions(record.id, resource):
                for path, value in leaf_values(parse_json(extraction.content)):
                    yield Statement(managed_term(path), _literal(value))

        return tuple(islice(statements(), MAX_MANAGED_VALUES))


def _literal(value: object) -> Text:
    if isinstance(value, bool):
        return Text(str(value).lower(), datatype=XSD + "boolean")
    if isinstance(value, int | Decimal):
        return Text(str(value), datatype=XSD + ("integer" if isinstance(value, int) else "double"))
    return Text(str(value))
