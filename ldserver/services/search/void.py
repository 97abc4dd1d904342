"""The VoID description of the public dataset."""

from pyoxigraph import Triple

from ldserver.catalog.listings import EVERYWHERE
from ldserver.catalog.public_terms import VOID
from ldserver.formats.writers.rdf import Triples
from ldserver.formats.writers.resource_map import Branch
from ldserver.model.iris import DCTERMS, FOAF, LOCAL, ORE, RDFS, SCHEMA, XSD, aggregation_iri, local
from ldserver.model.paging import Window
from ldserver.model.values import Node, Statement, Text, Value
from ldserver.services.repository import Repository

DUMP = local("dump.nq.gz")


def describe_dataset(repository: Repository) -> list[Triple]:
    newest = repository.catalog.listings.published(EVERYWHERE, Window(1, 1))
    datasets = (
        Statement(VOID + "class", Node(ORE + "Aggregation")),
        Statement(VOID + "entities", Text(str(newest.total), datatype=XSD + "integer")),
    )
    pairs: list[tuple[str, Value]] = [
        (DCTERMS + "title", Text(repository.site.name)),
        (RDFS + "label", Text(repository.site.name)),
        (FOAF + "homepage", Node(LOCAL)),
        (VOID + "sparqlEndpoint", Node(local("sparql"))),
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
    return list(Triples(repository.base, "void").of_branch(Branch(node)))
