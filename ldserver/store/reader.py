"""Typed reads of the record store."""

from collections.abc import Iterator
from typing import Any, TypeAlias, TypeVar, cast

from ldserver.model.files import FileEntry
from ldserver.model.history import EVENTS_PER_ACTIVITY, Activity, Event
from ldserver.model.lru_cache import LruCache
from ldserver.model.metadata.managed import Extraction
from ldserver.model.records import Entry, Record
from ldserver.model.versions import PublishedFile, Span, Version
from ldserver.store.descriptions import BOOKKEEPING, ENTRIES, RESOURCE_OF, Description, decode, graph_of
from ldserver.store.engine import Address, Fact, FactSource
from ldserver.store.table import Key, SharedTable, Table, address
from ldserver.store.tables import EXTRACTIONS, FILE_ENTRIES, HISTORY, PUBLISHED_FILES, bytes_label, files_of
from ldserver.store.triples import predicate_for

T = TypeVar("T")

_BYTES_PER_OBJECT = 800
_BYTES_PER_VALUE = 200

Decoded: TypeAlias = LruCache[Address, tuple[set[str], Any]]
"""Objects by their graph, each with its bookkeeping. One is valid while the store has that bookkeeping."""


def resource_address(record: str, resource: str) -> Address:
    """Where a resource that has entries is listed. They are in the graph that describes this subject."""
    return address("records/{0}", "records/{0}/resources/{1}", (record, resource))


class Reader:
    def __init__(self, source: FactSource, decoded: Decoded | None = None) -> None:
        self.source = source
        self.decoded: Decoded = decoded or LruCache(0)

    def facts(self, at: Address, predicate: str | None = None) -> list[Fact]:
        return self.source.facts(at, predicate)

    def addresses(self, predicate: str, text: str | None = None, graph: str | None = None) -> list[Address]:
        return self.source.addresses(predicate, text, graph)

    def get(self, table: Table[T], key: Key) -> T | None:
        return next(self._load(table, [table.address(key)]), None)

    def need(self, table: Table[T], key: Key) -> T:
        """Returns an object that must exist because another refers to it.

        Its absence means damaged data, not a user's mistake, so it raises `LookupError`.
        """
        item = self.get(table, key)
        if item is None:
            raise LookupError(f"The record store has no {table.address(key).subject}.")
        return item

    def find(self, table: Table[T], label: str, beside: Key | None = None) -> Iterator[T]:
        """Yields the objects of a table that have this label.

        `beside` is a key in the same graph as they. With it, the answer depends on that graph alone.
        """
        graph = None if beside is None else table.address(beside).graph
        return self._load(table, self.addresses(table.label, label, graph))

    def every(self, table: Table[T], beside: Key | None = None) -> Iterator[T]:
        """Yields a table's objects in no order.

        With `beside`, yields only those in the same graph as that key.
        """
        graph = None if beside is None else table.address(beside).graph
        return self._load(table, self.addresses(table.marker, graph=graph))

    def entries(self, record: str, resource: str) -> list[Entry]:
        found = self._described(ENTRIES, resource_address(record, resource).subject)
        return list(found or ())

    def stored_length(self, table: Table[T], key: Key) -> int:
        """The characters in the graph that describes an object, which is not decoded."""
        return sum(len(fact.text) for fact in self.facts(graph_of(table.address(key).subject)))

    def events(self, record: Record, first: int = 1) -> Iterator[Event]:
        """A record's history from the event with this number, oldest first."""
        while first <= record.history_length:
            activity = self.activity(record, first)
            if activity is None:
                raise LookupError(f"The history of record {record.id} has no event {first}.")
            yield from activity.events[first - activity.first :]
            first = activity.first + len(activity.events)

    def extractions(self, record: str, resource: str) -> list[Extraction]:
        return sorted(
            self.find(EXTRACTIONS, f"{record}/{resource}", (record, "")), key=lambda item: item.extractor
        )

    def described_resources(self, record: str) -> set[str]:
        """The keys of a record's resources that have entries or managed metadata."""
        graph = resource_address(record, "").graph
        with_entries = (at.subject for at in self.addresses(RESOURCE_OF, graph=graph))
        return {
            text.rpartition("/")[2] for text in (*with_entries, *self.source.texts(EXTRACTIONS.label, graph))
        }

    def resources_using(self, term: str, record: str | None = None) -> list[tuple[str, str]]:
        """The record and resource key of everything that has an entry for a top-level term, and maybe a few more."""
        term = predicate_for(term)
        if record:
            resources = self.addresses(RESOURCE_OF, graph=resource_address(record, "").graph)
            found = [
                use for at in resources for use in self.addresses(term, graph=graph_of(at.subject).graph)
            ]
        else:
            found = self.addresses(term)
        paths = (at.subject.split("/") for at in found if at.graph == graph_of(at.subject).graph)
        return [(path[1], path[3]) for path in paths if path[2:3] == ["resources"]]

    def activity(self, record: Record, number: int) -> Activity | None:
        """The activity that holds one event of a record's history."""
        firsts = (
            range(number, max(0, number - EVENTS_PER_ACTIVITY), -1) if number <= record.history_length else ()
        )
        return next(filter(None, (self.get(HISTORY, (record.id, first)) for first in firsts)), None)

    def event(self, record: Record, number: int) -> Event | None:
        activity = self.activity(record, number)
        return activity.events[number - activity.first] if activity else None

    def file_entry(self, record: str, path: str) -> FileEntry | None:
        """The file or folder at a path in the working copy."""
        return next(self.find(FILE_ENTRIES, f"{record}/{path}", (record, "")), None)

    def removed_at(self, record: str, path: str) -> list[FileEntry]:
        """The removed files and folders that were once at this path, or inside a folder at this path."""
        return list(self.find(FILE_ENTRIES, f"{record}//{path}/", (record, "")))

    def removed_files(self, record: str, path: str) -> list[FileEntry]:
        return [item for item in self.removed_at(record, path) if not item.is_folder]

    def files_with_bytes(self, fingerprint: str, record: str) -> Iterator[FileEntry]:
        """The files of a record, removed or not, that have these bytes in some version."""
        return self.find(FILE_ENTRIES, bytes_label(fingerprint), (record, ""))

    def records_with_bytes(self, fingerprint: str) -> set[str]:
        return {
            at.subject.split("/")[1] for at in self.addresses(FILE_ENTRIES.label, bytes_label(fingerprint))
        }

    def file_entries(self, record: str) -> Iterator[FileEntry]:
        """The files and folders of a working copy, in no order."""
        return (
            file_entry
            for file_entry in self.every(FILE_ENTRIES, beside=(record, ""))
            if not file_entry.removed
        )

    def paths(self, record: str, version: int | None = None) -> list[str]:
        """Lists the paths of all files and folders in a version or the working copy, reading only labels."""
        table: Table[Any] = PUBLISHED_FILES if version else FILE_ENTRIES
        key = (record, version) if version else (record,)
        labels = self.source.texts(table.label, table.address((*key, "")).graph)
        return [label.split("/", len(key))[-1] for label in labels if not label.endswith("/")]

    def walk_folder(self, record: str, file_entry: FileEntry) -> Iterator[FileEntry]:
        """Yields a file or folder and everything inside it, each folder before its contents."""
        yield file_entry
        if file_entry.is_folder:
            for child in list(self.find(FILE_ENTRIES, f"{record}/{file_entry.path}/", (record, ""))):
                yield from self.walk_folder(record, child)

    def published_file(self, version: Version, path: str) -> PublishedFile | None:
        """The file or folder at a path in a published version."""
        label, beside = f"{version.record}/{version.number}/{path}", (version.record, version.number, 0)
        return next(self.find(files_of(version), label, beside), None)

    def with_present_access(self, record: str, file: PublishedFile) -> PublishedFile:
        return file.with_present_access(self.need(FILE_ENTRIES, (record, file.member)))

    def published_files(self, version: Version, span: Span | None = None) -> Iterator[PublishedFile]:
        """Yields a span of a version's files and folders, or all of them, reading each on demand."""
        span, table = span or Span(0, version.items), files_of(version)
        for number in range(span.first, span.first + span.count):
            yield self.need(table, (version.record, version.number, number))

    def _load(self, table: Table[T], addresses: list[Address]) -> Iterator[T]:
        for at in addresses:
            if table.description is None:
                yield from (table.decode(fact.text) for fact in self.facts(at, table.state))
            elif isinstance(table, SharedTable):
                yield from self._shared(table.description, at, table.marker)
            elif (item := self._described(table.description, at.subject)) is not None:
                yield item

    def _shared(self, description: Description[T], at: Address, predicate: str) -> Iterator[T]:
        """A redaction may replace the shared object between the two reads, so the reference is then read again."""
        missing = None
        while (references := self.facts(at, predicate)) and references != missing:
            if (item := self._described(description, references[0].text)) is not None:
                yield item
                return
            missing = references

    def _described(self, description: Description[T], subject: str) -> T | None:
        """The object is decoded from one read of its graph, so that it is of one moment."""
        at = graph_of(subject)
        if (cached := self.decoded.get(at)) and cached[0] == _bookkeeping(self.facts(at, BOOKKEEPING)):
            return cast(T, cached[1])
        if not (facts := self.facts(at)):
            return None
        item = decode(description, facts)
        self._remember(at, facts, item)
        return item

    def _remember(self, at: Address, facts: list[Fact], item: object) -> None:
        size = _BYTES_PER_OBJECT + sum(2 * len(fact.text) + _BYTES_PER_VALUE for fact in facts)
        self.decoded.put(at, (_bookkeeping(facts), item), size)


def _bookkeeping(facts: list[Fact]) -> set[str]:
    return {fact.text for fact in facts if fact.predicate == BOOKKEEPING}
