"""Fuzzing our readers: each gives a result or a refusal. HYPOTHESIS_PROFILE=fuzz runs for longer."""

import io
import json
import zipfile
from contextlib import suppress

import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import Store

from ldserver.formats.rdf.graph import TreeBuilder
from ldserver.formats.rdf.jsonld import JsonLd
from ldserver.formats.syntax.json_parser import parse_json
from ldserver.indexes.sparql import guard
from ldserver.model.errors import Problem
from ldserver.model.identifiers import new_id
from tests.support import TITLE
from tests.support.imitations.http_server import http_mock
from tests.support.imports import zipped
from tests.support.profiles import block

CHEAP = settings(max_examples=settings.default.max_examples * 5)
SHEET = 'title,creator,keyword,issued\nBees,"Doe, Jo",a | b,2024-01-02\nWasps,Roe,"c\nd",2023\n'
BLOCK = block(
    {"name": "a", "fieldType": "none"},
    {"name": "b", "parent": "a"},
    {"name": "c"},
    values=[("c", "Clay", "k", "0")],
)
SPLINTERS = st.sampled_from(
    [b"", b'"', b"\t", b"\n", b"\r", b",", b";", b"|", b"#", b"\0", b"\xff\xfe", b"-1", b"9" * 30]
)


@st.composite
def damaged(draw, data):
    """The bytes with a few stretches replaced."""
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        patch = draw(SPLINTERS | st.binary(max_size=4) | st.text(max_size=4).map(str.encode))
        data = data[:start] + patch + data[start + draw(st.integers(0, 8)) :]
    return data


def workbook_parts():
    book, output = openpyxl.Workbook(), io.BytesIO()
    for row in (["title", "creator", "keyword"], ["Bees", "Doe, Jo", 1.5], ["Wasps", True, "=1+1"]):
        book.active.append(row)
    book.save(output)
    with zipfile.ZipFile(output) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.startswith("docProps/")}


PARTS = workbook_parts()
WORKBOOKS = st.sampled_from([name for name in PARTS if "theme" not in name]).flatmap(
    lambda name: damaged(PARTS[name]).map(lambda part: zipped(PARTS | {name: part}))
)


def assert_answered(reply):
    assert reply.is_success or (reply.is_client_error and reply.json()["detail"]), reply.text


@given(data=damaged(BLOCK.encode()))
def test_any_tsv_block(shared_repo, data):
    slug = shared_repo.space(new_id())["slug"]
    assert_answered(shared_repo.api.post(f"/spaces/{slug}/profile/import", content=data))


@given(
    data=damaged(SHEET.encode())
    | damaged(SHEET.replace(",", "\t").encode("utf-16"))
    | WORKBOOKS
    | damaged(zipped(PARTS))
)
def test_any_spreadsheet(shared_repo, data):
    assert_answered(shared_repo.send(data, publish=False, dry_run=True))


WORDS = (
    "context id type value language list set graph reverse vocab base import container json nest index none x"
)
KEYS = st.sampled_from(["a", "b", "a:b", "a/b", "", "x y", TITLE, *(f"@{word}" for word in WORDS.split())])
JSON = st.recursive(
    KEYS
    | st.sampled_from([None, True, 1, 1.5, 2**70, "_:b", "https://example.org/a b", "https://schema.org/"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=12,
)


@CHEAP
@given(context=st.dictionaries(KEYS, JSON, max_size=3) | JSON, fields=st.dictionaries(KEYS, JSON, max_size=3))
def test_any_json_ld_is_refused_or_keeps_a_plain_statement(context, fields):
    document = [{"@context": context, **fields}, {TITLE: "Kept"}]
    with suppress(Problem):
        assert "Kept" in str(
            list(TreeBuilder(JsonLd(parse_json(json.dumps(document))).graph).remaining_nodes())
        )


PIECES = st.lists(
    st.sampled_from(
        [
            *(
                "SERVICE <URL> {}",
                "sErViCe<URL>{?s ?p ?o}",
                "SERVICEx:{}",
                "SERVICE SILENT x: {}",
                "SERVICE #\nx:{}",
            ),
            *(
                "\\u0053ERVICE x: {}",
                "SERVICE",
                "?service ?p ?o",
                "?s ?p 'SERVICE'",
                "?s ?p 1",
                "?s ?p true",
                "?s ?p x:",
            ),
            *(
                "FILTER(1<2)",
                "FILTER EXISTS {",
                "OPTIONAL {",
                "{",
                "}",
                ".",
                " ",
                "\n",
                "\r",
                "#",
                '"',
                "'''",
                "<",
                ">",
            ),
        ]
    ),
    max_size=5,
)


def test_no_query_that_passes_the_sparql_guard_calls_a_service():
    def run(query):
        with suppress(SyntaxError, OSError, RuntimeError):
            list(Store().query(query, base_iri=mock.url))

    @CHEAP
    @given(PIECES)
    def target(pieces):
        query = f"PREFIX x: <URL> SELECT * {{ {''.join(pieces)} }}".replace("URL", mock.url)
        with suppress(Problem):
            guard.check(query, mock.url)
            run(query)
        assert mock.requests == []

    with http_mock(lambda request: (404, {}, "")) as mock:
        run(f"SELECT * {{ SERVICE <{mock.url}> {{}} }}")
        assert mock.requests.pop()
        target()
