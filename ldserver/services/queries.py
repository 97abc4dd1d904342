"""Users' SPARQL."""

from ldserver.catalog.sparql.jobs import Query
from ldserver.catalog.sparql.pool import Answer
from ldserver.services.repository import Repository


def query_public(repository: Repository, query: Query) -> Answer:
    """Open to anyone, since the public dataset holds nothing else."""
    return repository.catalog.workers.run(query, repository.catalog.public.snapshots)
