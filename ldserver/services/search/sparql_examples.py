"""Example queries for the SPARQL page."""

from collections import Counter
from typing import NamedTuple

from pyoxigraph import NamedNode

from ldserver.formats import bundled
from ldserver.model.accounts import ANONYMOUS
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import CORE
from ldserver.services.repository import Repository
from ldserver.services.search.scope import SearchScope

_MOST_OWN_TERMS = 3


class ExampleQuery(NamedTuple):
    title: str
    query: str


def examples(repository: Repository, *, in_space: bool) -> list[ExampleQuery]:
    """Return the bundled examples. For the public dataset, add some for the terms that most spaces use."""
    folder = bundled.ROOT / "vocabularies" / "queries" / ("space" if in_space else "public")
    parts = (path.read_text(encoding="utf-8").partition("\n") for path in sorted(folder.glob("*.rq")))
    found = [ExampleQuery(title.removeprefix("# "), query) for title, _, query in parts]
    if in_space:
        return found
    placed = (
        item for items in SearchScope(repository, ANONYMOUS).term_index.by_space.values() for item in items
    )
    own = [
        term
        for parents, term in placed
        if not parents and term.uri not in CORE and not type_of(term).is_field_set
    ]
    labels = {term.uri: term.label for term in own}
    for uri, _ in Counter(term.uri for term in own).most_common(_MOST_OWN_TERMS):
        query = (
            "SELECT ?value (COUNT(DISTINCT ?resource) AS ?uses) WHERE {\n"
            f"  ?resource {NamedNode(repository.base.public(uri))} ?value .\n"
            "}\nGROUP BY ?value ORDER BY DESC(?uses) LIMIT 50\n"
        )
        found.append(ExampleQuery(f"Values of “{labels[uri]}”", query))
    return found
