"""What a source keeps closed stays closed when it is imported. All the data is made up."""

import csv
import io
import json

import pytest

from ldserver.model.identifiers import new_id
from tests.support import ok, refused
from tests.support.imports import file_entries, said, zipped

LATER = "2999-01-01"
OPEN, RESTRICTED, EMBARGOED = (False, None), (True, None), (False, LATER)
FILE = "https://example.org/a.csv"
DV = "https://dataverse.org/schema/core#"


def access(repo, record):
    files = file_entries(repo, record).items()
    return {path: (item["restricted"], item.get("embargo")) for path, item in files if not item["folder"]}


def dataverse(state="RELEASED", **file):
    title = {"typeName": "title", "value": "Newts"}
    files = [{"label": "a.csv", "dataFile": {"filesize": 1, **file}}]
    return {"versionState": state, "metadataBlocks": {"citation": {"fields": [title]}}, "files": files}


def ore(state="RELEASED", **file):
    context = {"ore": "http://www.openarchives.org/ore/terms/", "s": "http://schema.org/", "@vocab": DV}
    files = [{"@id": FILE, "s:name": "a.csv", **file}]
    dataset = {"@id": "https://example.org/d", "s:name": "Newts", "s:creativeWorkStatus": state}
    return {"@context": context, "ore:describes": dataset | {"ore:aggregates": files}}


def datacite(*rights, **more):
    listed = [{"rightsUri": uri} for uri in rights]
    return {
        "titles": [{"title": "Newts"}],
        "creators": [],
        "contentUrl": [FILE],
        "rightsList": listed,
        **more,
    }


def schema_org(**more):
    dataset = {"@context": "https://schema.org", "@type": "Dataset", "name": "Newts"}
    return dataset | {"distribution": {"contentUrl": FILE}, **more}


def available(day):
    return [{"date": day, "dateType": "Available"}]


EU = "info:eu-repo/semantics/"
SOURCES = {
    "Dataverse": (dataverse(embargo={"dateAvailable": LATER, "reason": "A paper"}), EMBARGOED),
    "Dataverse, ended": (dataverse(embargo={"dateAvailable": "2001-01-01"}), OPEN),
    "Dataverse, unreadable": (dataverse(embargo={"dateAvailable": "01/02/2999"}), RESTRICTED),
    "Dataverse, retention": (dataverse(retention={"dateUnavailable": "2001-01-01"}), RESTRICTED),
    "Dataverse's map": (ore(embargoed={"dateAvailable": LATER}), EMBARGOED),
    "OpenAIRE, closed": (datacite(EU + "closedAccess"), RESTRICTED),
    "OpenAIRE, open": (datacite(EU + "openAccess", dates=available("2016")), OPEN),
    "OpenAIRE, embargoed": (datacite(EU + "embargoedAccess", dates=available(LATER)), EMBARGOED),
    "OpenAIRE, a year": (datacite(EU + "embargoedAccess", dates=available("2998")), EMBARGOED),
    "OpenAIRE, no end": (datacite(EU + "embargoedAccess"), RESTRICTED),
    "COAR": (datacite("http://purl.org/coar/access_right/c_16ec"), RESTRICTED),
    "schema.org, not free": (schema_org(isAccessibleForFree=False), RESTRICTED),
    "schema.org, conditions": (schema_org(conditionsOfAccess=f"Embargoed until {LATER}"), EMBARGOED),
    "schema.org, prose": (schema_org(conditionsOfAccess="Use is not restricted."), OPEN),
}


@pytest.mark.parametrize("case", SOURCES)
def test_a_file_is_as_closed_as_its_source_says(shared_repo, slug, case):
    source, expected = SOURCES[case]
    reply = ok(shared_repo.send(json.dumps(source).encode(), slug))

    assert access(shared_repo, reply["records"][0]["id"]) == {"a.csv": expected}
    is_warned = any("so access is restricted" in warning for warning in reply["warnings"])
    assert is_warned == case.endswith(("unreadable", "no end"))
    assert ok(shared_repo.send(json.dumps(source).encode(), slug))["records"][0]["outcome"] == "unchanged"


def test_a_closed_crate_closes_the_files_that_it_does_not_list(shared_repo, slug):
    graph = [
        {"@id": "ro-crate-metadata.json", "about": {"@id": "./"}},
        {"@id": "./", "@type": "Dataset", "name": "Newts", "conditionsOfAccess": "Closed access"},
    ]
    crate = json.dumps({"@context": "https://w3id.org/ro/crate/1.1/context", "@graph": graph})
    record = ok(shared_repo.send(zipped({"ro-crate-metadata.json": crate, "a.csv": "1"}), slug))["records"][0]
    assert access(shared_repo, record["id"]) == {"a.csv": RESTRICTED}


@pytest.fixture(scope="module")
def closed_record(shared_repo):
    """Access is set after publishing, so an export must state the present one."""
    record = shared_repo.draft("Closed files")
    expected = {"open": OPEN, "restricted": RESTRICTED, "later": EMBARGOED, "both": (True, LATER)}
    for path in (*expected, "gone"):
        shared_repo.upload(record, path, path.encode())
    shared_repo.publish(record)
    for path, (restricted, embargo) in expected.items():
        body = {"restricted": restricted, "embargo": embargo}
        ok(shared_repo.api.patch(f"/records/{record}/files/{path}", json=body))
    ok(shared_repo.api.post(f"/records/{record}/redactions", json={"path": "gone", "reason": "A mistake"}))
    return record, expected


@pytest.mark.parametrize(
    "suffix", [".zip", ".jsonld", ".rdf", ".schemaorg.jsonld", ".croissant.jsonld", "/ro-crate-metadata.json"]
)
def test_export_then_import_keeps_access(shared_repo, slug, closed_record, suffix):
    record, expected = closed_record
    exported = shared_repo.web.get(f"/records/{record}{suffix}").content
    found = access(shared_repo, ok(shared_repo.send(exported, slug))["records"][0]["id"])

    assert found.pop("gone", RESTRICTED) == RESTRICTED
    assert found == expected


@pytest.mark.parametrize(
    ("source", "state"),
    [
        (dataverse("DRAFT"), "DRAFT"),
        (dataverse("IN_REVIEW"), "IN_REVIEW"),
        (ore({"s:name": "DEACCESSIONED"}), "DEACCESSIONED"),
        (datacite(state="registered"), "registered"),
        (schema_org(creativeWorkStatus="Draft"), "Draft"),
        ({"collectionId": "c", "metadata": {"title": "Newts"}, "status": "PENDING"}, "PENDING"),
    ],
)
def test_what_its_source_has_not_published_stays_a_draft(shared_repo, slug, source, state):
    for options in ({}, {}, {"record": shared_repo.draft("Mine", slug)}):
        reply = ok(shared_repo.send(json.dumps(source).encode(), slug, **options))
        assert any(f"its source is “{state}”" in warning for warning in reply["warnings"])
        assert shared_repo.web.get(f"/records/{reply['records'][0]['id']}.jsonld").status_code == 404


SUBMITTER = "Submitted by Al Roe (al@example.org)"


def dublin_core(schema="dc", **fields):
    names = ((*name.split("_"), "none", text) for name, text in fields.items())
    values = (f'<dcvalue element="{name[0]}" qualifier="{name[1]}">{name[-1]}</dcvalue>' for name in names)
    return f'<dublin_core schema="{schema}">{"".join(values)}</dublin_core>'


def test_dspace_items_are_records_and_keep_what_is_closed(shared_repo, slug):
    contents = {
        "a.csv": "\tbundle:ORIGINAL\tdescription:Counts",
        "anyone.csv": "\tpermissions:-r 'Anonymous'",
        "staff.csv": "\tbundle:ORIGINAL\tpermissions: -r 'Administrator'",
        "staff.csv.txt": "\tbundle:TEXT",
        "license.txt": "",
    }
    first = dublin_core(title="Pond", contributor_author="Doe, Jo", description_provenance=SUBMITTER)
    data = zipped(
        {
            "saf/1/dublin_core.xml": first,
            "saf/1/contents": "\r\n".join(name + options for name, options in contents.items()),
            "saf/1/handle": "20.500.12345/7\n",
            **{f"saf/1/{name}": name for name in (*contents, "stray.txt")},
            "saf/2/dublin_core.xml": dublin_core(title="Ditch"),
            "saf/2/metadata_local.xml": dublin_core("local", embargo_terms=LATER),
            "saf/2/contents": "-r -s 1 -f b.csv\tbundle:ORIGINAL",
            "saf/2/b.csv": "b",
        }
    )
    pond, ditch = (item["id"] for item in ok(shared_repo.send(data, slug))["records"])

    closed = dict.fromkeys(("staff.csv", "staff.csv.txt", "license.txt", "stray.txt"), RESTRICTED)
    assert access(shared_repo, pond) == {"a.csv": OPEN, "anyone.csv": OPEN, **closed}
    assert access(shared_repo, ditch) == {"b.csv": EMBARGOED}
    assert said(shared_repo, pond) == {"title": ["Pond"], "creator": ["Doe, Jo"], "provenance": [SUBMITTER]}
    assert said(shared_repo, pond, "a.csv") == {"description": ["Counts"]}
    public = shared_repo.web.get(f"/records/{pond}.jsonld").text
    assert "20.500.12345/7" in public and "al@example.org" not in public
    assert [item["outcome"] for item in ok(shared_repo.send(data, slug))["records"]] == ["unchanged"] * 2


@pytest.mark.parametrize("is_public_here", [False, True])
def test_the_submitter_in_a_dspace_sheet_stays_private(shared_repo, slug, is_public_here):
    if is_public_here:
        ok(shared_repo.send(b"title,dcterms:provenance\nMine,A gift", slug))
    data = f"dc.title[en_US],dc.description.provenance[en]\nPond,{SUBMITTER}".encode()
    record = ok(shared_repo.send(data, slug))["records"][0]["id"]

    assert "al@example.org" in str(said(shared_repo, record))
    public = shared_repo.web.get(f"/records/{record}.jsonld").text
    assert "Pond" in public and "al@example.org" not in public


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_private_columns_arrive_private(shared_repo, slug, kind):
    repo, other = shared_repo, shared_repo.space(new_id())["slug"]
    ok(repo.send(b"title,private:site\nBy profile,secret-site", slug))
    header = "title,private:keyword,creator,private:creator/affiliation\n"
    ok(repo.send(f'{header}By record,secret-word,"Doe, Jo",secret-lab'.encode(), slug))
    header = "title,keyword,creator,creator/affiliation\n"
    ok(repo.send(f'{header}Open,open-word,"Roe, Al | Poe, Ed",| open-lab'.encode(), slug))
    redacted = repo.published("Redacted", slug, keyword=["secret-name", "ponds"])
    body = {"term": "keyword", "value": "secret-name", "reason": "A name"}
    ok(repo.api.post(f"/records/{redacted}/redactions", json=body))
    ok(repo.send(b"title,site\nPublic here,Leeds", other))
    sheet = repo.api.get(f"/spaces/{slug}/export", params={"format": kind}).content

    assert {item["outcome"] for item in ok(repo.send(sheet, slug, publish=False))["records"]} == {"unchanged"}
    copies = [item["id"] for item in ok(repo.send(sheet, other))["records"]]
    public = "".join(repo.web.get(f"/records/{record}.jsonld").text for record in copies)
    assert "secret" not in public
    assert all(text in public for text in ("open-word", "open-lab", "Doe, Jo", "By profile", "Redacted"))
    assert str([said(repo, record) for record in copies]).count("secret") == 4
    if kind == "csv":
        header = next(csv.reader(io.StringIO(sheet.decode("utf-8-sig"))))
        assert {"private:site", "keyword", "private:keyword", "private:creator/affiliation"} <= set(header)


def test_a_refused_archive_leaves_no_bytes(repo, tmp_path):
    record = repo.draft("Mine")
    repo.upload(record, "folder/kept.txt", b"kept")
    stored = set((tmp_path / "data" / "files").rglob("*"))
    assert any(path.is_file() for path in stored)
    files = {"a.txt": "new", "b.txt": "kept"}
    bag = {"bagit.txt": "", "manifest-md5.txt": "00 data/b.txt"} | {
        f"data/{name}": files[name] for name in files
    }

    assert "damaged" in refused(repo.send(zipped(bag)), 422)
    assert "is a folder" in refused(repo.send(zipped(files | {"folder": "x"}), record=record), 409)
    assert "is a file" in refused(repo.send(zipped(files | {"b.txt/c": "x"}), record=record), 409)
    assert set((tmp_path / "data" / "files").rglob("*")) == stored
