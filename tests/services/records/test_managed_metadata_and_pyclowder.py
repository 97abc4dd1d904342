"""Managed metadata, through our API and through unmodified pyclowder."""

import json

import pytest
from pyclowder import datasets, files
from pyclowder.api.v2 import datasets as datasets_v2
from pyclowder.api.v2 import files as files_v2
from pyclowder.client import ClowderClient
from pyclowder.connectors import Connector

from tests.support import TITLE, TOKEN, corpus, ok, refused

# pyclowder leaves the file that it uploads open.
pytestmark = pytest.mark.filterwarnings(r"ignore:unclosed file.*poem\.txt:ResourceWarning")

CONNECTOR = Connector("test", {"name": "test"})


@pytest.fixture
def repo(shared_repo):
    return shared_repo


def result(content, name="wordcount", version="1.0"):
    agent = {"@type": "cat:extractor", "extractor_id": f"https://example.org/extractors/{name}/{version}"}
    return {
        "@context": ["https://clowder.ncsa.illinois.edu/contexts/metadata.jsonld"],
        "agent": agent,
        "content": content,
    }


def test_a_result_is_kept_whole_replaced_and_patched(repo):
    record = repo.draft()
    managed = f"/records/{record}/managed"
    ok(repo.api.post(managed, json={"extractor": "exif", "content": {"old": True}}))
    body = '{"extractor": "exif", "@context": {"f": "urn:f"}, "content": {"lens": {"f": 1.40, "mm": 50}, "odd": []}}'
    assert '"f":1.40' in repo.api.post(managed, content=body).text

    (stored,) = ok(repo.api.get(managed))["results"]
    patched = ok(
        repo.api.patch(f"{managed}/{stored['id']}", json={"content": {"lens": {"mm": None, "make": "X"}}})
    )

    assert patched["content"] == {"lens": {"f": 1.4, "make": "X"}, "odd": []}
    assert (patched["user"], patched["@context"]) == ("operator", {"f": "urn:f"})
    assert ok(repo.api.get(f"/records/{record}"))["metadata_count"] == 3
    ok(repo.api.delete(f"{managed}/{stored['id']}"))
    refused(repo.api.delete(f"{managed}/{stored['id']}"), 404)


def test_only_promoted_keys_are_published(repo):
    repo.space("promoting")
    record = repo.draft("Mine", "promoting")
    content = {"scene": {"tags": ["owl", "oak"], "gps": "secret place"}, "title": "Guessed"}
    ok(repo.api.post(f"/records/{record}/managed", json={"extractor": "vision", "content": content}))
    assert "owl" not in repo.web.get(f"/records/{repo.publish(record)}.nt").text
    refused(repo.api.put("/spaces/promoting/promoted", json={"keys": {"scene.tags": "nothing"}}), 422)

    ok(repo.api.put("/spaces/promoting/promoted", json={"keys": {"scene.tags": "keyword", "title": TITLE}}))

    published = repo.aggregation(repo.publish(record))
    assert (published["keyword"], published["title"], published["version"]) == (["owl", "oak"], "Mine", 2)
    assert "secret place" not in json.dumps(published)


@pytest.mark.parametrize("path", corpus("clowder/v1-metadata/*"))
def test_real_payloads_come_back_whole_through_pyclowder(repo, path):
    loaded = json.loads(path.read_text())
    for payload in loaded if isinstance(loaded, list) else [loaded]:
        file = repo.upload(repo.draft(), "a.txt")["id"]
        files.upload_metadata(CONNECTOR, repo.url, TOKEN, file, payload)

        (back,) = files.download_metadata(CONNECTOR, repo.url, TOKEN, file)

        assert all(back[key] == payload[key] for key in ("content", "@context", "agent") if key in payload)


def test_pyclowder_v1_uploads_downloads_posts_and_removes(repo, tmp_path):
    record, source = repo.draft("For Clowder"), tmp_path / "poem.txt"
    source.write_text("two words")
    file = files.upload_to_dataset(CONNECTOR, repo.url, TOKEN, record, str(source))
    assert files.download_info(CONNECTOR, repo.url, TOKEN, file)["size"] == "9"
    assert [item["id"] for item in datasets.get_file_list(CONNECTOR, repo.url, TOKEN, record)] == [file]
    assert datasets.get_info(CONNECTOR, repo.url, TOKEN, record)["name"] == "For Clowder"
    copy = tmp_path / files.download(CONNECTOR, repo.url, TOKEN, file)
    assert copy.read_text() == "two words"
    copy.unlink()

    for payload in (result({"words": 1}), result({"words": 2}, version="2.0"), result({"x": 1}, "other")):
        files.upload_metadata(CONNECTOR, repo.url, TOKEN, file, payload)
        datasets.upload_metadata(CONNECTOR, repo.url, TOKEN, record, payload)
    files.upload_tags(CONNECTOR, repo.url, TOKEN, file, {"tags": ["verse"]})
    assert [
        item["content"] for item in files.download_metadata(CONNECTOR, repo.url, TOKEN, file, "wordcount")
    ] == [{"words": 2}]
    assert repo.values(record, "keyword", path="poem.txt") == ["verse"]

    entries = repo.entries(record)
    datasets.remove_metadata(CONNECTOR, repo.url, TOKEN, record, "wordcount")
    assert (datasets.download_metadata(CONNECTOR, repo.url, TOKEN, record), repo.entries(record)) == (
        [],
        entries,
    )


def test_pyclowder_v2(repo, tmp_path):
    client, record, source = ClowderClient(host=repo.url, key=TOKEN), repo.draft(), tmp_path / "poem.txt"
    source.write_text("two words")
    file = files_v2.upload_to_dataset(CONNECTOR, client, record, str(source))
    payload = {
        "content": {"words": 2, "lines": 1},
        "contents": {},
        "context_url": "urn:c",
        "listener": {"name": "wc"},
    }
    files_v2.upload_metadata(CONNECTOR, client, file, payload)
    datasets_v2.upload_metadata(CONNECTOR, client, record, payload)
    ok(
        repo.web.patch(
            f"/api/v2/files/{file}/metadata",
            json=payload | {"content": {"words": 3}},
            headers={"X-API-KEY": TOKEN},
        )
    )

    (back,) = files_v2.download_metadata(CONNECTOR, client, file).json()
    assert (back["content"], back["agent"]["listener"]["name"]) == ({"words": 3, "lines": 1}, "wc")
    assert files_v2.download_summary(CONNECTOR, client, file).json()["name"] == "poem.txt"
    datasets_v2.remove_metadata(CONNECTOR, client, record)
    assert datasets_v2.download_metadata(CONNECTOR, client, record) == []


def test_an_extractor_can_write_entries_that_people_edit(repo):
    record = repo.draft()
    file = repo.upload(record, "photo.txt")["id"]
    payload = result(None) | {"content_ld": {"http://purl.org/dc/elements/1.1/subject": "a heron"}}
    for _ in range(2):
        files.upload_metadata(CONNECTOR, repo.url, TOKEN, file, payload)

    (entry,) = repo.entries(record, path="photo.txt")
    assert (
        ok(repo.api.put(f"/records/{record}/annotations/{entry['id']}", json={"value": "an egret"}))["value"]
        == "an egret"
    )


def test_a_key_in_the_query_string_works_only_for_clowder(repo):
    record = repo.draft()
    assert repo.web.get(f"/api/datasets/{record}", params={"key": TOKEN}).status_code == 200
    assert repo.web.get(f"/api/datasets/{record}", params={"key": "wrong"}).status_code == 401
    assert repo.web.get(f"/api/v1/records/{record}", params={"key": TOKEN}).status_code == 404
