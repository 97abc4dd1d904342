"""Importing CITATION.cff, CodeMeta and Data Packages, and refusing formats that are not read. The data are made up."""

import json

import pytest

from ldserver.formats.describe import describe
from ldserver.formats.licences import known_licence
from ldserver.model.metadata.dataset import (
    Agent,
    DatasetMetadata,
    Date,
    Organisation,
    Relation,
    ResourceType,
    Subject,
    Title,
    Variable,
)
from ldserver.model.metadata.identifiers import TypedIdentifier
from tests.support import corpus, ok, refused
from tests.support.imports import said
from tests.support.readers import assert_imports_once, meaning, public_text, read_one

JO = Agent("Doe, Jo", "person", "Jo", "Doe")
CFF = """# Made up
cff-version: 1.2.0
title: Newt counter
version: 1.10
date-released: 2015-06-01
doi: 10.5072/cff
license: [MIT, Apache-2.0]
keywords: [NO, 007]
authors:
  - &jo
    family-names: Doe
    given-names: Jo
    email: secret@example.org
    tel: secret number
  - {family-names: Pol, name-particle: van de, given-names: Nina}
  - name: Fish, Wildlife
preferred-citation:
  type: article
  title: Counting newts
  doi: 10.5072/paper
  year: 2016
  authors: [*jo]
"""
CODEMETA = {
    "@context": "https://w3id.org/codemeta/3.0",
    "type": "SoftwareSourceCode",
    "name": "Newt counter",
    "identifier": "newts",
    "codeRepository": "https://git.example.org/newts",
    "version": "2.0",
    "license": "https://spdx.org/licenses/MIT",
    "author": [
        {
            "id": "_:jo",
            "type": "Person",
            "givenName": "Jo",
            "familyName": "Doe",
            "email": "secret@example.org",
        },
        {"type": "Role", "schema:author": "_:jo", "roleName": "Developer"},
    ],
    "maintainer": {"type": "Organization", "name": "Pond Lab <secret@example.org>"},
    "referencePublication": "https://doi.org/10.5072/paper",
    "supportingData": {"type": "Dataset", "name": "Counts"},
}
PACKAGE = {
    "id": "https://doi.org/10.5072/package",
    "name": "ponds",
    "title": "Pond survey",
    "created": "2015-06-01T10:00:00Z",
    "licenses": [{"name": "CC-BY-4.0"}],
    "contributors": [
        {
            "givenName": "Jo",
            "familyName": "Doe",
            "roles": ["creator", "dataCurator"],
            "email": "secret@example.org",
        },
        {"title": "Pond Press", "role": "publisher"},
        {"title": "Helpers"},
    ],
    "resources": [
        {
            "path": "https://example.org/data/newt%20counts.csv",
            "bytes": 12,
            "hash": "sha1:" + "ab" * 20,
            "licenses": [{"name": "CC0-1.0"}],
            "schema": {"fields": [{"name": "count", "type": "integer"}]},
        },
        {"path": ["../a.csv", "a.csv"], "bytes": 99},
        {"name": "inline", "data": [{"a": 1}]},
    ],
}
PAPER = TypedIdentifier("10.5072/paper", "DOI")


def test_a_citation_file_describes_the_software_and_not_its_paper():
    record = read_one(CFF)
    assert (record.identifier, record.issued) == ("https://doi.org/10.5072/cff", "2015-06-01")
    assert meaning(record) == DatasetMetadata(
        titles=(Title("Newt counter"),),
        creators=(
            JO,
            Agent("van de Pol, Nina", "person", "Nina", "van de Pol"),
            Agent("Fish, Wildlife", "organisation"),
        ),
        version="1.10",
        resource_type=ResourceType("Software"),
        subjects=(Subject("NO"), Subject("007")),
        relations=(Relation("IsDescribedBy", PAPER, "Doe, Jo (2016). Counting newts.", "JournalArticle"),),
        licences=(known_licence("MIT"), known_licence("Apache-2.0")),
    )


def test_a_citation_file_gives_one_record(repo):
    (record,) = ok(repo.send(CFF))["records"]
    assert said(repo, record["id"])["title"] == ["Newt counter"]


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("title: [", 400, "broken at line"),
        ("title: A\ntitle: B", 400, "“title” twice, at line 3"),
        ("message: Hello", 400, "no title"),
        ("title: &a [*a]", 413, "an alias holds itself"),
        ("title: " + "[" * 2000, 413, "nested deeper"),
        (
            f"a0: &a0 {'x' * 5000}\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            413,
            "passes the limit",
        ),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_broken_citation_file_is_refused(shared_repo, text, status, cause):
    assert cause in refused(shared_repo.send(f"cff-version: 1.2.0\n{text}"), status)


@pytest.mark.parametrize(
    "context", ["https://w3id.org/codemeta/3.0", "https://doi.org/10.5063/schema/codemeta-2.0"]
)
def test_codemeta_describes_the_software(context):
    record = read_one(CODEMETA | {"@context": context})
    metadata = meaning(record)
    assert (metadata.title, metadata.version, metadata.resource_type.general) == (
        "Newt counter",
        "2.0",
        "Software",
    )
    assert metadata.creators == (JO,)
    assert metadata.contributors == (Agent("Pond Lab", "organisation", role="ContactPerson"),)
    assert Relation("IsDescribedBy", PAPER) in metadata.relations
    assert metadata.licences == (known_licence("MIT"),)
    assert (record.identifier, record.warnings) == (None, [])


def test_a_data_package_gives_its_agents_and_files():
    record = read_one(PACKAGE)
    assert record.identifier == PACKAGE["id"]
    assert meaning(record) == DatasetMetadata(
        titles=(Title("Pond survey"),),
        creators=(JO,),
        contributors=(Agent("Doe, Jo", "person", "Jo", "Doe", role="DataCurator"), Agent("Helpers")),
        publisher=Organisation("Pond Press"),
        resource_type=ResourceType("Dataset"),
        dates=(Date("Created", "2015-06-01"),),
        licences=(known_licence("CC-BY-4.0"),),
    )
    assert [(file.path, file.content.size, file.content.checksums) for file in record.files] == [
        ("newt counts.csv", 12, {"sha1": "ab" * 20}),
        ("a.csv", None, {}),
        ("a (2).csv", None, {}),
    ]
    assert describe(record.files[0].statements) == DatasetMetadata(
        variables=(Variable("count"),), licences=(known_licence("CC0-1.0"),)
    )
    assert record.warnings == ["The inline data of a resource is not a file, so it was left out."]


@pytest.mark.parametrize(
    "text", [CFF, json.dumps(CODEMETA), json.dumps(PACKAGE)], ids=["cff", "codemeta", "package"]
)
def test_addresses_stay_private_and_a_changed_file_finds_its_record(repo, text):
    record = repo.imported(text)
    assert "secret@example.org" in json.dumps(repo.entries(record))
    assert "secret" not in public_text(repo, record)
    (again,) = ok(repo.send(text.replace("Doe", "Roe")))["records"]
    assert (again["id"], again["outcome"]) == (record, "updated")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("DDI", '<codeBook xmlns="ddi:codebook:2_5"><stdyDscr/></codeBook>'),
        ("EML", '<e:eml xmlns:e="eml://ecoinformatics.org/eml-2.1.1"><dataset/></e:eml>'),
        ("ISO 19139", '<MD_Metadata xmlns="http://www.isotc211.org/2005/gmd"/>'),
        ("CKAN's JSON", '{"license_id": "cc-by", "resources": [{"url": "https://example.org/a"}]}'),
        ("CKAN's JSON", '{"result": {"results": [{"num_resources": 0, "resources": []}]}}'),
        ("Figshare's JSON", '[{"title": "Ponds", "defined_type_name": "dataset"}]'),
        ("BibTeX", "% Mine\n@article{doe,\n  title = {Ponds},\n  year = 2015,\n}"),
        ("RIS", "TY  - DATA\r\nTI  - Ponds, lakes\r\nER  - \r\n"),
    ],
)
def test_a_format_that_is_not_read_is_named(shared_repo, name, text):
    assert refused(shared_repo.send(text), 400).startswith(
        f"The file is {name}, which cannot be imported. Export"
    )


@pytest.mark.parametrize(
    "path", corpus(*(f"deposit-metadata/{name}/*" for name in ("cff", "codemeta", "datapackage")))
)
def test_real_files(repo, path):
    assert meaning(read_one(path)).title in path.read_text()
    assert_imports_once(repo, path)
