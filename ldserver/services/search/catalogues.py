"""The repository and its spaces as RDF, for a client that follows their IRIs."""

from collections.abc import Iterable

from pyoxigraph import Triple

from ldserver.formats.ore.rdf_writer import TripleWriter
from ldserver.formats.ore.resource_map import StreamedNode, statements
from ldserver.model.iris import LOCAL, PROV, RDFS, SCHEMA, aggregation_iri, local_iri, space_iri
from ldserver.model.spaces import Space
from ldserver.model.values import Node, Text, Value
from ldserver.model.versions import Version
from ldserver.services.repository import Repository


def describe_site(
    repository: Repository, spaces: Iterable[Space], versions: Iterable[Version], next_page: str | None
) -> list[Triple]:
    """A map names the repository as its creator, so it is an organisation as well as a catalogue."""
    return _triples(
        repository,
        LOCAL,
        (SCHEMA + "Organization", SCHEMA + "DataCatalog"),
        (SCHEMA + "name", Text(repository.site.name)),
        (RDFS + "seeAlso", Node(f"{LOCAL}.well-known/void")),
        *((SCHEMA + "hasPart", Node(space_iri(space.slug))) for space in spaces),
        *_listing(versions, next_page),
    )


def describe_space(
    repository: Repository, space: Space, versions: Iterable[Version], next_page: str | None
) -> list[Triple]:
    return _triples(
        repository,
        space_iri(space.slug),
        (SCHEMA + "DataCatalog",),
        (SCHEMA + "name", Text(space.title)),
        (SCHEMA + "description", Text(space.description) if space.description else None),
        (SCHEMA + "isPartOf", Node(space_iri(space.parent) if space.parent else LOCAL)),
        *_listing(versions, next_page),
    )


def describe_account(repository: Repository, account: str, search: str) -> list[Triple]:
    """It says nothing of the account itself, not even whether it exists."""
    return _triples(
        repository, local_iri("accounts", account), (PROV + "Agent",), (RDFS + "seeAlso", Node(search))
    )


def _listing(versions: Iterable[Version], next_page: str | None) -> list[tuple[str, Value | None]]:
    datasets = ((SCHEMA + "dataset", Node(aggregation_iri(version.record))) for version in versions)
    return [*datasets, (RDFS + "seeAlso", Node(next_page) if next_page else None)]


def _triples(
    repository: Repository, iri: str, types: tuple[str, ...], *pairs: tuple[str, Value | None]
) -> list[Triple]:
    node = Node(iri, statements(*pairs), types)
    return list(TripleWriter(repository.base, "n").of_branch(StreamedNode(node)))
