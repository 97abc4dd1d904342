"""The schema of the text index, and the conversion of a resource into a document.

A resource has one document while its working copy equals its published version. Otherwise it has one for
each.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence, Set
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

import msgspec
import tantivy
from msgspec import Struct
from msgspec.structs import replace

from ldserver.formats.describe import name_of
from ldserver.formats.reading.assembly import IMPORTED_FROM
from ldserver.formats.syntax.html import plain_text
from ldserver.formats.syntax.markdown import description_text
from ldserver.indexes.resources import MANAGED_NAMESPACE, IndexedResource
from ldserver.indexes.search.facets import (
    ACCESS,
    BUILT_IN_FACETS,
    CASELESS_FACETS,
    FILE_TYPE,
    METADATA_FACETS,
    TYPE,
)
from ldserver.indexes.search.file_types import file_type_of
from ldserver.indexes.search.term_values import value_tokens
from ldserver.indexes.search.tokenizer import column_text, words
from ldserver.model.folding import fold
from ldserver.model.identifiers import parse_identifier
from ldserver.model.iris import DCTERMS, LOCAL, SCHEMA, canonical_iri, page_iri
from ldserver.model.metadata.dataset import DatasetMetadata
from ldserver.model.profiles.terms import DESCRIPTION, LICENSE, TITLE, is_reserved
from ldserver.model.search import Kind
from ldserver.model.values import Node, Statement, Text, Value, walk_value

FACET_VALUE_PREFIX = "="
"""Prefixed to each facet value, because Tantivy would otherwise rewrite one that looks like a time."""

NODE = "node"
"""The form of a link or a compound value."""

_LONGEST_FACET_VALUE = 300
_MOST_SNIPPET_TEXT = 20_000
_NO_FACET = (TITLE, DESCRIPTION, LICENSE, IMPORTED_FROM)
_NO_METADATA = DatasetMetadata()
_RESERVED_BUT_INDEXED = (DCTERMS + "identifier", SCHEMA + "name")


def _schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    for name in ("owner", "iri", "audience", "exact", "shape", "value"):
        builder.add_text_field(name, tokenizer_name="raw", index_option="basic")
    for name in ("title", "text", "columns"):
        builder.add_text_field(name, tokenizer_name="whitespace")
    for name in ("record", "by_date", "by_title"):
        builder.add_text_field(name, fast=True, tokenizer_name="raw", index_option="basic")
    builder.add_unsigned_field("tie", fast=True)
    builder.add_unsigned_field("embargo_end", fast=True, indexed=True)
    builder.add_json_field("facet", fast=True, tokenizer_name="raw", index_option="basic")
    builder.add_bytes_field("card", stored=True)
    return builder.build()


INDEX_SCHEMA = _schema()


class StoredHit(Struct, frozen=True, omit_defaults=True):
    """The fields that the index stores for a resource, to show it as a search hit."""

    record: str
    kind: Kind
    resource: str
    """The resource key under which its entries are stored."""
    iri: str
    title: str
    spaces: tuple[str, ...]
    public: bool
    path: str | None = None
    version: int = 0
    item: int | None = None
    """The number of its `PublishedFile` in that version."""
    creators: tuple[str, ...] = ()
    issued: str | None = None
    identifier: str | None = None
    license: str | None = None
    description: str = ""
    texts: tuple[str, ...] = ()
    """Its other values, for snippets."""
    file_types: tuple[str, ...] = ()
    """Those of a dataset's files. An edit does not change the published ones, so it takes them from here."""
    columns: tuple[str, ...] = ()
    """The column names of a table."""

    @property
    def all_texts(self) -> tuple[str, ...]:
        return self.title, self.description, *self.texts, *map(column_text, self.columns)


class FileSummary(NamedTuple):
    """What a dataset's document says about its files."""

    types: Set[str] = frozenset()
    access: str | None = None
    """The dataset's access right before any embargo has ended, so that it is true on every day."""
    embargo_end: date | None = None


_decode_hit = msgspec.msgpack.Decoder(StoredHit).decode


def read_stored_hit(searcher: tantivy.Searcher, address: tantivy.DocAddress) -> StoredHit:
    return _decode_hit(searcher.doc(address)["card"][0])


class TermUsage(NamedTuple):
    """One way in which a term is used.

    The index stores these so that a query holds only the comparisons that the data needs.
    """

    term: str
    parents: str
    """The URIs of the enclosing compound terms, outermost first, separated by spaces."""
    form: str
    """`NODE`, or for a literal its `@language`, its datatype, or empty if it has neither."""
    space: str
    """The space whose profile defines it."""
    audience: str
    """Empty if the usage is public. Otherwise the slug of a space whose members may see it."""

    @classmethod
    def read(cls, token: str) -> "TermUsage":
        return cls(*token.split("\t"))


@lru_cache(maxsize=4096)
def facet_column(facet: str) -> str:
    return (
        facet if facet in BUILT_IN_FACETS else hashlib.sha256(canonical_iri(facet).encode()).hexdigest()[:16]
    )


def stated_column(facet: str) -> str:
    """The column of a term's values as stated. A metadata facet's can be picked, but are not counted."""
    return facet_column(facet) + ("s" if facet in METADATA_FACETS else "")


def exact_keys(text: str) -> list[str]:
    """Returns hashes for matching a whole title or identifier, in whatever spelling it is pasted."""
    identifier = parse_identifier(text)
    spellings = {" ".join(fold(text).split()), fold(identifier.key)}
    return [hashlib.sha256(spelling.encode()).hexdigest()[:20] for spelling in spellings]


def build_document(
    resource: IndexedResource, files: FileSummary, *, public: bool, working: bool, item: int | None = None
) -> tantivy.Document:
    """Builds a resource's document.

    `public` and `working` say whether it stands for the published version, the working copy or both.
    `files` is empty unless it is a dataset.
    """
    record, version, node = resource.record, resource.version, resource.node
    texts = list(dict.fromkeys(_texts(node)))
    export, file = resource.export, resource.file
    metadata = (
        export.stated if file is None else export.file_metadata(file) if file.statements else _NO_METADATA
    )
    hit = replace(_stored_hit(resource, metadata, public, item, texts), file_types=tuple(files.types))
    # Folders get no exact match: one called "data" must not outrank the datasets about data.
    names = [] if hit.kind == "folder" else list(filter(None, {hit.title, hit.identifier, hit.path}))
    names += [] if resource.file else [hit.iri, resource.site.base.public(page_iri(record.id)), record.id]
    roles = ("member", "working") if working else ("member",)
    audience = [f"{role} {slug}" for slug in record.spaces for role in roles]
    tie = f"{record.id} {hit.path or ''}"
    file_types = [file_type_of(file)] if file else files.types
    of_files = [(ACCESS, files.access or ""), *((FILE_TYPE, name or "") for name in file_types)]
    fields: dict[str, Any] = {
        "record": record.id,
        "owner": f"{record.id}/{resource.file_id}",
        "iri": hit.iri,
        "audience": ["public" if public else "private", *(["working"] if working else []), *audience],
        "exact": [key for name in names for key in exact_keys(name)],
        "shape": [
            f"{term}\t{parents}\t{form}\t{version.space}\t{slug}"
            for term, parents, form in set(_term_usages(node.fields, ""))
            for slug in (("",) if public else record.spaces)
        ],
        "value": value_tokens(resource),
        "title": "" if resource.file else " ".join(words(hit.title)),
        "text": [" ".join(words(text)) for text in (hit.title, *texts)],
        "columns": [" ".join(words(column_text(name))) for name in hit.columns],
        "by_date": f"{export.issued} {version.published.timestamp():017.6f} {tie}",
        "by_title": f"{' '.join(words(hit.title))[:80]}\t{tie}",
        "tie": int.from_bytes(hashlib.sha256(tie.encode()).digest()[:7]),
        "facet": _facets(hit, metadata, node, of_files),
        "card": msgspec.msgpack.encode(hit),
    }
    if files.embargo_end:
        fields["embargo_end"] = files.embargo_end.toordinal()
    return tantivy.Document.from_dict(fields, INDEX_SCHEMA)


def _stored_hit(
    resource: IndexedResource,
    metadata: DatasetMetadata,
    public: bool,
    number: int | None,
    texts: Sequence[str],
) -> StoredHit:
    version, file = resource.version, resource.file
    title = file.name if file else metadata.heading
    description = description_text(metadata.abstracts[0].text) if metadata.abstracts else ""
    remaining, kept = _MOST_SNIPPET_TEXT, []
    for text in texts:
        if remaining > 0 and text not in (title, description):
            kept.append(text[:remaining])
            remaining -= len(text)
    return StoredHit(
        record=resource.record.id,
        kind="dataset" if file is None else "file" if file.content else "folder",
        resource=resource.key,
        iri=resource.node.iri or "",
        title=title,
        spaces=resource.record.spaces,
        public=public,
        path=file.path if file else None,
        version=version.number,
        item=number,
        creators=tuple(creator.name for creator in metadata.creators),
        issued=resource.export.issued if version.number else None,
        identifier=None
        if file
        else resource.export.identifier
        if resource.export.doi
        else version.identifier,
        license=next(iter(_licences(metadata)), None),
        description=description[:_MOST_SNIPPET_TEXT],
        texts=tuple(kept),
        columns=resource.columns if file else (),
    )


def _texts(node: Node) -> Iterator[str]:
    """Yields the text to index: users' values, names and identifiers.

    The repository's own URLs are left out, because they would match every record.
    """
    for field in node.fields:
        if not _is_reserved(field.term) or field.term in _RESERVED_BUT_INDEXED:
            for value in walk_value(field.value):
                text = plain_text(value.text) if isinstance(value, Text) else value.iri
                if text and text != node.iri and not text.startswith(LOCAL):
                    yield text


_is_reserved = lru_cache(maxsize=4096)(is_reserved)


def _term_usages(fields: Sequence[Statement], parents: str) -> Iterator[tuple[str, str, str]]:
    for field in fields:
        value = field.value
        if isinstance(value, Text):
            yield field.term, parents, f"@{value.language}" if value.language else value.datatype or ""
        else:
            yield field.term, parents, NODE
            yield from _term_usages(value.fields, f"{parents} {field.term}".lstrip())


def _licences(metadata: DatasetMetadata) -> list[str]:
    return [name for item in metadata.licences if (name := item.uri or item.text)]


def _facets(
    hit: StoredHit, metadata: DatasetMetadata, node: Node, of_files: Iterable[tuple[str, str]]
) -> dict[str, list[str]]:
    """Returns the facet values by column.

    Every short value is indexed, so that making a term facetable needs no rebuild.
    """
    values = [
        ("kind", hit.kind),
        *of_files,
        ("year", (hit.issued or "")[:4]),
        *(("license", licence) for licence in _licences(metadata)),
        *(("space", slug) for slug in hit.spaces),
        *(
            (facet_column(uri), value)
            for uri, facet in METADATA_FACETS.items()
            for value in facet.values(metadata)
        ),
        *(
            (name, value.lower())
            for name, uri in CASELESS_FACETS.items()
            for value in METADATA_FACETS[uri].values(metadata)
        ),
        # As in every export, a record that states no type is a dataset.
        *([(facet_column(TYPE), "Dataset")] if hit.kind == "dataset" and not metadata.resource_type else []),
        *((stated_column(term), name) for term, name in _names(node)),
    ]
    columns: dict[str, list[str]] = {}
    for column, value in dict.fromkeys(values):
        if 0 < len(value) <= _LONGEST_FACET_VALUE:
            columns.setdefault(column, []).append(FACET_VALUE_PREFIX + value)
    return columns


def _names(node: Node, nested: bool = False) -> Iterator[tuple[str, str]]:
    for field in node.fields:
        if nested or not (
            field.term in _NO_FACET or field.term.startswith(MANAGED_NAMESPACE) or _is_reserved(field.term)
        ):
            yield canonical_iri(field.term), _name(field.value)
            if isinstance(field.value, Node):
                yield from _names(field.value, nested=True)


def _name(value: Value) -> str:
    return " ".join(name_of(value).split())
