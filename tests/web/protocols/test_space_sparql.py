"""A space's own SPARQL endpoint."""

import pytest
import rdflib

from tests.support import ok, refused, running
from tests.support.search import EX, space_select

TITLES = "SELECT ?title { ?record dcterms:title ?title } ORDER BY ?title"


def listed(client, slug):
    return [row["title"] for row in space_select(client, slug, TITLES)]


@pytest.fixture(scope="module")
def filled(shared_repo):
    repo = shared_repo
    repo.space("museum")
    repo.record = repo.draft("Lab draft", **{EX + "contactEmail": "jo@example.org"})
    repo.upload(repo.record, "counts.csv")
    repo.draft("Hush draft", "museum")
    repo.published("Hush, though published", "museum")
    repo.mia = repo.user("mia", lab="viewer")
    return repo


def test_a_member_sees_working_copies_with_their_files_and_private_values(filled):
    query = f"SELECT ?mail ?name {{ ?record <{EX}contactEmail> ?mail ; ore:aggregates/schema:name ?name }}"
    assert space_select(filled.mia, "lab", query) == [{"mail": "jo@example.org", "name": "counts.csv"}]


@pytest.mark.parametrize("path", ["sparql", "sparql?query=ASK{}", "graphs?default", "graphs/x"])
@pytest.mark.parametrize("accept", ["*/*", "text/html"])
def test_to_others_there_is_no_endpoint(filled, path, accept):
    for client in (filled.web, filled.mia):
        assert client.get(f"{filled.url}/spaces/museum/{path}", headers={"Accept": accept}).status_code == 404


def test_no_clause_or_parameter_reaches_another_space(filled):
    graphs = "SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }"
    others = [row["g"] for row in (*space_select(filled.api, "museum", graphs), *filled.select(graphs))]
    assert len(others) > 4
    for graph in others:
        for query, parameters in (
            (f"SELECT * FROM <{graph}> {{ ?s ?p ?o }}", {}),
            (f"SELECT * FROM NAMED <{graph}> {{ GRAPH ?g {{ ?s ?p ?o }} }}", {}),
            (f"SELECT * {{ GRAPH <{graph}> {{ ?s ?p ?o }} }}", {}),
            ("SELECT * { ?s ?p ?o }", {"default-graph-uri": graph}),
        ):
            assert space_select(filled.mia, "lab", query, **parameters) == []
    assert "hush" not in str(space_select(filled.mia, "lab", "SELECT * { ?s ?p ?o }")).lower()


def test_each_of_its_graphs_can_be_fetched_by_a_member(filled):
    rows = space_select(filled.mia, "lab", "SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g")
    assert len(rows) == 4
    for row in rows:
        assert len(rdflib.Graph().parse(data=filled.mia.get(row["g"]).text)) == int(row["n"])


def test_it_has_the_guards_of_the_public_endpoint(filled):
    def post(**data):
        return filled.mia.post(f"{filled.url}/spaces/lab/sparql", data=data)

    assert "read-only" in refused(post(update="CLEAR ALL"), 400)
    assert "SERVICE is refused" in refused(post(query=f"ASK {{ SERVICE <{filled.url}/sparql> {{}} }}"), 400)


def test_it_follows_edits_sharing_and_restarts(tmp_path):
    edits = """SELECT ?who ?before ?after {
        ?edit rdfs:label "edit" ; prov:wasAssociatedWith/dcterms:identifier ?who ;
            prov:used/prov:value ?before ; prov:generated/prov:value ?after }"""
    slugs = ["lab", "b", "c", "d"]  # More than stay open.
    with running(tmp_path / "data", base_url="https://data.example.org") as repo:
        for slug in slugs:
            repo.space(slug)
        record = repo.draft("Old")
        repo.upload(record, "counts.csv")
        assert [listed(repo.api, slug) for slug in slugs] == [["Old"], [], [], []]
        entry = repo.entries(record)[0]["id"]
        ok(
            repo.user("eve", lab="editor").put(
                f"/records/{record}/annotations/{entry}", json={"value": "New"}
            )
        )
        repo.api.put(f"/records/{record}/spaces/b").raise_for_status()
        assert [listed(repo.api, slug) for slug in slugs] == [["New"], ["New"], [], []]
        repo.api.delete(f"/records/{record}/spaces/b").raise_for_status()
    with running(tmp_path / "data", base_url="https://data.example.org") as repo:
        assert space_select(repo.api, "b", "SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }") == [
            {"g": "https://data.example.org/spaces/b/graphs/profile"}
        ]
        assert space_select(repo.api, "lab", edits) == [{"who": "eve", "before": "Old", "after": "New"}]
        events = space_select(repo.api, "lab", "SELECT ?event { ?event a prov:Activity }")
        assert len(events) == ok(repo.api.get(f"/records/{record}/history"))["total"]
