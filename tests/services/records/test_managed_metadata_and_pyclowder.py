"""Managed metadata, through our API and through unmodified pyclowder."""

import json

import pytest
from pyclowder import datasets, files
from pyclowder.api.v2 import datasets as datasets_v2
from pyclowder.api.v2 import files as files_v2
from pyclowder.client import ClowderClient
from pyclowder.connectors import Connector

from tests.support import TITLE, TOKEN, corpus, ok, refused
from tests.support.profiles import Space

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


@pytest.mark.parametrize(
    "agent",
    [
        {},
        {"agent": {"@type": "cat:user", "user_id": "https://example.org/api/users/1"}},
        {"agent": {"@type": "cat:user", "name": "wordcount"}},
    ],
)
def test_a_users_posts_all_stay_and_only_an_extractor_replaces_its_own(repo, agent):
    record = repo.draft()
    posts = [{"depth": 3}, {"colour": "green"}, {"depth": 4}]
    for number, content in enumerate(posts):
        datasets.upload_metadata(CONNECTOR, repo.url, TOKEN, record, result({"words": number}))
        datasets.upload_metadata(CONNECTOR, repo.url, TOKEN, record, agent | {"content": content})

    back = datasets.download_metadata(CONNECTOR, repo.url, TOKEN, record)

    assert [item["content"] for item in back] == [*posts, {"words": 2}]


def test_a_user_changes_their_latest_post_with_put_and_patch(repo):
    client, path = repo.client(token=TOKEN), f"/api/v2/datasets/{repo.draft()}/metadata"
    for method, key in (("POST", "a"), ("POST", "b"), ("PUT", "c"), ("PATCH", "d")):
        ok(client.request(method, path, json={"content": {key: 1}}))
    assert [item["content"] for item in ok(client.get(path))] == [{"a": 1}, {"c": 1, "d": 1}]


class Defined:
    """A draft in a space that has loaded some Clowder 2 definitions."""

    def __init__(self, repo):
        def field(name, kind, **more):
            return {"name": name, "config": {"type": kind}, **more}

        definitions = {
            "LatLon": [field("latitude", "float", required=True), field("longitude", "float")],
            "Origin": [field("latitude", "float"), field("note", "str")],
            "Depth": [field("metres", "int")],
            "Gear": [field("gear", "str", list=True)],
        }
        self.space = Space(repo)
        self.space.load(
            json.dumps([{"name": name, "fields": fields} for name, fields in definitions.items()])
        )
        self.record = repo.draft(space=self.space.slug)
        self._client, self._path = repo.client(token=TOKEN), f"/api/v2/datasets/{self.record}/metadata"

    def send(self, method, definition, content=None):
        return self._client.request(method, self._path, json={"definition": definition, "content": content})

    def read(self):
        return [(item["definition"], item["content"]) for item in ok(self._client.get(self._path))]


def test_a_post_with_a_definition_becomes_an_entry(repo):
    draft, place = Defined(repo), {"latitude": 40.5, "longitude": -88.25}
    payload = {"definition": "LatLon", "content": place}

    datasets_v2.upload_metadata(CONNECTOR, ClowderClient(host=repo.url, key=TOKEN), draft.record, payload)

    assert (repo.values(draft.record, "LatLon"), draft.read()) == ([place], [("LatLon", place)])
    assert ok(repo.api.get(f"/records/{draft.record}/managed"))["results"] == []
    assert ok(draft.send("PATCH", "LatLon", {"longitude": 2}))["content"] == place | {"longitude": 2}
    ok(draft.send("PUT", "LatLon", {"latitude": 1}))
    assert repo.values(draft.record, "LatLon") == [{"latitude": 1}]

    ok(draft.send("POST", "Origin", {"latitude": 7}))
    ok(draft.send("DELETE", "LatLon"))
    assert draft.read() == [("Origin", {"latitude": 7})]


def test_a_definition_with_one_field_gives_plain_entries(repo):
    draft = Defined(repo)
    assert ok(draft.send("POST", "Depth", {"metres": 12}))["content"] == {"metres": 12}
    for gear in (["net", "jar"], ["jar", "rope"]):
        ok(draft.send("POST", "Gear", {"gear": gear}))
    assert draft.read() == [("Depth", {"Depth": 12}), ("Gear", {"Gear": ["net", "jar", "rope"]})]
    ok(draft.send("PUT", "Gear", {"gear": ["sieve"]}))
    assert repo.values(draft.record, "Gear") == ["sieve"]


def test_content_that_does_not_fit_its_definition_is_refused_and_changes_nothing(repo):
    draft = Defined(repo)
    ok(draft.send("POST", "LatLon", {"latitude": 40.5}))
    before = (repo.entries(draft.record), draft.read(), draft.space.terms)

    for method, definition, content, cause in (
        ("POST", "LatLon", {"latitude": "north"}, "“north” is not"),
        ("PATCH", "LatLon", {"longitude": "east"}, "“east” is not"),
        ("PUT", "LatLon", {"longitude": 3}, "Latitude is required"),
        ("POST", "LatLon", {"latitude": 1, "height": 2}, "no field named “height”"),
        ("POST", "LatLon", {"latitude": [1, 2]}, "only one value"),
        ("POST", "LatLon", {"latitude": {"degrees": 1}}, "“degrees”"),
        ("POST", "LatLon", "north", "must be an object"),
        ("POST", "Depth", {"metres": "deep"}, "“deep” is not"),
        ("POST", "Depth", {"metres": 1, "feet": 3}, "has one field"),
        ("POST", "Depth", {"metres": None}, "Depth"),
        ("POST", "Nowhere", {"latitude": 1}, "no term named “Nowhere”"),
    ):
        assert cause in refused(draft.send(method, definition, content), 422)

    assert (repo.entries(draft.record), draft.read(), draft.space.terms) == before
