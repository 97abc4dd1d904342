"""The VoID description of the public dataset."""

from pyoxigraph import Triple

from ldserver.formats.ore.rdf_writer import TripleWriter
from ldserver.formats.ore.resource_map import StreamedNode
from ldserver.indexes.listings import ALL_SPACES
from ldserver.indexes.public_terms import VOID
from ldserver.model.iris import DCTERMS, FOAF, LOCAL, ORE, RDFS, SCHEMA, XSD, aggregation_iri, local_iri
from ldserver.model.paging import Window
from ldserver.model.values import Node, Statement, Text, Value
from ldserver.services.repository import Repository

DUMP = local_iri("dump.nq.gz")


def describe_dataset(repository: Repository) -> list[Triple]:
    newest = repository.indexes.listings.published(ALL_SPACES, Window(1, 1))
    datasets = (
        Statement(VOID + "class", Node(ORE + "Aggregation")),
        Statement(VOID + "entities", Text(str(newest.total), datatype=XSD + "integer")),
    )
    pairs: list[tuple[str, Value]] = [
        (DCTERMS + "title", Text(repository.site.name)),
        (RDFS + "label", Text(repository.site.name)),
        (FOAF + "homepage", Node(LOCAL)),
        (VOID + "sparqlEndpoint", Node(local_iri("sparql"))),
        (VOID + "dataDump", Node(DUMP)),
        (VOID + "feature", Node("http://www.w3.org/ns/formats/N-Quads")),
        (VOID + "uriSpace", Text(repository.base.public(LOCAL))),
        *((VOID + "vocabulary", Node(namespace)) for namespace in (DCTERMS, ORE, SCHEMA)),
        *((VOID + "exampleResource", Node(aggregation_iri(record))) for record in newest.items),
        (VOID + "classPartition", Node(None, datasets)),
    ]
    node = Node(
        f"{LOCAL}.well-known/void#dataset", tuple(Statement(*pair) for pair in pairs), (VOID + "Dataset",)
    )
    return list(TripleWriter(repository.base, "void").of_branch(StreamedNode(node)))
