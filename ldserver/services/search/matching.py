"""Answering the search properties in users' SPARQL from the text index."""

import re
from itertools import chain

from ldserver.indexes.search import text_queries as index
from ldserver.indexes.sparql.messages import Criterion, Lookup
from ldserver.indexes.sparql.pool import Matcher, Matches
from ldserver.indexes.sparql.search_properties import SEARCH_NAMESPACE
from ldserver.model.search import Search
from ldserver.services.repository import Repository
from ldserver.services.search.scope import any_pick


def matcher_for(repository: Repository, slug: str | None, query: str) -> Matcher | None:
    """Return the matcher of a space's endpoint or, with no slug, of the public one. Check the caller's rights first.

    A query that cannot name a search property gets none, so that it need not wait for the text index.
    """
    return _EndpointMatcher(repository, slug) if re.search(r"\bsearch\b", query) else None


class _EndpointMatcher:
    """Finds only what the endpoint holds, whoever asks."""

    def __init__(self, repository: Repository, slug: str | None) -> None:
        self.namespace = repository.base.public(SEARCH_NAMESPACE)
        self._base = repository.base
        self._view = repository.indexes.search.view()
        self._held = index.PUBLIC if slug is None else index.working_copies({slug})

    def __call__(self, lookup: Lookup) -> Matches:
        texts = [item.values[0] for item in lookup if item.name == "text"]
        choices = [_picks(item) for item in lookup if item.name != "text"]
        Search(" ".join(texts), picks=tuple(chain(*choices)))  # Raises if beyond the limits of a search.
        query = index.and_query(
            self._held,
            *(index.text_query(text, self._held) for text in texts),
            *(any_pick(self._base, picks) for picks in choices),
        )
        return Matches(self._view.count(query), self._view.iris(query))


def _picks(criterion: Criterion) -> list[tuple[str, str]]:
    """Return the pairs of facet and value of which a match needs one."""
    if criterion.name == "facet":
        term, value = criterion.values
        return [(term, value)]
    return [(criterion.name, value) for value in criterion.values]
