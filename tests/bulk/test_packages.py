"""Zips and folders: plain files, RO-Crates and bags. All the data is made up."""

import hashlib
import json
import zipfile

import bagit
import pytest
from rocrate.rocrate import ROCrate

from ldserver.formats import archive
from tests.bulk.support import members, said, zipped
from tests.support import SAMPLES, command, ok, refused, running


def zip_of(folder):
    return zipped(
        {
            str(path.relative_to(folder.parent)): path.read_bytes()
            for path in folder.rglob("*")
            if path.is_file()
        }
    )


def download(repo, record, path):
    return repo.api.get(f"/records/{record}/files/{path}").content


def test_a_plain_zip_is_a_dataset_named_after_it(shared_repo, slug):
    data = zipped({"a.txt": "A", "sub\\b.csv": "B", "empty/": "", "__MACOSX/._a.txt": "x"})
    reply = ok(shared_repo.send(data, slug, name="Survey 2021.zip"))
    record = reply["records"][0]["id"]

    assert shared_repo.values(record, "title") == ["Survey 2021"]
    assert set(members(shared_repo, record)) == {"a.txt", "sub", "sub/b.csv", "empty"}
    assert shared_repo.web.get(f"/records/{record}/files/sub/b.csv").content == b"B"
    assert any("__MACOSX" in warning for warning in reply["warnings"])
    for dry_run in (True, False):
        again = ok(shared_repo.send(data, slug, name="Survey 2021.zip", dry_run=dry_run))
        assert again["records"][0]["outcome"] == "unchanged"


def test_a_zip_adds_to_a_record(shared_repo, slug):
    record = shared_repo.draft("Mine", slug)
    shared_repo.upload(record, "a.txt", b"old")
    ok(shared_repo.send(zipped({"new/a.txt": "new", "new/b.txt": "B"}), slug, publish=False, record=record))

    assert {path: item["version"] for path, item in members(shared_repo, record).items()} == {
        "a.txt": 2,
        "b.txt": 1,
    }
    assert shared_repo.values(record, "title") == ["Mine"]


def test_a_crate_brings_its_files_and_their_descriptions(shared_repo, slug, tmp_path):
    (tmp_path / "rain.csv").write_text("mm\n3\n")
    crate = ROCrate(version="1.1")
    crate.name, crate.license = "Rainfall", "CC0-1.0"
    crate.add_file(tmp_path / "rain.csv", "raw data/rain.csv", properties={"name": "Daily readings"})
    crate.write(tmp_path / "export")
    (tmp_path / "export" / "unlisted.txt").write_text("too")
    record = shared_repo.imported(zip_of(tmp_path / "export"), slug)

    assert set(members(shared_repo, record)) == {"raw data", "raw data/rain.csv", "unlisted.txt"}
    assert download(shared_repo, record, "raw data/rain.csv") == b"mm\n3\n"
    assert said(shared_repo, record, "raw data/rain.csv") == {"title": ["Daily readings"]}
    assert shared_repo.values(record, "title") == ["Rainfall"]
    assert "publicdomain/zero" in shared_repo.aggregation(record)["license"]


@pytest.fixture
def bag(tmp_path):
    folder = tmp_path / "bag"
    (folder / "counts").mkdir(parents=True)
    (folder / "counts" / "2021.csv").write_text("bees\n12\n")
    bagit.make_bag(str(folder), {"External-Description": "Counts of bees"}, checksums=["sha512"])
    return folder


def test_a_bag_joins_its_payload_to_its_map(shared_repo, slug, bag):
    member = {
        "@id": "urn:x:1",
        "http://schema.org/name": "renamed.csv",
        "http://purl.org/dc/terms/title": "Counts",
    }
    aggregation = {
        "@id": "https://doi.org/10.5072/BAG",
        "http://purl.org/dc/terms/title": "Bees",
        "aggregates": [member],
    }
    (bag / "metadata").mkdir()
    (bag / "metadata/oai-ore.jsonld").write_text(
        json.dumps({"@context": "https://w3id.org/ore/context", "describes": aggregation})
    )
    (bag / "metadata/pid-mapping.txt").write_text("urn:x:1 data/counts/2021.csv\n")
    record = shared_repo.imported(zip_of(bag), slug)

    assert shared_repo.aggregation(record)["identifier"] == "https://doi.org/10.5072/BAG"
    assert said(shared_repo, record, "counts/2021.csv") == {"title": ["Counts"]}
    assert download(shared_repo, record, "counts/2021.csv") == b"bees\n12\n"
    checksums = members(shared_repo, record)["counts/2021.csv"]["checksums"]
    assert checksums["sha512"] == hashlib.sha512(b"bees\n12\n").hexdigest()


def test_a_bag_with_no_map_is_described_by_its_info(shared_repo, slug, bag):
    found = said(shared_repo, shared_repo.imported(zip_of(bag), slug))
    assert (found["title"], found["description"]) == (["bag"], ["Counts of bees"])


def test_a_damaged_or_incomplete_bag_is_refused(shared_repo, slug, bag):
    (bag / "data/counts/2021.csv").write_text("bees\n13\n")
    assert "“counts/2021.csv” is damaged" in refused(shared_repo.send(zip_of(bag), slug), 422)
    (bag / "data/counts/2021.csv").unlink()
    assert "incomplete" in refused(shared_repo.send(zip_of(bag), slug), 422)
    assert ok(shared_repo.api.get(f"/spaces/{slug}/records"))["total"] == 0


BAD = {
    "outside": (zipped({"../x": "x"}), 422, "inside the dataset"),
    "twice": (zipped({"a/b": "x", "a\\b": "y"}), 422, "two files"),
    "ratio": (zipped({"zeros": bytes(20 * 2**20)}), 413, "200 times"),
    "count": (zipped({str(n): "" for n in range(11)}), 413, "limit of 10"),
    "cut short": (zipped({"a": "x"})[:-9], 400, "cut short"),
    "flipped": (zipped({"a": "hello"}, zipfile.ZIP_STORED).replace(b"hello", b"jello"), 400, "CRC"),
    "empty": (zipped({}), 400, "no files"),
    "broken crate": (
        zipped({"ro-crate-metadata.json": "{"}),
        400,
        "ro-crate-metadata.json: The JSON is broken",
    ),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_zip_names_the_cause(shared_repo, case, monkeypatch):
    monkeypatch.setattr(archive, "MAX_ARCHIVE_FILES", 10)
    data, status, cause = BAD[case]
    assert cause in refused(shared_repo.send(data), status)


def test_only_a_zip_may_be_larger_than_the_body_limit(tmp_path):
    with running(tmp_path / "data", max_body_mib=1) as repo:
        repo.space("lab")
        ok(repo.send(zipped({"big": bytes(2**21)}, zipfile.ZIP_STORED)))
        assert "1 MiB" in refused(repo.send(b"title\n" + b"x\n" * 2**20), 413)


def test_a_curator_works_from_the_command_line(tmp_path):
    photos, data = tmp_path / "photos", tmp_path / "data"
    photos.mkdir()
    (photos / "2021-05-03_A.jpg").write_text("A")
    (tmp_path / "bad.json").write_text("{")
    (photos / "link").symlink_to(tmp_path / "bad.json")

    with running(data) as repo:
        files = (tmp_path / "bad.json", tmp_path / "missing", photos, SAMPLES / "dataverse.json")
        run = command("import", "--data", data, "--space", "lab", *files)
        assert (run.returncode, run.stderr.splitlines()[-1]) == (1, "2 failed, 2 created")
        record = run.stdout.split()[1].rpartition("/")[2]
        assert list(members(repo, record)) == ["2021-05-03_A.jpg"]

        run = command(
            "batch",
            "edit",
            "--data",
            data,
            "--record",
            record,
            "--scan",
            "{created}_{}",
            "--add",
            "keyword=x",
        )
        assert run.stdout == "1 of 1 changed: 2 values added, 0 edited, 0 removed\n"
        command("sheet", "export", tmp_path / "out.csv", "--data", data, "--space", "lab", "--record", record)
        assert '"2021-05-03_A.jpg","","x","2021-05-03"' in (tmp_path / "out.csv").read_text()
        command("batch", "undo", run.stderr.split()[-1], "--data", data)
        assert said(repo, record, "2021-05-03_A.jpg") == {}
