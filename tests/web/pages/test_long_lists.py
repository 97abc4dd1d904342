"""Pages of records with long lists. All the data is made up."""

import asyncio

from ldserver.services.publishing import previews
from ldserver.web.framework import dispatch
from tests.support import ok
from tests.support.records import retitle

WORDS = [f"w{number}" for number in range(120)]


def keywords(visitor):
    return visitor.texts("//*[@id='term-keyword']/dd[@class='entry']/div[1]")


def test_each_terms_list_is_paged_by_itself(space, bob):
    bob.open(f"/records/{space.draft(keyword=WORDS)}/edit")
    assert keywords(bob) == WORDS[:50]
    assert keywords(bob.follow("Next page of Keyword")) == WORDS[50:100]
    assert "51 to 100 of 120" in bob.text and "Doe, Jo" in bob.text
    assert keywords(bob.follow("Last page of Keyword")) == WORDS[100:]
    assert keywords(bob.follow("Previous page of Keyword")) == WORDS[50:100]
    assert keywords(bob.follow("First page of Keyword")) == WORDS[:50]


def test_each_edit_returns_to_the_page_of_its_entry(shared_repo, space, bob):
    record = space.draft(keyword=WORDS[:100])
    bob.open(f"/records/{record}/edit").follow("Add Keyword").press("Add", {"value:0=": "new"})
    assert keywords(bob) == ["new"]
    assert keywords(bob.press("Move up Keyword: new")) == [*WORDS[50:99], "new"]
    bob.follow("Edit Keyword: w60").press("Save", {"value:0=": "sixty"})
    assert keywords(bob)[10] == "sixty"
    assert keywords(bob.follow("Next page of Keyword")) == ["w99"]
    assert keywords(bob.press("Delete Keyword: w99"))[-1] == "new"
    assert keywords(bob.press("Move up Keyword: w50")) == [*WORDS[:49], "w50"]
    assert shared_repo.values(record, "keyword") == [
        *WORDS[:49], "w50", "w49", *WORDS[51:60], "sixty", *WORDS[61:99], "new"
    ]  # fmt: skip


def test_a_link_that_edits_an_entry_opens_its_page(shared_repo, space, bob):
    record = space.draft(keyword=WORDS)
    (entry,) = (item for item in shared_repo.entries(record) if item["value"] == "w110")
    assert bob.open(f"/records/{record}/edit", edit=entry["id"]).value("value:0=") == "w110"


def test_many_long_lists_share_the_page(space, bob):
    record = space.draft(**{f"https://example.org/t{number}": WORDS[:30] for number in range(50)})
    bob.open(f"/records/{record}/edit")
    assert len(bob.page.xpath("//dd[@class='entry']")) == 50 * 20 + 2
    assert "21 to 30 of 30" in bob.follow("Next page of T7").text


def test_only_small_records_are_shown_on_the_event_loop(shared_repo, space, monkeypatch):
    small, long_text = space.published(), space.published(description="word " * 20_000)
    long_list = space.published(keyword=[f"w{number}" for number in range(600)])
    respond, on_loop = dispatch._respond, []

    def noting(*arguments):
        try:
            on_loop.append(asyncio.get_running_loop().is_running())
        except RuntimeError:
            on_loop.append(False)
        return respond(*arguments)

    monkeypatch.setattr(dispatch, "_respond", noting)
    for record in (small, long_text, long_list):
        for ending in ("", ".jsonld", "/versions/1"):
            assert shared_repo.web.get(f"/records/{record}{ending}").status_code == 200
    assert on_loop == [True] * 3 + [False] * 6


def test_a_review_link_freezes_the_record_once_and_follows_its_changes(shared_repo, space, monkeypatch):
    space.define("Site")
    record = space.draft(site="Hidden pond")
    for name in "abc":
        shared_repo.upload(record, name, name.encode())
    url = ok(shared_repo.api.post(f"/records/{record}/review-links", json={"name": "Journal"}))["url"]
    freeze, frozen, web = previews.freeze, [], shared_repo.web
    monkeypatch.setattr(previews, "freeze", lambda copy: frozen.append(copy.record.id) or freeze(copy))

    for name in "abc":
        assert web.get(f"{url}/files/{name}").text == name
        space.draft()
    assert "Hidden pond" in web.get(url).text
    assert frozen == [record]

    ok(space.change("site", private=True))
    assert "Hidden pond" not in web.get(url).text
    shared_repo.upload(record, "a", b"again")
    assert web.get(f"{url}/files/a").text == "again"
    ok(shared_repo.api.delete(f"/records/{record}/files/b"))
    assert web.get(f"{url}/files/b").status_code == 404
    retitle(shared_repo, record, "Another title")
    assert "Another title" in web.get(url).text
