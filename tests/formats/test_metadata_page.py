"""The tables of docs/metadata.md are true."""

import re
import runpy

import pytest
import rdflib
from lxml import etree

from ldserver.model.metadata.dataset import DatasetMetadata
from tests.support import ROOT
from tests.support.every_part import EVERY_PART
from tests.support.formats import CC_BY, fetch
from tests.support.metadata import publish_metadata

SPELLINGS = {
    "identifier": {"10.5072/newts", "https://doi.org/10.5072/newts"},
    "titles": {"Newt counts"},
    "creators": {"Marsh Watch"},
    "contributors": {"Pond Friends"},
    "publisher": {"Made-up Archive"},
    "published": {"2015-03-04", "2015"},
    "version": {"3.1.4"},
    "resource_type": {"Field survey", "Dataset", "dataset", "DATA"},
    "descriptions": {"Counted by torchlight"},
    "subjects": {"amphibians"},
    "languages": {"fr", "http://publications.europa.eu/resource/authority/language/FRA"},
    "dates": {"2014-05-06"},
    "places": {"Camargue"},
    "variables": {"Tail length"},
    "funding": {"Wetland Fund"},
    "other_identifiers": {"urn:example:newts"},
    "relations": {"https://example.org/paper"},
    "related_items": {"Pond Notes"},
    "sizes": {"90 pages"},
    "formats": {"NetCDF"},
    "licences": {CC_BY, "Creative Commons Attribution 4.0 International"},
    "rights": {"Photographs are excluded"},
    "access_right": {
        "info:eu-repo/semantics/embargoedAccess",
        "http://publications.europa.eu/resource/authority/access-right/NON_PUBLIC",
        "False",
    },
    "embargo_end": {"2150-01-02", "info:eu-repo/date/embargoEnd/2150-01-02", "Embargoed until 2150-01-02"},
}
"""The values by which each part of `EVERY_PART` is recognised in an export."""


def in_xml(response):
    for child in etree.fromstring(response.content):
        for item in child.iter():
            yield from ((etree.QName(child).localname, text) for text in (item.text or "", *item.values()))


def scalars(data):
    if isinstance(data, dict | list):
        return [
            text for item in (data.values() if isinstance(data, dict) else data) for text in scalars(item)
        ]
    return [str(data)]


def in_json(response):
    return (
        (key, text) for key, item in response.json().items() if key != "@context" for text in scalars(item)
    )


def in_crate(response):
    entities = {item["@id"]: item for item in response.json()["@graph"]}

    def within(data):
        return [text for name in scalars(data) for text in (name, *scalars(entities.get(name, [])))]

    root = entities[entities["ro-crate-metadata.json"]["about"]["@id"]]
    return ((key, text) for key, item in root.items() if key != "@id" for text in within(within(item)))


def in_turtle(response):
    graph = rdflib.Graph().parse(data=response.content, format="turtle")
    dataset = graph.value(predicate=rdflib.RDF.type, object=rdflib.DCAT.Dataset)
    for predicate, value in graph.predicate_objects(dataset):
        for item in (value, *graph.cbd(value).objects()):
            yield re.split("[/#]", predicate)[-1], str(item)


EXPORTS = [
    ("DataCite", ".datacite.xml", in_xml),
    ("schema.org", ".schemaorg.jsonld", in_json),
    ("schema.org", ".croissant.jsonld", in_json),
    ("schema.org", "/ro-crate-metadata.json", in_crate),
    ("DCAT-AP", ".dcat.ttl", in_turtle),
    ("Dublin Core", ".dc.xml", in_xml),
    ("CSL", ".csl.json", in_json),
    ("BibTeX", ".bib", lambda response: re.findall(r"(?m)^ +(\w+) = \{+(.*?)\}+,?$", response.text)),
    ("RIS", ".ris", lambda response: re.findall(r"(?m)^(\w\w)  - (.*?),?\r$", response.text)),
]


def table_of_exports():
    section = (ROOT / "docs/metadata.md").read_text().split("## From parts to exports")[1].split("\n## ")[0]
    lines = (line for line in section.splitlines() if line.startswith("| "))
    header, *rows = ([cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines)
    return {column: {row[0]: row[n] for row in rows} for n, column in enumerate(header) if n}


@pytest.fixture(scope="module")
def stating_everything(shared_repo):
    return publish_metadata(shared_repo, EVERY_PART, identifier="https://doi.org/10.5072/newts")


@pytest.mark.parametrize(("column", "suffix", "read"), EXPORTS, ids=[item[1] for item in EXPORTS])
def test_each_part_is_exported_where_the_table_says(shared_repo, stating_everything, column, suffix, read):
    pairs = list(read(fetch(shared_repo, stating_everything, suffix)))
    cells = table_of_exports()[column]

    assert list(cells) == list(DatasetMetadata.__struct_fields__)
    for part, cell in cells.items():
        holding = {key for key, text in pairs if SPELLINGS[part] & set(re.split(r"\.(?: |$)", text))}
        assert cell in (holding or {"–"}), part


def test_every_column_is_checked():
    assert set(table_of_exports()) == {column for column, _, _ in EXPORTS}


def test_the_table_of_terms_is_up_to_date():
    script = runpy.run_path(str(ROOT / "scripts/metadata_reference.py"))

    assert script["PAGE"].read_text() == script["reference"](), (
        "Run `.venv/bin/python scripts/metadata_reference.py`."
    )
