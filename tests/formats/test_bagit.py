"""Reading and writing BagIt bags."""

import hashlib
import json

import bagit
import pytest

from tests.support import ok, refused, running, validators
from tests.support.formats import FILES, fetch
from tests.support.imports import download, file_entries, said, zip_of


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
    checksums = file_entries(shared_repo, record)["counts/2021.csv"]["checksums"]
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


def test_the_bag_has_the_files_and_the_map(shared_repo, record, tmp_path):
    bag = validators.valid_bag(fetch(shared_repo, record, ".zip").content, tmp_path)

    assert {path: (bag / "data" / path).read_bytes() for path in FILES} == FILES
    assert (bag / "metadata/oai-ore.jsonld").read_bytes() == fetch(shared_repo, record, ".jsonld").content
    assert len((bag / "metadata/pid-mapping.txt").read_text().splitlines()) == len(FILES)
    assert not (bag / "omitted-files.txt").exists()


def test_the_bag_leaves_out_what_the_caller_may_not_download_and_says_so(shared_repo, tmp_path):
    record = shared_repo.draft()
    for name in ("open", "closed", "later"):
        shared_repo.upload(record, name, name.encode())
    shared_repo.publish(record)
    ok(shared_repo.api.patch(f"/records/{record}/files/closed", json={"restricted": True}))
    ok(shared_repo.api.patch(f"/records/{record}/files/later", json={"embargo": "2999-01-01"}))

    bag = validators.valid_bag(fetch(shared_repo, record, ".zip").content, tmp_path / "anyone")
    assert [path.name for path in (bag / "data").iterdir()] == ["open"]
    closed, later = (bag / "omitted-files.txt").read_text().splitlines()
    assert closed.startswith("closed\tThe file is restricted")
    assert later.startswith("later\tThe file is under embargo until 2999-01-01")
    assert "Files left out: 2." in (bag / "bag-info.txt").read_text()

    whole = fetch(shared_repo, record, ".zip", headers=shared_repo.api.headers)
    assert len(list((validators.valid_bag(whole.content, tmp_path / "member") / "data").iterdir())) == 3
    assert "private" in whole.headers["cache-control"]


def test_the_bag_names_the_files_that_live_elsewhere(shared_repo, tmp_path):
    ore = "http://www.openarchives.org/ore/terms/"
    source = {"@id": "urn:example:links", ore + "aggregates": [{"@id": "https://example.org/far.csv"}]}
    bag = validators.valid_bag(
        fetch(shared_repo, shared_repo.imported(json.dumps(source)), ".zip").content, tmp_path
    )
    assert (bag / "omitted-files.txt").read_text() == "far.csv\tIt is kept at https://example.org/far.csv\n"


def test_the_bag_has_what_the_bagpack_profile_requires(tmp_path):
    with running(tmp_path / "data", admin_email="curator@example.org") as repo:
        repo.space("lab")
        root = validators.valid_bag(fetch(repo, repo.published(), ".zip").content, tmp_path / "bag")
    bag = bagit.Bag(str(root))

    assert bag.info["BagIt-Profile-Identifier"].endswith("/bagit-profiles/master/generic/0.1/profile.json")
    assert bag.info.keys() >= {
        "Bagging-Date",
        "Contact-Email",
        "External-Description",
        "Bag-Size",
        "Payload-Oxum",
    }
    assert (bag.version_info, bag.algorithms) == ((0, 97), ["sha256"])
    assert "metadata/datacite.xml" in bag.tagfile_entries()


def test_a_bag_with_no_contact_does_not_claim_the_profile(shared_repo, record, tmp_path):
    root = validators.valid_bag(fetch(shared_repo, record, ".zip").content, tmp_path)
    assert bagit.Bag(str(root)).info.keys().isdisjoint({"BagIt-Profile-Identifier", "Contact-Email"})
