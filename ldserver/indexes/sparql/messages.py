"""The messages between the server and a query worker."""

from typing import Literal, TypeAlias

from msgspec import Struct


class SparqlQuery(Struct, frozen=True):
    text: str
    base_iri: str
    table_type: str | None
    """The media type for the results of SELECT and ASK, or None if the client accepts none."""
    graph_type: str | None
    """The same for CONSTRUCT and DESCRIBE."""
    default_graphs: tuple[str, ...] = ()
    named_graphs: tuple[str, ...] = ()


class QueryJob(Struct, frozen=True):
    query: SparqlQuery
    snapshot: str
    seconds: float
    output_bytes: int
    search_namespace: str | None = None
    """The namespace of the search properties, if the server will answer them."""


class Criterion(Struct, frozen=True):
    """A search property, by its local name, with one of its objects."""

    name: str
    values: list[str]
    """The members of a list, or else the one constant."""


Lookup: TypeAlias = list[Criterion]
"""What one variable must all match."""


class QueryOutcome(Struct, frozen=True):
    """A worker's reply.

    After the state `done`, a second message carries the result's bytes. After `lookups`, the worker waits for
    a list of IRIs for each lookup, and then replies again.
    """

    state: Literal["done", "lookups", "refused", "unacceptable", "output", "memory"]
    detail: str = ""
    """The media type when done, and otherwise the reason."""
    extra: dict[str, object] = {}
    lookups: list[Lookup] = []
