"""`Export`, the input of every writer: a published version with its URLs and files."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from hashlib import blake2b
from itertools import islice
from typing import BinaryIO, NamedTuple

import msgspec
from msgspec.structs import replace

from ldserver.formats.describe import describe
from ldserver.model import dates
from ldserver.model.dois import version_doi_name
from ldserver.model.errors import Forbidden
from ldserver.model.files import FileVersion
from ldserver.model.identifiers import Identifier
from ldserver.model.iris import Base, aggregation_iri, file_iri, map_iri, page_iri, space_iri
from ldserver.model.lazy import lazy
from ldserver.model.lru_cache import LruCache
from ldserver.model.metadata.access_right import FileAccess, access_right
from ldserver.model.metadata.dataset import DatasetMetadata, Organisation, Relation
from ldserver.model.metadata.identifiers import TypedIdentifier, typed_identifier
from ldserver.model.previews import Table
from ldserver.model.versions import PublishedFile, Span, Version

REDACTED = "Its bytes were removed by an administrator."
"""What an export says of a redacted file."""

_FIRST_FILES = 20
_MEDIA_TYPE = re.compile(r"[a-z0-9][\w.+-]*/[a-z0-9][\w.+-]*", re.A)

_described: LruCache[tuple[Base, bytes], DatasetMetadata] = LruCache(3_000_000)
"""By the digest of the statements. Each indexer, page and export of a version asks for the same."""


class ExportedFile(NamedTuple):
    """A published file that has a download URL."""

    file_entry: PublishedFile
    file_version: FileVersion
    url: str

    @property
    def media_type(self) -> str:
        """The media type without parameters. A malformed one becomes `application/octet-stream`."""
        given = (self.file_version.media_type or "").partition(";")[0].strip().lower()
        return given if _MEDIA_TYPE.fullmatch(given) else "application/octet-stream"


def known_media_types(files: Iterable[ExportedFile]) -> list[str]:
    """Return each media type once. A linked file whose source gave none has none."""
    return sorted({file.media_type for file in files if file.file_version.media_type})


class CitationStyle(NamedTuple):
    """How a citation is formatted: the name of a CSL style, and a locale."""

    name: str | None = None
    locale: str | None = None


def _refuse_to_open(file_entry: PublishedFile) -> BinaryIO:
    raise Forbidden("The files were not asked for.")


@dataclass(frozen=True)
class Export:
    """One published version, as it is served at one address."""

    version: Version
    file_entries: Callable[[Span | None], Iterator[PublishedFile]]
    """Lazily reads a span of the version's files and folders, or all of them for None."""
    base: Base
    site_name: str
    is_versioned_url: bool = False
    """Whether it is served under its version's URL, and not the record's."""
    doi: str | None = None
    """The DOI that this repository registered for the record."""
    versions_with_doi: tuple[int, ...] = ()
    """The numbers of the record's versions that have a DOI of their own."""
    is_imported: bool = False
    """Whether the record came from a file, and so may describe a work that is held elsewhere."""
    access_edited: datetime | None = None
    """When someone last changed the access to one of the record's published files."""
    read_file_access: Callable[[], FileAccess] = FileAccess
    """Returns the present access to the version's files."""
    open_tables: Callable[[], tuple[PublishedFile, ...]] = tuple
    """Returns the first of the version's tables and workbooks that anyone may download today."""
    read_profile: Callable[[FileVersion], tuple[Table, ...]] = lambda file_version: ()
    """Returns the tables in a file, or none if it has not been profiled yet. It does not wait."""
    contact: str | None = None
    """The e-mail address of whoever runs the repository."""
    style: CitationStyle = field(default_factory=CitationStyle)
    open_file: Callable[[PublishedFile], BinaryIO] = _refuse_to_open
    """Opens a stored file, or raises a `Problem` that says why the caller may not read it."""

    @property
    def number(self) -> int | None:
        """The version number in its URLs."""
        return self.version.number if self.is_versioned_url else None

    @property
    def uri(self) -> str:
        return self.base.public(aggregation_iri(self.version.record))

    @lazy
    def identifier(self) -> str:
        """The identifier to cite: the imported one, else the version's DOI or the record's, else its URI."""
        return self.version.identifier or self.own_version_doi or self._record_doi_url or self.uri

    def version_doi(self, number: int) -> str | None:
        """Return the DOI of one of the record's versions as a URL, if it has one."""
        return self._version_dois.get(number)

    @property
    def own_version_doi(self) -> str | None:
        """The DOI that names exactly this version, if it is served under the version's URL."""
        return self.version_doi(self.version.number) if self.is_versioned_url else None

    @property
    def doi_relations(self) -> list[tuple[str, str]]:
        """The links between the record's DOI and its versions', each as DataCite's relation type and a URL."""
        if not self.is_versioned_url:
            return [("HasVersion", url) for url in self._version_dois.values()]
        return (
            [("IsVersionOf", self._record_doi_url)] if self._record_doi_url and self.own_version_doi else []
        )

    @property
    def _record_doi_url(self) -> str | None:
        return Identifier("doi", self.doi).text if self.doi else None

    @lazy
    def _version_dois(self) -> dict[int, str]:
        url = self._record_doi_url
        return {number: version_doi_name(url, number) for number in self.versions_with_doi} if url else {}

    @lazy
    def page_url(self) -> str:
        return self.base.public(page_iri(self.version.record, self.number))

    @property
    def map_url(self) -> str:
        return self.base.public(map_iri(self.version.record, self.number))

    @property
    def space_url(self) -> str:
        return self.base.public(space_iri(self.version.space))

    @lazy
    def stated(self) -> DatasetMetadata:
        """What the version's statements mean. Unlike `metadata`, it does not depend on the day or the files."""
        encoded = msgspec.msgpack.encode(self.version.statements)
        key = self.base, blake2b(encoded).digest()
        if (found := _described.get(key)) is None:
            _described.put(key, found := describe(self.version.statements, self.base), len(encoded))
        return found

    @lazy
    def today(self) -> date:
        """The day by which embargoes are judged. It is read once, so that one document agrees with itself."""
        return dates.now().date()

    @property
    def access_changed(self) -> datetime | None:
        """When access last changed, by an edit or because an embargo ended."""
        passed = (end for end in self._embargo_ends() if end.date() <= self.today)
        return max(filter(None, (self.access_edited, *passed)), default=None)

    def next_embargo_end(self, after: datetime) -> datetime | None:
        """When the version's pages and exports will next change with no write."""
        return min((end for end in self._embargo_ends() if end > after), default=None)

    def _embargo_ends(self) -> list[datetime]:
        days = filter(None, (*self.read_file_access().embargoes, self.stated.embargo_end))
        return [datetime.combine(day, time(), UTC) for day in days]

    @lazy
    def metadata(self) -> DatasetMetadata:
        """What the version's statements mean, with what the repository itself knows where they say nothing."""
        stated = self.stated
        right, embargo_end = access_right(self.read_file_access(), stated, self.today)
        own = typed_identifier(self.identifier)

        def is_own(identifier: TypedIdentifier | None) -> bool:
            return bool(own and identifier and identifier.text.casefold() == own.text.casefold())

        among_versions = (Relation(kind, typed_identifier(url)) for kind, url in self.doi_relations)
        return replace(
            stated,
            identifier=own,
            other_identifiers=tuple(item for item in stated.other_identifiers if not is_own(item)),
            relations=(
                *(
                    item
                    for item in stated.relations
                    if not (item.type == "IsIdenticalTo" and is_own(item.identifier))
                ),
                *(item for item in among_versions if item not in stated.relations),
            ),
            publisher=stated.publisher or Organisation(self.site_name),
            published=self.issued,
            version=self.version.own_number or stated.version or self.cited_version,
            access_right=right or (None if self.is_imported else "metadata only"),
            embargo_end=embargo_end,
        )

    def file_metadata(self, file: PublishedFile) -> DatasetMetadata:
        """What a file's own statements mean, such as its description and licences."""
        return describe(file.statements, self.base)

    @property
    def publisher(self) -> str:
        return (self.stated.publisher and self.stated.publisher.name) or self.site_name

    @property
    def issued(self) -> str:
        """The year, month or day of first publication, here or elsewhere."""
        return self.stated.published or self.version.issued

    @property
    def cited_version(self) -> str | None:
        """The version number to cite.

        None for an imported identifier, which names the source's version and not ours, unless the version
        came with its number.
        """
        return self.version.own_number or (None if self.version.identifier else self.version.label)

    @property
    def updated(self) -> datetime | None:
        """When the work last changed here. None for an imported identifier: an import is no update of the work."""
        return None if self.version.identifier else self.version.modified

    def file_entry_url(self, file_entry: PublishedFile) -> str:
        return self.base.public(file_iri(self.version.record, file_entry.path, self.number))

    def download_url(self, file_entry: PublishedFile) -> str | None:
        """Return a file's download URL.

        None for a folder, a redacted file, and an imported file whose source gave no address.
        """
        if file_entry.content is None:
            return None
        return self.file_entry_url(file_entry) if file_entry.content.stored else file_entry.content.url

    def files(self, most_items: int | None = None) -> Iterator[ExportedFile]:
        for file_entry in islice(self.file_entries(None), most_items):
            if file_entry.content and (url := self.download_url(file_entry)):
                yield ExportedFile(file_entry, file_entry.content, url)

    @lazy
    def tables(self) -> dict[str, tuple[Table, ...]]:
        """What is in each open file that has been profiled, by the file's path."""
        profiles = (
            (file.path, self.read_profile(file.content)) for file in self.open_tables() if file.content
        )
        return {path: tables for path, tables in profiles if tables}

    @lazy
    def first_files(self) -> list[ExportedFile]:
        """The first few files, for uses whose cost must not grow with the dataset."""
        return list(self.files(_FIRST_FILES))
