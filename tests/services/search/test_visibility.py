"""Who can find a record by search, and how soon after a change."""

import shutil

import pytest

from ldserver.model.accounts import OPERATOR
from ldserver.model.search import Condition, Search
from ldserver.services.search.results import matching_resources
from ldserver.settings import Settings
from ldserver.web.server import open_server
from tests.support import CREATOR, TITLE, ok, refused, running
from tests.support.search import EX, SEARCH, extract, facet, search, titles

METHOD, EMAIL = EX + "method", EX + "contactEmail"


def retitle(repo, record, title):
    [entry] = [entry for entry in repo.entries(record) if entry["name"] == "title"]
    ok(repo.api.put(f"/records/{record}/annotations/{entry['id']}", json={"value": title}))


@pytest.fixture(scope="module")
def secrets(shared_repo):
    repo = shared_repo
    repo.space("museum")
    repo.draft("Hush draft", keyword="hush", **{EX + "hushTerm": {"@value": "hush", "@language": "x-hush"}})
    record = repo.published("Open bees", keyword="open", **{EMAIL: "hush@example.org", METHOD: "traps"})
    repo.annotate(record, {"keyword": "hush edit", "description": "Open and hush"})
    repo.upload(record, "hush.csv")
    extract(repo, record, {"hush": {"key": "hush"}})
    retitle(repo, record, "Hush bees")
    repo.member, repo.stranger = repo.user("mia", lab="viewer"), repo.user("sam", museum="curator")
    return repo


@pytest.mark.parametrize("who", ["web", "stranger"])
def test_nothing_unpublished_reaches_an_outsider(secrets, who):
    client = getattr(secrets, who)
    assert search(client, q="hush")["total"] == 0
    for term in (TITLE, EMAIL, "managed:hush.key", "dc:subject"):
        assert search(client, (term, "contains", "hush"))["total"] == 0
    assert search(client, (EMAIL, "exists", ""))["total"] == 0
    assert search(client, kind="file")["total"] == 0
    assert "x-hush" not in search(client, (EX + "hushTerm", "eq", "a"))["sparql"]
    assert titles(client, q="open") == titles(client, (EMAIL, "exists", "", "not")) == ["Open bees"]
    for path in (
        *(SEARCH + rest for rest in ("", "?q=open", "?all=true&format=csv", "/sources", "/terms")),
        *(f"{SEARCH}/terms?source={source}" for source in ("managed", "space:lab")),
        "/search?source=space:lab",
    ):
        response = client.get(secrets.url + path)
        assert response.status_code == 200
        assert "hush" not in response.text.lower() and EMAIL not in response.text, path


def test_a_member_finds_working_copies_in_place_of_what_was_published(secrets):
    reply = search(secrets.member, q="hush")
    states = {hit["title"]: hit["state"] for hit in reply["hits"]}
    assert states == {"Hush draft": "draft", "Hush bees": "edited", "hush.csv": "edited"}
    assert facet(reply, "kind") == {"dataset": 2, "file": 1}
    assert titles(secrets.member, (METHOD, "eq", "traps")) == ["Hush bees"]
    assert titles(secrets.member, (EMAIL, "eq", "hush@example.org")) == ["Hush bees"]
    assert titles(secrets.member, published=True) == ["Open bees"]


def test_a_space_with_nothing_public_is_no_definition_source_for_outsiders(secrets):
    assert "may see" in refused(secrets.member.get("/search/terms?source=space:museum"), 404)
    sources = ok(secrets.stranger.get("/search/sources"))["sources"]
    assert [source["name"] for source in sources] == ["defaults", "managed", "space:lab", "space:museum"]


def test_what_a_draft_says_of_a_person_does_not_show_through_another_space(repo):
    repo.space("museum")
    for space, name in (("lab", "Hush"), ("museum", "Jo")):
        repo.draft(space, space, creator={"@id": "https://example.org/jo", "name": name})
    sam = repo.user("sam", museum="viewer")
    assert titles(sam, (CREATOR, "eq", "Hush")) == []
    assert (
        titles(sam, (CREATOR, "eq", "Jo"))
        == titles(sam, (CREATOR, "eq", "https://example.org/jo"))
        == ["museum"]
    )


def test_each_step_in_a_life_is_searchable_at_once(repo):
    repo.space("museum")
    mia, sam = repo.user("mia", lab="viewer"), repo.user("sam", museum="viewer")

    def seen(word):
        by_text = [titles(client, q=word) for client in (repo.web, mia, sam)]
        assert by_text == [
            titles(client, ("schema:name", "contains", word)) for client in (repo.web, mia, sam)
        ]
        return [len(found) for found in by_text]

    record = repo.draft("First")
    repo.upload(record, "old.csv")
    assert seen("first") == seen("old") == [0, 1, 0]
    repo.publish(record)
    assert seen("first") == seen("old") == [1, 1, 1]
    retitle(repo, record, "Second")
    ok(repo.api.patch(f"/records/{record}/files/old.csv", json={"path": "new.csv"}))
    assert seen("first") == seen("old") == [1, 0, 1]
    assert seen("second") == seen("new") == [0, 1, 0]
    repo.api.put(f"/records/{record}/spaces/museum").raise_for_status()
    assert seen("second") == seen("new") == [0, 1, 1]
    repo.api.delete(f"/records/{record}/spaces/museum").raise_for_status()
    repo.api.delete(f"/records/{record}/files/new.csv").raise_for_status()
    assert (seen("second"), seen("old"), seen("new")) == ([0, 1, 0], [1, 0, 1], [0, 0, 0])
    ok(repo.api.post(f"/records/{record}/move", json={"space": "museum"}))
    assert seen("second") == [0, 0, 1]
    ok(repo.api.post(f"/records/{record}/withdraw", json={"reason": "Test"}))
    assert seen("first") == seen("second") == seen("old") == [0, 0, 0]

    deleted = repo.draft("Third")
    assert seen("third") == [0, 1, 0]
    repo.api.delete(f"/records/{deleted}").raise_for_status()
    assert seen("third") == [0, 0, 0]


def test_the_index_survives_a_restart_and_its_own_deletion(tmp_path):
    data = tmp_path / "data"
    with running(data, base_url="https://data.example.org") as repo:
        repo.space("lab")
        repo.published("Public", **{METHOD: "traps"})
        draft = repo.draft("Draft", **{METHOD: "traps"})
    for step in ("restart", "rebuild"):
        if step == "rebuild":
            shutil.rmtree(data / "catalog")
        with running(data, base_url="https://data.example.org") as repo:
            assert titles(repo.web, (METHOD, "eq", "traps")) == ["Public"]
            assert titles(repo.api, (METHOD, "eq", "traps")) == ["Draft", "Public"]
    with open_server(Settings(data=data, port=0)) as server:
        wanted = Search("draft", where=Condition(METHOD, "eq", "traps"))
        assert matching_resources(server.repository, OPERATOR, wanted) == [(draft, "dataset")]


def test_every_hit_leads_to_a_page_that_shows_it(repo):
    published, edited = repo.draft("Lichen one"), repo.published("Plain")
    repo.upload(published, "lichen dir/lichen #1.csv")
    repo.publish(published)
    repo.upload(edited, "lichen-later.csv")
    repo.draft("Lichen draft")

    hits = ok(repo.api.get("/search", params={"q": "lichen"}))["hits"]

    assert len(hits) == 5
    for hit in hits:
        page = repo.api.get(hit["url"], headers={"Accept": "text/html"})
        assert page.status_code == 200 and hit["title"] in page.text, hit
