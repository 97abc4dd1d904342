"""Running users' SPARQL queries, reading graphs and dumps, and describing minted IRIs."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from msgspec.structs import replace
from pyoxigraph import Literal, NamedNode, Triple

from ldserver.formats.bundled import default_profile
from ldserver.formats.mapping import native
from ldserver.indexes.bounding_boxes import CROSSES_180, PLACE_OF_TEXT, SIDES, bounds_term
from ldserver.indexes.public_dataset import PublicDataset
from ldserver.indexes.resources import MANAGED_NAMESPACE, managed_path
from ldserver.indexes.sparql.messages import SparqlQuery
from ldserver.indexes.sparql.pool import QueryResult
from ldserver.indexes.sparql.search_properties import search_term
from ldserver.indexes.working_copies.space_datasets import SpaceDataset
from ldserver.model.accounts import Caller
from ldserver.model.errors import NotFound
from ldserver.model.iris import RDF, RDFS, SCHEMA, local_iri, local_name
from ldserver.model.profiles.details import every_detail
from ldserver.model.profiles.terms import label_from_name
from ldserver.services import policy
from ldserver.services.repository import Repository
from ldserver.services.search.matching import matcher_for

_HTTPS_SCHEMA = re.compile(
    r"""(?P<iri><https://schema\.org/)|<[^<>"\s]*+>|#.*|(?P<quote>["'])(?:\\.|(?!(?P=quote)).)*+(?P=quote)"""
)
"""Matches the start of such an IRI. Other IRIs, comments and strings are matched so as to skip them."""


def run_query(repository: Repository, caller: Caller, slug: str | None, query: SparqlQuery) -> QueryResult:
    """Run a query on what the caller may see of one space or, with no slug, on the public dataset."""
    query = replace(query, text=_HTTPS_SCHEMA.sub(_respelt, query.text))
    with _dataset(repository, caller, slug) as dataset:
        records = dataset.records if isinstance(dataset, SpaceDataset) else None
        return repository.queries.workers.run(
            query, dataset.snapshots, matcher_for(repository, slug, records, query.text)
        )


def _respelt(match: re.Match[str]) -> str:
    """The stores spell schema.org with `http`. The space keeps the column of a syntax error right."""
    return f" <{SCHEMA}" if match["iri"] else match[0]


def read_graph(
    repository: Repository, caller: Caller, slug: str | None, graph: str | None, media_type: str
) -> QueryResult:
    """Return one named graph, or the union of all. A query worker reads it, so the query limits apply."""
    endpoint = repository.base.public(local_iri("sparql"))
    query = SparqlQuery("CONSTRUCT WHERE { ?s ?p ?o }", endpoint, None, media_type, (graph,) if graph else ())
    with _dataset(repository, caller, slug) as dataset:
        if graph and not dataset.has_graph(graph):
            raise NotFound(f"There is no graph {graph}.")
        return repository.queries.workers.run(query, dataset.snapshots)


def public_dump(repository: Repository) -> Path:
    return repository.indexes.public.dump()


def describe_minted(repository: Repository, iri: str) -> list[Triple]:
    """Return the public triples about a minted term or choice, and about IRIs that add a fragment to it."""
    subject = NamedNode(repository.base.public(iri))
    if words := _own_term(iri) or search_term(iri):
        return _property(subject, *words)
    if described := repository.indexes.public.describe(subject.value):
        return described
    label = _bundled_label(iri)
    return _property(subject, label) if label else []


def _property(subject: NamedNode, label: str, definition: str | None = None) -> list[Triple]:
    texts = {"label": label, "comment": definition}
    return [
        Triple(subject, NamedNode(RDF + "type"), NamedNode(RDF + "Property")),
        *(
            Triple(subject, NamedNode(RDFS + name), Literal(text, language="en"))
            for name, text in texts.items()
            if text
        ),
    ]


def _bundled_label(iri: str) -> str | None:
    """Return the label of a term that every repository has, whether or not a record uses it."""
    terms = {term.uri: term.label for term in default_profile().terms}
    if detail := every_detail().get(iri):
        return detail.label
    is_mapped = iri in native.MAPPING.terms or any(iri in uris for uris in native.FIELDS.values())
    return terms.get(iri) or (label_from_name(local_name(iri)) if is_mapped else None)


def _own_term(iri: str) -> tuple[str, str] | None:
    """Return the label and definition of a term that only the server writes. They reveal no record's data."""
    if iri.startswith(MANAGED_NAMESPACE):
        return managed_path(iri), "A value at this key path in a resource's managed metadata."
    if iri == CROSSES_180:
        return "Crosses longitude 180", "True of a bounding box whose west is greater than its east."
    if iri == PLACE_OF_TEXT:
        return "Place", "The bounding box of a place that a resource states as text."
    side = next((name for name in SIDES if bounds_term(name) == iri), None)
    return (side.capitalize(), f"The {side} edge of a place's bounding box, in degrees.") if side else None


@contextmanager
def _dataset(
    repository: Repository, caller: Caller, slug: str | None
) -> Iterator[PublicDataset | SpaceDataset]:
    if slug is None:
        yield repository.indexes.public
    else:
        records = policy.reach_in(repository.database, repository.indexes.listings, caller, slug)
        with repository.queries.spaces.using(slug, records) as dataset:
            yield dataset
