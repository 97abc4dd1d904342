"""Importing real files in formats other than ORE and Dataverse JSON: every value arrives, once."""

import csv
import html
import json
import re
from collections import defaultdict
from decimal import Decimal
from urllib.parse import unquote

import pyshacl
import pytest
import rdflib

from tests.services.imports.drafts import import_and_publish
from tests.support import ROOT, corpus, ok
from tests.support.formats import CC_BY
from tests.support.imports import file_entries

METADATA = corpus(
    "datacite/**/*.xml", "schemaorg/*", "rocrate/*/*", "imeji/*Item*", "imeji/item*", "clowder/v1-metadata/*"
)
SHAPES = rdflib.Graph().parse(ROOT / "shapes" / "resource-map.ttl")

# The syntax of a format, and what becomes a term, a link or a type instead of a value.
SYNTAX = {"@context", "@type", "spdx:algorithm", "spdx:checksumAlgorithm"}
SYNTAX |= {"position", "statementUri", "typeUri", "labels", "agent", "created_at"}

KEYS_OF_SHORT_VALUES = {"inLanguage": "language", "language": "language", "version": "version"}
"""How the name of the term that holds each ends."""
LICENCES = {"CC-BY-4.0": CC_BY, "Apache-2.0": "https://www.apache.org/licenses/LICENSE-2.0"}
"""The SPDX ids in the corpus that are stored as links."""


def squashed(text):
    text = html.unescape(html.unescape(text))
    return re.sub(r"\W|_", "", unquote(re.sub(r"^[a-z]+:|/legalcode$", "", text.strip()))).casefold()


def keyed(data, key="", skipped=()):
    """Each scalar of a JSON document, with the key that holds it."""
    if isinstance(data, dict):
        return [
            pair for name, item in data.items() if name not in skipped for pair in keyed(item, name, skipped)
        ]
    if isinstance(data, list):
        return [pair for item in data for pair in keyed(item, key, skipped)]
    return [] if data in (None, "") else [(key, str(data))]


def lost_values(repo, reply, path):
    """The source's values that no record holds whole. Read without any of the product's code.

    A short value, such as a language or a version, may be there by chance, so it must be under its own key.
    """
    kept = []
    for record in reply["records"]:
        for subject, _, value in repo.graph(record["id"]):
            kept += [("", str(subject)), ("", str(value))]
        kept += keyed(json.loads(repo.api.get(f"/records/{record['id']}/managed").text, parse_float=Decimal))
        for file in ("", *file_entries(repo, record["id"])):
            entries = repo.api.get(f"/records/{record['id']}/annotations", params={"path": file}).text
            for entry in json.loads(entries, parse_float=Decimal)["entries"]:
                kept += keyed(entry["value"], entry["name"])
    keys = defaultdict(set)
    for key, value in kept:
        keys[squashed(value)].add(squashed(key))

    def is_kept(key, value):
        if key == "@id":  # It may be relative, or have a prefix.
            return any(text.endswith(squashed(value)) for text in keys)
        found = keys.get(squashed(LICENCES.get(value, value) if key == "license" else value), ())
        is_own = key in KEYS_OF_SHORT_VALUES and path.parent.name != "imeji"  # Its version counts edits.
        return any(name.endswith(KEYS_OF_SHORT_VALUES[key]) for name in found) if is_own else bool(found)

    return [
        (key, value)
        for key, value in keyed(json.loads(path.read_text(), parse_float=Decimal), skipped=SYNTAX)
        if not (is_kept(key, value) or all(is_kept(key, part) for part in re.split(", ?", value)))
        and (key in KEYS_OF_SHORT_VALUES or not any(value in warning for warning in reply["warnings"]))
    ]


def whole_values(repo, record):
    """Each value of a record, squashed. A point and a period are taken apart into the cells that made them."""
    entries = json.loads(repo.api.get(f"/records/{record}/annotations").text, parse_float=Decimal)["entries"]
    values = set()
    for entry in entries:
        for _, value in keyed(entry["value"]):
            if entry["name"] == "location" and value.startswith("POINT("):
                values.update(value[6:-1].split())
            values.update(value.split("/") if entry["name"] == "temporal" else [value])
    return set(map(squashed, values))


def is_among(cell, values):
    """Whether the cell is one of the values, or a list of them."""
    lists = (
        [cell],
        [cell.removesuffix("T00:00:00.000Z")],
        cell.split("||"),
        cell.split("|"),
        re.split("[;|]", html.unescape(cell)),
    )
    return any(values.issuperset(map(squashed, parts)) for parts in lists)


@pytest.mark.parametrize("path", METADATA)
def test_metadata_arrives_whole_and_once(shared_repo, slug, path):
    reply = import_and_publish(shared_repo, path, slug)
    record = reply["records"][0]

    if path.suffix != ".xml":  # test_datacite_round_trip.py compares those element by element.
        assert not (lost := lost_values(shared_repo, reply, path)), str(lost)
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
        found = whole_values(shared_repo, record["id"]) | {""}
        # A local date and a box are stored in their standard spellings.
        cells = (cell for cell in row if not re.fullmatch(r"\d+/\d+/\d{4}|\[[-\d., ]+\]", cell))
        assert [cell for cell in cells if not is_among(cell, found)] == []
    assert {item["outcome"] for item in ok(shared_repo.send(data, slug))["records"]} == {"unchanged"}
    for kind in ("csv", "xlsx"):
        exported = shared_repo.api.get(f"/spaces/{slug}/export", params={"format": kind}).content
        assert ok(shared_repo.send(exported, slug))["counts"]["changed"] == 0
