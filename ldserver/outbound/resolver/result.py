"""What the resolver gives: one shape, whatever the source spoke."""

from dataclasses import dataclass, field

from ldserver.formats.bundled import crosswalk
from ldserver.formats.html import plain_text
from ldserver.formats.writers.jsonld import write_tree
from ldserver.formats.writers.resource_map import Branch, content_fields, statements, with_core_terms
from ldserver.model.dates import date_type
from ldserver.model.identifiers import Identifier, parse_identifier
from ldserver.model.iris import DCTERMS, ORE, PROV, RDFS, SCHEMA, Base, is_iri
from ldserver.model.profiles import Profile
from ldserver.model.publications import IncomingMember, Publication
from ldserver.model.summary import summarise
from ldserver.model.values import Node, Text
from ldserver.model.versions import Item
from ldserver.outbound.resolver.landing import web_address

_NOWHERE = Base("urn:ldserver:unnamed")
"""Keys that the source gave no URI get one under this."""


@dataclass(frozen=True)
class File:
    path: str
    """Relative, with `/` between folders."""
    url: str | None
    size: int | None
    media_type: str | None
    checksums: dict[str, str]
    """By the algorithm's name in `hashlib`."""
    restricted: bool


@dataclass(frozen=True)
class ResourceMap:
    """The commonest facts are attributes, and `to_jsonld` has every one."""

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
    _publication: Publication = field(repr=False, compare=False)

    def to_jsonld(self) -> str:
        """An ORE ResourceMap, with its context inline."""
        publication = self._publication
        fields = statements(
            (DCTERMS + "identifier", Text(self.identifier)),
            *with_core_terms(publication.statements),
            (DCTERMS + "issued", Text(self.issued, datatype=date_type(self.issued)) if self.issued else None),
            (SCHEMA + "url", Node(self.landing_page)),
        )
        iri = publication.iri or (self.identifier if is_iri(self.identifier) else self.landing_page)
        members = (_member(member, self.found_at) for member in publication.members)
        aggregation = Branch(Node(iri, fields, (ORE + "Aggregation",)), [(ORE + "aggregates", members)])
        about = statements(
            (PROV + "wasDerivedFrom", Node(self.found_at)),
            (RDFS + "comment", Text(f"Found by {self.found_by}")),
        )
        tree = Branch(Node(None, about, (ORE + "ResourceMap",)), [(ORE + "describes", [aggregation])])
        return b"".join(write_tree(tree, Profile("", (), ()), _NOWHERE)).decode()


def resource_map(
    publication: Publication, asked: Identifier, landing_page: str, found_by: str, found_at: str
) -> ResourceMap:
    summary = summarise(publication.statements, crosswalk())
    stated = parse_identifier(publication.identifier) if publication.identifier else asked
    # What was asked for stands, unless it is only an address and the source knows a better name.
    identifier = stated if asked.scheme in ("url", "other") and stated.scheme != "other" else asked
    files = (
        File(
            member.path,
            _url(member, found_at),
            content.size,
            content.media_type,
            content.checksums,
            member.restricted,
        )
        for member in publication.members
        if (content := member.content)
    )
    return ResourceMap(
        identifier=identifier.text,
        landing_page=landing_page,
        found_by=found_by,
        found_at=found_at,
        title=summary.title,
        creators=tuple(creator.name for creator in summary.creators),
        description="\n\n".join(map(plain_text, summary.descriptions)),
        keywords=(*summary.subjects, *summary.keywords),
        publisher=summary.publisher,
        issued=publication.issued,
        license=summary.license,
        files=tuple(files),
        warnings=tuple(publication.warnings),
        _publication=publication,
    )


def _url(member: IncomingMember, base: str) -> str | None:
    return web_address(base, member.content.url) if member.content and member.content.url else None


def _member(member: IncomingMember, base: str) -> Branch:
    item = Item("", member.path, member.content, restricted=member.restricted, embargo=member.embargo)
    fields = statements(
        (SCHEMA + "name", Text(item.name)),
        (DCTERMS + "identifier", Text(item.path)),
        *content_fields(item, _url(member, base)),
        *with_core_terms(member.statements),
    )
    kind = SCHEMA + ("MediaObject" if member.content else "Collection")
    return Branch(Node(member.source, fields, (ORE + "AggregatedResource", kind)))
