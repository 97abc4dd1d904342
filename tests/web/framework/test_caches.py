"""Cached replies are never stale, and never served to the wrong reader."""

import pytest

from ldserver.model.lru_cache import LruCache
from ldserver.web.pages.landing import record_view
from tests.support import ok, signed_in
from tests.support.records import twice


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
