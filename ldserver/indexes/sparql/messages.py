"""The messages between the server and a query worker."""

from typing import Literal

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


class QueryOutcome(Struct, frozen=True):
    """A worker's reply. After the state `done`, a second message carries the result's bytes."""

    state: Literal["done", "refused", "unacceptable", "output", "memory"]
    detail: str = ""
    """The media type when done, and otherwise the reason."""
    extra: dict[str, object] = {}
