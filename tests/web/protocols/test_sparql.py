"""The public SPARQL endpoint: its protocol, result formats and limits."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
import rdflib
from SPARQLWrapper import CSV, JSON, JSONLD, POST, POSTDIRECTLY, RDFXML, TSV, TURTLE, XML, SPARQLWrapper

from tests.support import SAMPLES, TITLE, ok, refused, running
from tests.support.costly_queries import HOSTILE

METHOD = "https://example.org/terms/method"
TITLES = f"SELECT ?title {{ ?record <{TITLE}> ?title }} ORDER BY ?title"


@pytest.fixture(scope="module")
def filled(shared_repo):
    shared_repo.space("museum")
    shared_repo.published("Bees", **{METHOD: "traps"})
    shared_repo.published("Pots", "museum", **{METHOD: "sections"})
    shared_repo.draft("Secret draft", **{METHOD: "secret method", "https://example.org/terms/secret": "x"})
    return shared_repo


def wrapper(repo, query, result_format):
    client = SPARQLWrapper(repo.url + "/sparql", returnFormat=result_format)
    client.setQuery(query)
    return client


def test_one_term_finds_records_of_two_spaces_and_nothing_unpublished(filled):
    result = wrapper(filled, f"SELECT ?m {{ ?record <{METHOD}> ?m }} ORDER BY ?m", JSON).queryAndConvert()
    assert [row["m"]["value"] for row in result["results"]["bindings"]] == ["sections", "traps"]
    assert "secret" not in str(filled.select("SELECT * { GRAPH ?g { ?s ?p ?o } }")).lower()


@pytest.mark.parametrize("result_format", [JSON, XML, CSV, TSV])
@pytest.mark.parametrize("how", ["get", "form", "direct"])
def test_tables_come_in_every_format_by_every_method(filled, result_format, how):
    client = wrapper(filled, TITLES, result_format)
    if how != "get":
        client.setMethod(POST)
    if how == "direct":
        client.setRequestMethod(POSTDIRECTLY)
    result = client.query()
    with result.response:
        assert result._get_responseFormat() == result_format
        assert b"Bees" in result.response.read()


@pytest.mark.parametrize(
    ("result_format", "syntax"), [(TURTLE, "turtle"), (RDFXML, "xml"), (JSONLD, "json-ld")]
)
def test_graphs_come_in_every_format(filled, result_format, syntax):
    with (
        wrapper(filled, f"CONSTRUCT WHERE {{ ?s <{TITLE}> ?o }}", result_format).query().response as response
    ):
        graph = rdflib.Graph().parse(data=response.read(), format=syntax)
    assert {str(title) for title in graph.objects()} == {"Bees", "Pots"}


def test_a_result_that_the_client_cannot_take_is_406(filled):
    response = filled.web.get("/sparql", params={"query": TITLES}, headers={"Accept": "text/turtle"})
    assert "text/csv" in refused(response, 406)


def test_the_service_describes_itself(filled):
    graph = rdflib.Graph().parse(filled.url + "/sparql")
    endpoint = rdflib.URIRef("http://www.w3.org/ns/sparql-service-description#endpoint")
    assert [str(url) for url in graph.objects(None, endpoint)] == [filled.url + "/sparql"]


def test_from_and_the_protocol_choose_the_dataset(filled):
    graphs = {row["t"]: row["g"] for row in filled.select(f"SELECT * {{ GRAPH ?g {{ ?s <{TITLE}> ?t }} }}")}
    from_bees = f"SELECT ?title FROM <{graphs['Bees']}> {{ ?s <{TITLE}> ?title }}"

    assert filled.select(from_bees) == [{"title": "Bees"}]
    assert filled.select(from_bees, **{"default-graph-uri": graphs["Pots"]}) == [{"title": "Pots"}]
    assert len(filled.select(f"SELECT ?from {{ ?s <{TITLE}> ?from }} # from")) == 2
    assert ok(filled.web.get(graphs["Bees"]))["describes"]["title"] == "Bees"


def test_a_term_in_use_has_its_label(filled):
    assert filled.select(f"SELECT ?label {{ <{METHOD}> rdfs:label ?label }}") == [{"label": "Method"}]


def test_a_shared_thing_is_counted_once_and_leaves_with_the_last_record_that_describes_it(repo):
    def by(name):
        return repo.published(creator={"@id": "https://example.org/jo", "name": name})

    def names():
        return sorted(
            row["n"] for row in repo.select("SELECT ?n { <https://example.org/jo> schema:name ?n }")
        )

    records = [by("Jo"), by("Jo"), by("Joanna")]
    assert names() == ["Jo", "Joanna"]
    for record, left in zip(records, (["Jo", "Joanna"], ["Joanna"], []), strict=True):
        ok(repo.api.post(f"/records/{record}/withdraw", json={"reason": "Test"}))
        assert names() == left


def test_one_record_cannot_describe_another(repo):
    victim = f"{repo.url}/id/{repo.published('Mine')}"
    repo.published(**{"https://example.org/about": {"@id": victim, TITLE: "Forged"}})
    assert repo.select(f"SELECT ?t {{ <{victim}> <{TITLE}> ?t }}") == [{"t": "Mine"}]


def test_a_query_sees_a_write_as_soon_as_it_is_acknowledged(repo):
    for count in range(1, 4):
        repo.published(f"Record {count}")
        assert len(repo.select(TITLES)) == count


@pytest.mark.parametrize(
    "request_",
    [
        {"data": {"update": "CLEAR ALL"}},
        {"data": {"query": "DELETE WHERE { ?s ?p ?o }"}},
        {"content": "DROP ALL", "headers": {"Content-Type": "application/sparql-update"}},
    ],
)
def test_updates_are_refused(filled, request_):
    assert "read-only" in refused(filled.web.post("/sparql", **request_), 400)
    assert len(filled.select(TITLES)) == 2


@pytest.mark.parametrize(
    "pattern",
    [
        "SERVICE <URL> { ?s ?p ?o }",
        "sErViCe<URL>{}",
        "SERVICE SILENT <URL> {}",
        "SERVICEx:y{}",
        "?s ?p trueSERVICEx:y{}",
        "BIND(<URL> AS ?x) FILTER(1<2)SERVICE?x#>\n{}",
        "FILTER EXISTS { SERVICE <URL> {} }",
    ],
)
def test_service_is_refused_in_every_spelling(filled, pattern):
    with socket.create_server(("127.0.0.1", 0)) as mock:
        url = f"http://127.0.0.1:{mock.getsockname()[1]}/"
        query = f"PREFIX x: <{url}> ASK {{ {pattern.replace('URL', url)} }}"
        assert "SERVICE is refused" in refused(filled.web.post("/sparql", data={"query": query}), 400)
        mock.setblocking(False)
        with pytest.raises(BlockingIOError):
            mock.accept()


def test_the_word_service_is_fine_where_it_is_no_keyword(filled):
    query = """PREFIX service: <urn:service:>  # SERVICE
        SELECT ?service { BIND(CONCAT("SERVICE ", STR(service:a)) AS ?service) }"""
    assert filled.select(query) == [{"service": "SERVICE urn:service:a"}]


@pytest.mark.parametrize("variable", ["?s", "?service"])
def test_a_syntax_error_has_its_position(filled, variable):
    response = filled.web.get("/sparql", params={"query": f"SELECT *\n{{ {variable} ?p }} LIMIT 1"})
    assert "line 2" in refused(response, 400)


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    with running(
        tmp_path_factory.mktemp("limited") / "data", query_seconds=4, query_output_mib=1, query_memory_mib=300
    ) as repo:
        repo.space("lab")
        repo.record = repo.imported(SAMPLES / "dataverse.json")
        yield repo


@pytest.mark.parametrize("case", HOSTILE)
def test_a_query_past_a_limit_costs_one_request_while_pages_answer(limited, case):
    query, status, cause = HOSTILE[case]
    with ThreadPoolExecutor() as pool:
        pending = pool.submit(limited.client().post, "/sparql", data={"query": query})
        for _ in range(5):
            assert limited.web.get(f"/records/{limited.record}").status_code == 200
        assert cause in refused(pending.result(), status)
    assert len(limited.select(TITLES)) == 1


# The read-only cases of the W3C's tests of the protocol, on this repository's graphs.

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
DIRECT = {"Content-Type": "application/sparql-query"}


@pytest.mark.parametrize("how", ["get", "form", "direct"])
@pytest.mark.parametrize(
    ("pattern", "default", "named", "answer"),
    [
        ("{}", [], [], True),
        ("{ ?a ?p 'Bees' . ?b ?p 'Pots' }", ["Bees", "Pots"], [], True),
        ("{ ?a ?p 'Pots' }", ["Bees"], [], False),
        ("{ GRAPH ?g { ?a ?p 'Bees' } GRAPH ?h { ?b ?p 'Pots' } }", [], ["Bees", "Pots"], True),
        ("{ ?a ?p 'Bees' }", [], ["Bees"], False),
        ("{ ?a ?p 'Bees' GRAPH ?g { ?b ?p 'Pots' } }", ["Bees"], ["Pots"], True),
        ("{ GRAPH ?g { ?a ?p 'Bees' } }", ["Bees"], ["Pots"], False),
        ("FROM <urn:x:none> { GRAPH ?g { ?a ?p 'Pots' } }", [], ["Pots"], True),
    ],
)
def test_the_protocol_names_the_dataset_by_every_method(filled, how, pattern, default, named, answer):
    graphs = {row["t"]: row["g"] for row in filled.select(f"SELECT * {{ GRAPH ?g {{ ?s <{TITLE}> ?t }} }}")}
    dataset = {
        "default-graph-uri": [graphs[title] for title in default],
        "named-graph-uri": [graphs[title] for title in named],
    }
    query = {"query": f"ASK {pattern}"}
    if how == "get":
        response = filled.web.get("/sparql", params=dataset | query)
    elif how == "form":
        response = filled.web.post("/sparql", data=dataset | query)
    else:
        response = filled.web.post("/sparql", params=dataset, content=query["query"], headers=DIRECT)
    assert ok(response)["boolean"] is answer


@pytest.mark.parametrize(
    ("query", "media_type"),
    [
        ("SELECT (1 AS ?value) {}", "application/sparql-results+json"),
        ("ASK {}", "application/sparql-results+json"),
        ("DESCRIBE <http://example.org/>", "text/turtle"),
        ("CONSTRUCT { <s> <p> 1 } WHERE {}", "text/turtle"),
    ],
)
def test_each_form_of_query_has_a_fitting_type(filled, query, media_type):
    response = filled.web.post("/sparql", content=query, headers=DIRECT)
    assert (response.status_code, response.headers["content-type"].partition(";")[0]) == (200, media_type)


@pytest.mark.parametrize(
    ("method", "request_", "status"),
    [
        ("PUT", {"params": {"query": "ASK {}"}}, 405),
        ("GET", {"params": {"query": ["ASK {}", "SELECT * {}"]}}, 400),
        ("GET", {"params": {"query": "ASK {"}}, 400),
        ("GET", {"params": {"update": "CLEAR ALL"}}, 400),
        ("POST", {"content": "update=CLEAR+NAMED&update=CLEAR+DEFAULT", "headers": FORM}, 400),
        ("POST", {"content": "ASK {}", "headers": {"Content-Type": "text/plain"}}, 415),
        ("POST", {"content": "query=ASK%20%7B%7D"}, 415),
        ("POST", {"content": "ASK {}"}, 415),
        (
            "POST",
            {
                "content": "ASK {}".encode("utf-16"),
                "headers": {"Content-Type": "application/sparql-query; charset=UTF-16"},
            },
            415,
        ),
    ],
)
def test_a_request_that_breaks_the_protocol_is_refused(filled, method, request_, status):
    assert refused(filled.web.request(method, "/sparql", **request_), status)
