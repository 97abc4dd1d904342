"""The resolver's result, which has the same shape for every source format."""

from dataclasses import dataclass, field

from ldserver.formats.describe import describe
from ldserver.formats.ore.jsonld_writer import write_tree
from ldserver.formats.ore.resource_map import StreamedNode, file_version_fields, statements
from ldserver.formats.syntax.html import plain_text
from ldserver.formats.writing.core_terms import with_core_terms
from ldserver.model.dates import date_type
from ldserver.model.files import Access
from ldserver.model.identifiers import Identifier, parse_identifier
from ldserver.model.iris import DCTERMS, ORE, PROV, RDFS, SCHEMA, Base, is_iri
from ldserver.model.profiles.profile import Profile
from ldserver.model.source_records import SourceFile, SourceRecord
from ldserver.model.values import Node, Text
from ldserver.model.versions import PublishedFile
from ldserver.outbound.resolver.landing import web_address


@dataclass(frozen=True)
class File:
    path: str
    """A relative path, with `/` between folders."""
    url: str | None
    size: int | None
    media_type: str | None
    checksums: dict[str, str]
    """Hex digests, keyed by the algorithm's name in `hashlib`."""
    restricted: bool


@dataclass(frozen=True)
class ResourceMap:
    """A publication's metadata. The commonest facts are attributes, and `to_jsonld` returns all of them."""

    identifier: str
    landing_page: str
    found_by: str
    """`direct`, `negotiation`, `signposting`, `metadata-path`, `embedded`, `dataverse`, `agency`, or a plug-in."""
    found_at: str
    title: str | None
    creators: tuple[str, ...]
    description: str
    keywords: tuple[str, ...]
    publisher: str | None
    issued: str | None
    license: str | None
    files: tuple[File, ...]
    warnings: tuple[str, ...]
    _publication: SourceRecord = field(repr=False, compare=False)

    def to_jsonld(self, base_url: str | None = None) -> str:
        """Return all the metadata as an ORE ResourceMap in JSON-LD, with its context inline.

        A key that has no URI in the source gets one under `base_url`, or else a fragment of `found_at`.
        """
        base = Base(base_url.rstrip("/") if base_url else self.found_at.partition("#")[0] + "#")
        publication = self._publication
        fields = statements(
            (DCTERMS + "identifier", Text(self.identifier)),
            *with_core_terms(publication.statements, describe(publication.statements)),
            (DCTERMS + "issued", Text(self.issued, datatype=date_type(self.issued)) if self.issued else None),
            (SCHEMA + "url", Node(self.landing_page)),
        )
        iri = publication.iri or (self.identifier if is_iri(self.identifier) else self.landing_page)
        file_entries = (
            _file_branch(file_entry, publication.access_to(file_entry), self.found_at)
            for file_entry in publication.files
        )
        aggregation = StreamedNode(
            Node(iri, fields, (ORE + "Aggregation",)), [(ORE + "aggregates", file_entries)]
        )
        about = statements(
            (PROV + "wasDerivedFrom", Node(self.found_at)),
            (RDFS + "comment", Text(f"Found by {self.found_by}")),
        )
        tree = StreamedNode(Node(None, about, (ORE + "ResourceMap",)), [(ORE + "describes", [aggregation])])
        return b"".join(write_tree(tree, Profile("", (), ()), base)).decode()


def build_result(
    publication: SourceRecord, asked: Identifier, landing_page: str, found_by: str, found_at: str
) -> ResourceMap:
    metadata = describe(publication.statements)
    stated = parse_identifier(publication.identifier) if publication.identifier else asked
    # Keep the requested identifier, unless it is not a persistent one and the source states a better one.
    identifier = stated if asked.scheme in ("url", "other") and stated.scheme != "other" else asked
    files = (
        File(
            file_entry.path,
            _url(file_entry, found_at),
            file_version.size,
            file_version.media_type,
            file_version.checksums,
            file_entry.restricted,
        )
        for file_entry in publication.files
        if (file_version := file_entry.content)
    )
    return ResourceMap(
        identifier=identifier.text,
        landing_page=landing_page,
        found_by=found_by,
        found_at=found_at,
        title=metadata.title,
        creators=tuple(creator.name for creator in metadata.creators),
        description="\n\n".join(plain_text(item.text) for item in metadata.abstracts),
        keywords=tuple(item.label for item in sorted(metadata.subjects, key=lambda item: item.is_keyword)),
        publisher=(metadata.publisher and metadata.publisher.name) or None,
        issued=metadata.published or publication.issued,
        license=next((item.uri or item.text for item in metadata.licences), None),
        files=tuple(files),
        warnings=tuple(publication.warnings),
        _publication=publication,
    )


def _url(file_entry: SourceFile, base: str) -> str | None:
    return (
        web_address(base, file_entry.content.url) if file_entry.content and file_entry.content.url else None
    )


def _file_branch(file_entry: SourceFile, access: Access, base: str) -> StreamedNode:
    published = PublishedFile(
        "", file_entry.path, file_entry.content, restricted=access.restricted, embargo=access.embargo
    )
    fields = statements(
        (SCHEMA + "name", Text(published.name)),
        (DCTERMS + "identifier", Text(published.path)),
        *file_version_fields(published, _url(file_entry, base)),
        *with_core_terms(file_entry.statements, describe(file_entry.statements)),
    )
    kind = SCHEMA + ("MediaObject" if file_entry.content else "Collection")
    return StreamedNode(Node(file_entry.source, fields, (ORE + "AggregatedResource", kind)))
