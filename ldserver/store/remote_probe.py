"""Tests whether a remote engine is safe to hold the only copy of the data."""

from pyoxigraph import Literal, NamedNode

from ldserver.model.errors import Invalid
from ldserver.model.identifiers import new_id
from ldserver.model.iris import local_iri
from ldserver.store.sparql_endpoint import RemoteStoreError, SparqlEndpoint

_AWKWARD = 'Ünïcode 𝄞, "quotes", a\ttab, a\r\nline, \\u0041 and \\ '


def probe(endpoint: SparqlEndpoint) -> None:
    """Refuses an engine that keeps part of a failed update or that alters text. It leaves nothing behind."""
    graph, missing = (NamedNode(local_iri("node", "probes", new_id())) for _ in range(2))
    insert = f"INSERT DATA {{ GRAPH {graph} {{ {graph} {graph} {Literal(_AWKWARD)} }} }}"

    def read_and_drop() -> list[str]:
        rows = endpoint.select(f"SELECT ?text WHERE {{ GRAPH {graph} {{ ?s ?p ?text }} }}")
        endpoint.update(f"DROP SILENT GRAPH {graph}")
        return [row["text"].value for row in rows]

    try:
        endpoint.update(insert)
    except RemoteStoreError as refusal:
        raise _unfit(f"it takes no update: {refusal.reason}") from None
    # Engines differ in which of these is an error. The IRI is of no scheme that could be fetched.
    has_failed = False
    found = read_and_drop()
    for failing in (f"DROP GRAPH {missing}", f"CREATE GRAPH {graph}", f"LOAD {missing}"):
        try:
            endpoint.update(f"{insert} ; {failing}")
        except RemoteStoreError:
            has_failed = True
            if read_and_drop():
                raise _unfit(
                    "its updates are not atomic. It kept the first half of one whose second half failed, "
                    "so a crash could leave a record half written"
                ) from None
        else:
            read_and_drop()
    if not has_failed:
        raise _unfit("it reports no failed update, so there is no telling whether its updates are atomic")
    if found != [_AWKWARD]:
        raise _unfit("it does not give back the text that it was given")


def _unfit(reason: str) -> Invalid:
    return Invalid(f"The engine at LDSERVER_STORE_URL cannot be the record store: {reason}.")
