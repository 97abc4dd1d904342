"""The mapping between the model and RDF: how entries, files, versions and profiles are stated as triples.

Each has a named graph of its own. `triples.py` explains the bookkeeping statements in it.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from hashlib import blake2b
from itertools import count, pairwise
from typing import Any, Generic, TypeAlias, TypeVar

import msgspec
from msgspec.structs import replace

from ldserver.model.files import FileEntry
from ldserver.model.iris import DCTERMS, ORE, PAV, PROV, RDF, RDFS, SCHEMA, SKOS, path_segment
from ldserver.model.lru_cache import LruCache
from ldserver.model.messages import encode_message
from ldserver.model.metadata.dataset import DatasetMetadata
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import TITLE, Term
from ldserver.model.records import DATASET, Entry
from ldserver.model.values import Statement
from ldserver.model.versions import PublishedFile, Version
from ldserver.store.engine import IRI, Address, Fact
from ldserver.store.triples import STORE, ByLanguage, Each, Fields, Integer, Link, Statements, String, Triples

T = TypeVar("T")
Describe: TypeAlias = Callable[[Iterable[Statement]], DatasetMetadata]
"""Says what statements mean. It is passed in, since the store knows no formats."""

BOOKKEEPING = STORE + "bookkeeping"
STORED_BYTES = STORE + "bytes"
"""The SHA-256 under which the file store holds a file."""
RESOURCE_OF = STORE + "resourceOf"
"""Links a resource that has entries to its record."""
PROFILE_DIGEST = STORE + "digest"
"""Changes whenever anything in a profile does."""
AGGREGATES = ORE + "aggregates"

MAX_CHOICES_AS_TRIPLES = 300
"""A longer list stays JSON, since every edit of a profile reads all of its triples."""

_SH = "http://www.w3.org/ns/shacl#"
_TYPE = RDF + "type"
_CHECKSUM = STORE + "checksum-"
_EVENTS_PER_STATEMENT = 64

encode = msgspec.json.Encoder(decimal_format="number", enc_hook=encode_message).encode


def graph_of(subject: str) -> Address:
    """The whole named graph that describes a subject."""
    return Address(f"{subject}/metadata", "")


def is_description(graph: str) -> bool:
    return graph.endswith("/metadata")


class Description(ABC, Generic[T]):
    """The mapping for one type. Its bookkeeping determines the whole object."""

    kind: type[T]

    @abstractmethod
    def write(self, subject: str, item: T) -> list[Fact]: ...

    @abstractmethod
    def read(self, triples: Triples, bookkeeping: list[Any]) -> T: ...


def _builtins(item: object) -> Any:
    return msgspec.to_builtins(item, str_keys=True, enc_hook=encode_message)


def _convert(data: object, kind: type[T]) -> T:
    return msgspec.convert(data, kind, str_keys=True)


def _bookkeeping(subject: str, kept: object) -> Fact:
    return Fact(BOOKKEEPING, encode(kept).decode(), subject=subject)


_STATEMENTS = Statements()


class _Entries(Description[tuple[Entry, ...]]):
    """A resource's entries, in order.

    Those that were added close together share a bookkeeping statement, so an edit rewrites only one.
    """

    kind = tuple[Entry, ...]

    def write(self, subject: str, item: tuple[Entry, ...]) -> list[Fact]:
        triples, groups = Triples(), defaultdict(list)
        if subject.endswith(f"/{DATASET}"):
            triples.add(subject, _TYPE, ORE + "Aggregation", IRI)
        for entry, kept in zip(item, _builtins(item), strict=True):
            term, iris = kept.pop("term"), _minted(subject, entry.id)
            kept["value"] = _STATEMENTS.write_one(triples, subject, term, kept["value"], iris.__next__)
            groups[entry.origin // _EVENTS_PER_STATEMENT].append(kept)
        return [*triples.facts, *(_bookkeeping(subject, group) for group in groups.values())] if item else []

    def read(self, triples: Triples, bookkeeping: list[Any]) -> tuple[Entry, ...]:
        entries = [kept for group in bookkeeping for kept in group]
        for kept in entries:
            kept["term"], kept["value"] = _STATEMENTS.read_one(triples, kept["value"])
        return in_order(_convert(entries, list[Entry]))


def in_order(entries: Iterable[Entry]) -> tuple[Entry, ...]:
    return tuple(sorted(entries, key=lambda entry: entry.order))


def title_facts(subject: str, statements: Sequence[Statement], describe: Describe) -> list[Fact]:
    """States in Dublin Core a title that a dataset has only under its source's term. It is never read back."""
    if any(statement.term == TITLE for statement in statements):
        return []
    title = describe(statements).title
    return [Fact(TITLE, title, subject=subject)] if title else []


def _minted(subject: str, entry_id: str) -> Iterator[str]:
    return (f"{subject}#{path_segment(entry_id)}.{number}" for number in count(1))


class _Bytes:
    """A `FileVersion`."""

    _fields = Fields(
        size=Integer(SCHEMA + "contentSize"),
        media_type=String(SCHEMA + "encodingFormat"),
        url=Link(SCHEMA + "contentUrl"),
    )

    def write(self, triples: Triples, subject: str, value: Mapping[str, Any]) -> dict[str, Any]:
        kept = self._fields.write(triples, subject, value)
        if form := value.get("tabular"):  # It is never read back. Backups and checks find the bytes by it.
            triples.add(f"{subject}#tabular", STORED_BYTES, form["sha256"])
        if "checksums" in value:
            kept["checksums"] = {}
            for name, checksum in value["checksums"].items():
                is_key = name == "sha256" and value.get("stored")
                predicate = STORED_BYTES if is_key else _CHECKSUM + path_segment(name)
                kept["checksums"][name] = triples.add(subject, predicate, checksum)
        return kept

    def read(self, triples: Triples, kept: Mapping[str, Any]) -> dict[str, Any]:
        value = self._fields.read(triples, kept)
        if "checksums" in kept:
            value["checksums"] = {name: triples[digest].text for name, digest in kept["checksums"].items()}
        return value


_BYTES = _Bytes()
_PATH = String(SCHEMA + "name")
_SOURCE = Link(PROV + "wasDerivedFrom")


class _FileEntry(Description[FileEntry]):
    """Each version of a file is a resource, the same one that its entries are about."""

    kind = FileEntry
    _fields = Fields(path=_PATH, source=_SOURCE)

    def write(self, subject: str, item: FileEntry) -> list[Fact]:
        triples, resources = Triples(), f"{subject.rsplit('/', 2)[0]}/resources/"
        iris = [resources + path_segment(key) for key in item.resources]
        kept = self._fields.write(triples, iris[-1], _builtins(item))
        if item.versions:
            kept["versions"] = [
                _BYTES.write(triples, iri, version)
                for iri, version in zip(iris, kept["versions"], strict=True)
            ]
        for older, newer in pairwise(iris):
            triples.add(newer, PAV + "previousVersion", older, IRI)
        if not item.removed:
            triples.add(resources + DATASET, AGGREGATES, iris[-1], IRI)
        return [*triples.facts, _bookkeeping(subject, kept)]

    def read(self, triples: Triples, bookkeeping: list[Any]) -> FileEntry:
        value = self._fields.read(triples, bookkeeping[0])
        value["versions"] = [_BYTES.read(triples, kept) for kept in value.get("versions", ())]
        return _convert(value, FileEntry)


class _PublishedFile(Description[PublishedFile]):
    kind = PublishedFile
    _fields = Fields(path=_PATH, source=_SOURCE, content=_BYTES, statements=_STATEMENTS)

    def write(self, subject: str, item: PublishedFile) -> list[Fact]:
        triples = Triples()
        kept = self._fields.write(triples, subject, _builtins(item))
        return [*triples.facts, _bookkeeping(subject, kept)]

    def read(self, triples: Triples, bookkeeping: list[Any]) -> PublishedFile:
        return _convert(self._fields.read(triples, bookkeeping[0]), PublishedFile)


class _Version(Description[Version]):
    kind = Version
    _fields = Fields(
        statements=_STATEMENTS,
        issued=String(DCTERMS + "issued"),
        identifier=String(DCTERMS + "identifier"),
        source=_SOURCE,
    )

    def write(self, subject: str, item: Version) -> list[Fact]:
        triples = Triples()
        kept = self._fields.write(triples, subject, _builtins(item))
        triples.add(subject, _TYPE, ORE + "Aggregation", IRI)
        if item.number > 0:  # One that is under review is no publication.
            triples.add(graph_of(subject).graph, _TYPE, ORE + "ResourceMap", IRI)
            triples.add(graph_of(subject).graph, ORE + "describes", subject, IRI)
        return [*triples.facts, _bookkeeping(subject, kept)]

    def read(self, triples: Triples, bookkeeping: list[Any]) -> Version:
        return _convert(self._fields.read(triples, bookkeeping[0]), Version)


class _Choices:
    """A term's choices, as SKOS concepts."""

    _link = Link(STORE + "choice")
    _fields = Fields(
        identifier=String(SKOS + "notation"),
        labels=ByLanguage(SKOS + "prefLabel"),
        synonyms=Each(String(SKOS + "altLabel")),
        broader=Each(Link(SKOS + "broader")),
    )

    def write(self, triples: Triples, subject: str, value: Sequence[Any]) -> Sequence[Any]:
        if len(value) > MAX_CHOICES_AS_TRIPLES:
            return value
        kept = []
        for number, choice in enumerate(value):
            digest = self._link.write(triples, subject, choice["iri"])
            iri = choice["iri"] if triples[digest].form == IRI else f"{subject}/{number}"
            kept.append({"triple": digest, **self._fields.write(triples, iri, choice)})
            del kept[-1]["iri"]
        return kept

    def read(self, triples: Triples, kept: Sequence[Any]) -> list[Any]:
        return [
            self._fields.read(triples, choice) | {"iri": triples[choice["triple"]].text}
            if "triple" in choice
            else choice
            for choice in kept
        ]


class _Profile(Description[Profile]):
    """Each term is a SHACL property with a bookkeeping statement of its own, so an edit writes one term."""

    kind = Profile
    _fields = Fields(title=String(RDFS + "label"), description=String(RDFS + "comment"))
    _block = Fields(labels=ByLanguage(RDFS + "label"))
    _term = Fields(
        uri=Link(_SH + "path"),
        labels=ByLanguage(RDFS + "label"),
        definitions=ByLanguage(SKOS + "definition"),
        choices=_Choices(),
    )

    def __init__(self) -> None:
        self._written: LruCache[tuple[str, bytes], list[Fact]] = LruCache(20_000)
        """The facts of terms, since an import saves its profile again for each record that adds a term."""

    def write(self, subject: str, item: Profile) -> list[Fact]:
        triples, facts, digest = Triples(), [], blake2b(digest_size=16)
        kept = self._fields.write(triples, subject, _builtins(replace(item, terms=())))
        triples.add(subject, _TYPE, _SH + "NodeShape", IRI)
        kept["blocks"] = [self._write_block(triples, subject, block) for block in kept.get("blocks", ())]
        for term in item.terms:
            digest.update(term_digest := blake2b(encode(term), digest_size=16).digest())
            facts += self._write_term(subject, term, term_digest)
        head = _bookkeeping(subject, kept | {"terms": [term.name for term in item.terms]})
        digest.update(head.text.encode())
        return [Fact(PROFILE_DIGEST, digest.hexdigest(), subject=subject), head, *triples.facts, *facts]

    def read(self, triples: Triples, bookkeeping: list[Any]) -> Profile:
        terms = {kept["name"]: kept for kept in bookkeeping if "terms" not in kept}
        value = self._fields.read(triples, next(kept for kept in bookkeeping if "terms" in kept))
        value["blocks"] = [self._block.read(triples, kept) for kept in value["blocks"]]
        value["terms"] = [self._term.read(triples, terms[name]) for name in value["terms"]]
        return _convert(value, Profile)

    def _write_block(self, triples: Triples, profile: str, block: Mapping[str, Any]) -> dict[str, Any]:
        subject = f"{profile}#blocks/{path_segment(block['name'])}"
        triples.add(profile, DCTERMS + "hasPart", subject, IRI)
        return self._block.write(triples, subject, block)

    def _write_term(self, profile: str, term: Term, digest: bytes) -> list[Fact]:
        if (facts := self._written.get((profile, digest))) is None:
            triples, subject = Triples(), f"{profile}#{path_segment(term.name)}"
            parent = f"{profile}#{path_segment(term.parent)}" if term.parent else profile
            triples.add(parent, _SH + "property", subject, IRI)
            kept = self._term.write(triples, subject, _builtins(term))
            facts = [*triples.facts, _bookkeeping(subject, kept)]
            self._written.put((profile, digest), facts, sum(1 + len(fact.text) // 300 for fact in facts))
        return facts


ENTRIES = _Entries()
FILE_ENTRY = _FileEntry()
PUBLISHED_FILE = _PublishedFile()
VERSION = _Version()
PROFILE = _Profile()


def decode(description: Description[T], facts: Sequence[Fact]) -> T:
    """Returns the object that a whole graph describes."""
    triples = Triples(fact for fact in facts if fact.predicate != BOOKKEEPING)
    kept = [msgspec.json.decode(fact.text) for fact in facts if fact.predicate == BOOKKEEPING]
    return description.read(triples, kept)
