"""Cached replies are never stale, and never served to the wrong reader."""

import shutil

import pytest

from ldserver.model.lru_cache import LruCache
from ldserver.services.publishing.page_keeping import PageKeeper
from ldserver.web.pages.landing import record_view
from tests.support import ok, running, signed_in
from tests.support.records import twice
from tests.support.waiting import eventually


@pytest.fixture
def rendered(monkeypatch):
    """Grows by one with each landing page that is really made."""
    made, citation = [], record_view.citation
    monkeypatch.setattr(record_view, "citation", lambda export: made.append(export) or citation(export))
    return made


def test_publishing_relabelling_and_withdrawing_show_at_once(repo, rendered):
    record = repo.published(created="2021")
    page, urls = f"/records/{record}", [f"/records/{record}{suffix}" for suffix in ("", ".jsonld", ".ttl")]
    repo.annotate(record, {"keyword": "ZQNEW"})
    assert not any("ZQNEW" in twice(repo.web, url).text for url in urls)
    assert len(rendered) == 1

    repo.publish(record)
    assert all("ZQNEW" in twice(repo.web, url).text for url in urls)

    ok(repo.api.patch("/spaces/lab/profile/terms/created", json={"label": "ZQMADE"}))
    assert "ZQMADE" in twice(repo.web, page).text
    assert twice(repo.web, f"/id/{record}").status_code == 303

    ok(repo.api.post(f"/records/{record}/withdraw", json={"reason": "A mistake"}))
    assert {twice(repo.web, url).status_code for url in (*urls, f"/id/{record}")} == {410}


def kept(repo, path):
    """Waits until a reply that has been asked for is on disk."""
    keeper = PageKeeper(repo.server.repository)
    return eventually(lambda: repo.web.get(path).is_success and keeper.find(path))


def test_only_a_write_to_what_a_page_was_made_from_has_it_made_again(repo, rendered):
    record = repo.published()
    page = f"/records/{record}"
    first = repo.web.get(page).text
    repo.space("museum")
    repo.user("ann", museum="editor")
    repo.publish(repo.draft("Another"))
    ok(repo.api.patch("/spaces/museum/profile/terms/created", json={"label": "Made"}))
    assert (repo.web.get(page).text, len(rendered)) == (first, 1)

    ok(repo.api.patch("/spaces/lab", json={"title": "ZQRENAMED"}))
    assert "ZQRENAMED" in repo.web.get(page).text


def test_pages_on_disk_outlast_a_restart_but_not_a_change_of_settings(tmp_path, rendered):
    settings = {"base_url": "https://data.example.org"}
    with running(tmp_path / "data", **settings) as repo:
        repo.space("lab")
        ok(
            repo.api.patch(
                "/spaces/lab/profile/terms/created", json={"labels": {"en": "Made", "de": "Erstellt"}}
            )
        )
        kept(repo, page := f"/records/{repo.published(created='2021')}")
        first = repo.web.get(page)
    rendered.clear()
    with running(tmp_path / "data", **settings) as repo:
        again = repo.web.get(
            page, headers={"Accept": "text/html,*/*;q=0.8", "Accept-Language": "en-GB,en;q=0.9,xh"}
        )
        assert (again.text, again.headers["link"], rendered) == (first.text, first.headers["link"], [])
        assert "Erstellt" in repo.web.get(page, headers={"Accept-Language": "de-AT"}).text
        assert repo.web.get(page, headers={"Accept": "text/turtle"}).status_code == 303
    with running(tmp_path / "data", site_name="ZQSITE", **settings) as repo:
        assert "ZQSITE" in repo.web.get(page).text


def test_a_page_on_disk_is_not_served_when_its_index_has_missed_a_withdrawal(tmp_path):
    data, settings = tmp_path / "data", {"base_url": "https://data.example.org"}
    with running(data, **settings) as repo:
        repo.space("lab")
        kept(repo, path := f"/records/{(record := repo.published())}.jsonld")
    shutil.copytree(data / "catalog" / "pages", tmp_path / "pages")
    with running(data, **settings) as repo:
        ok(repo.api.post(f"/records/{record}/withdraw", json={"reason": "A mistake"}))
    shutil.rmtree(data / "catalog" / "pages")
    shutil.copytree(tmp_path / "pages", data / "catalog" / "pages")  # As after a power cut.
    with running(data, **settings) as repo:
        assert repo.web.get(path).status_code == 410


def test_a_members_page_is_neither_kept_nor_replaced(repo):
    record = repo.published()
    ok(repo.api.post(f"/records/{record}/managed", json={"extractor": "x", "content": {"a": "ZQSECRET"}}))
    repo.user("ann", lab="viewer")
    ann = signed_in(repo, "ann")
    readers = (ann, repo.web, repo.api, repo.web, ann)
    seen = ["ZQSECRET" in twice(reader, f"{repo.url}/records/{record}").text for reader in readers]
    assert seen == [True, False, True, False, True]


def test_each_reader_gets_their_own_type_language_and_encoding(repo):
    ok(repo.api.patch("/spaces/lab/profile/terms/created", json={"labels": {"en": "Made", "de": "Erstellt"}}))
    page = f"/records/{repo.published(created='2021')}"
    usual = twice(repo.web, page)
    assert usual.headers["content-encoding"] == "gzip" and "Erstellt" not in usual.text
    assert "content-encoding" not in twice(repo.web, page, **{"Accept-Encoding": "identity"}).headers
    assert "Erstellt" in twice(repo.web, page, **{"Accept-Language": "de"}).text
    assert twice(repo.web, page, Accept="text/turtle").headers["location"].endswith(".ttl")
    assert twice(repo.web, page, **{"If-None-Match": usual.headers["etag"]}).status_code == 304


def test_a_cache_keeps_what_was_used_last_and_fits():
    recent = LruCache(160)
    for key in range(100):
        recent.put(key, "value", 10)
        recent.get(0)
    recent.put("large", "value", 11)
    assert [key for key in (*range(100), "large") if recent.get(key)] == [0, *range(85, 100)]
