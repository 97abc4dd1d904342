"""Importing real files in formats other than ORE and Dataverse JSON: every value arrives, once."""

import csv
import html
import json
import re
from decimal import Decimal
from urllib.parse import unquote
from xml.etree import ElementTree

import pyshacl
import pytest
import rdflib

from tests.services.imports.drafts import import_and_publish
from tests.support import ROOT, corpus, ok
from tests.support.imports import file_entries

METADATA = corpus(
    "datacite/**/*.xml", "schemaorg/*", "rocrate/*/*", "imeji/*Item*", "imeji/item*", "clowder/v1-metadata/*"
)
SHAPES = rdflib.Graph().parse(ROOT / "shapes" / "resource-map.ttl")

# The syntax of a format, and what becomes a term, a link or a type instead of a value.
SYNTAX = {"@context", "@type", "schemaLocation", "descriptionType", "identifierType", "relatedIdentifierType"}
SYNTAX |= {"dateType", "nameIdentifierScheme", "schemeURI", "spdx:algorithm", "spdx:checksumAlgorithm"}
SYNTAX |= {"position", "statementUri", "typeUri", "labels", "agent", "created_at"}

RENAMED = {"Obsoletes", "IsObsoletedBy"}
"""DataCite's relations that Dublin Core has other words for."""


def squashed(text):
    text = html.unescape(html.unescape(text))
    return re.sub(r"\W|_", "", unquote(re.sub(r"^[a-z]+:|/legalcode$", "", text.strip()))).casefold()


def leaves(data, skipped=()):
    if isinstance(data, dict):
        return [leaf for key, item in data.items() if key not in skipped for leaf in leaves(item, skipped)]
    if isinstance(data, list):
        return [leaf for item in data for leaf in leaves(item, skipped)]
    return [] if data is None else [str(data)]


def source_values(path):
    """Read without any of the product's code."""
    if path.suffix != ".xml":
        return leaves(json.loads(path.read_text(), parse_float=Decimal), SYNTAX)
    elements = list(ElementTree.parse(path).iter())
    attributes = {key.rpartition("}")[2]: [] for item in elements for key in item.keys()}  # noqa: SIM118
    for item in elements:
        for key, value in item.items():
            attributes[key.rpartition("}")[2]].append(value)
    return [text for item in elements for text in (item.text, item.tail) if text] + leaves(attributes, SYNTAX)


def everything(repo, slug, reply):
    """All that a member can find again, or was told about."""
    kept = [*reply["warnings"], repo.api.get(f"/spaces/{slug}/profile").text]
    for record in reply["records"]:
        kept += [str(term) for triple in repo.graph(record["id"]) for term in triple]
        kept += leaves(json.loads(repo.api.get(f"/records/{record['id']}/managed").text, parse_float=Decimal))
        for path in ("", *file_entries(repo, record["id"])):
            entries = repo.api.get(f"/records/{record['id']}/annotations", params={"path": path})
            kept += leaves(json.loads(entries.text, parse_float=Decimal))
    return " ".join(map(squashed, kept))


@pytest.mark.parametrize("path", METADATA)
def test_metadata_arrives_whole_and_once(shared_repo, slug, path):
    reply = import_and_publish(shared_repo, path, slug)
    record = reply["records"][0]
    found = everything(shared_repo, slug, reply)

    assert [
        part
        for value in set(source_values(path)) - RENAMED
        for part in value.split(", ")
        if squashed(part) not in found
    ] == []
    conforms, _, report = pyshacl.validate(shared_repo.graph(record["id"]), shacl_graph=SHAPES)
    assert conforms, report
    assert shared_repo.web.get(f"/records/{record['id']}").status_code == 200
    exported = shared_repo.api.get(f"/spaces/{slug}/export", params={"files": True}).content
    assert ok(shared_repo.send(exported, slug))["counts"]["changed"] == 0
    again = ok(shared_repo.send(path, slug))["records"]
    assert [(item["id"], item["outcome"], item["version"]) for item in again] == [
        (item["id"], "unchanged", 1) for item in reply["records"]
    ]


@pytest.mark.parametrize("path", corpus("bulk/spreadsheets/*", "bulk/*.tsv"))
def test_each_row_of_a_spreadsheet_arrives_whole_and_once(shared_repo, slug, path):
    """Of the long table, only the start: benchmarks/bulk.py takes all of it."""
    is_long = path.suffix == ".tsv"
    data = b"".join(path.read_bytes().splitlines(keepends=True)[:40]) if is_long else path.read_bytes()
    text = data.decode("latin-1" if "8859" in path.name else "utf-8")
    _, *rows = (
        row
        for row in csv.reader(text.splitlines(keepends=True), delimiter="\t" if is_long else ",")
        if any(row)
    )
    reply = ok(shared_repo.send(data, slug))

    assert len(reply["records"]) == len(rows)
    for record, row in zip(reply["records"], rows, strict=True):
        found = everything(shared_repo, slug, {"warnings": [], "records": [record]})
        parts = (
            part
            for cell in row
            # A local date and a box are stored in their standard spellings.
            if not re.fullmatch(r"\d+/\d+/\d{4}|\[[-\d., ]+\]", cell)
            for part in re.split("[;|]", html.unescape(cell).removesuffix("T00:00:00.000Z"))
        )
        assert [part for part in parts if squashed(part) not in found] == []
    assert {item["outcome"] for item in ok(shared_repo.send(data, slug))["records"]} == {"unchanged"}
    for kind in ("csv", "xlsx"):
        exported = shared_repo.api.get(f"/spaces/{slug}/export", params={"format": kind}).content
        assert ok(shared_repo.send(exported, slug))["counts"]["changed"] == 0
