"""Odd characters break no XML, and no cell that we write is a formula. All the data is made up."""

import csv
import io
from xml.etree import ElementTree

import pytest

from tests.support import ok
from tests.support.profiles import Space

ODD = "a\x0bb\ufffec"


def test_characters_that_xml_forbids_break_no_xml(repo):
    space = Space(repo, title=f"Pond {ODD}")
    space.define("Depth", definition=ODD)
    record = space.draft(depth=ODD)
    repo.upload(record, "x\ufffe.txt")
    repo.publish(record)
    profile = space.release()
    everything = "{ ?s ?p ?o }"
    requests = [
        ("/sparql", {"query": f"SELECT * {everything}"}, "application/sparql-results+xml"),
        ("/sparql", {"query": f"CONSTRUCT WHERE {everything}"}, "application/rdf+xml"),
        (f"/spaces/{space.slug}/sparql", {"query": f"SELECT * {everything}", "download": "xml"}, "*/*"),
        ("/graphs/terms", {}, "application/rdf+xml"),
        (space.terms["depth"]["uri"], {}, "application/rdf+xml"),
        (f"/profiles/{profile}.rdf", {}, "*/*"),
        (f"/records/{record}.rdf", {}, "*/*"),
        ("/oai", {"verb": "ListSets"}, "*/*"),
    ]
    for url, parameters, accept in requests:
        headers = {"Accept": accept, "Authorization": repo.api.headers["Authorization"]}
        reply = repo.web.get(url, params=parameters, headers=headers)
        assert "a b c" in "".join(ElementTree.fromstring(reply.content).itertext()), url

    sheet = repo.api.get(f"/spaces/{space.slug}/export", params={"format": "xlsx", "files": True}).content
    assert ok(repo.send(sheet, space.slug, publish=False))["records"][0]["outcome"] == "unchanged"


@pytest.mark.parametrize(("download", "separator"), [("csv", ","), ("tsv", "\t")])
def test_a_download_of_results_holds_no_formula(shared_repo, download, separator):
    query = 'SELECT ?a ?b ?c ?d { VALUES (?a ?b ?c ?d) { ("=1+1" "@x,y" -5 "a=b") } }'
    text = shared_repo.web.get("/sparql", params={"query": query, "download": download}).text
    assert list(csv.reader(io.StringIO(text), delimiter=separator))[1] == ["'=1+1", "'@x,y", "-5", "a=b"]

    standard = shared_repo.web.get("/sparql", params={"query": query}, headers={"Accept": "text/csv"})
    assert standard.text.splitlines()[1] == '=1+1,"@x,y",-5,a=b'


def test_a_block_file_holds_no_formula_and_reads_back(space, other):
    space.define("Depth", definition="=1+1")
    space.define("Width", definition="'+2")
    exported = space.export()
    other.load(exported)

    cells = [cell for line in exported.decode().splitlines() for cell in line.split("\t")]
    assert {"'=1+1", "''+2"} <= set(cells)
    assert [other.terms[name]["definition"] for name in ("depth", "width")] == ["=1+1", "'+2"]
