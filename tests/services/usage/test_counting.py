"""What counts as a view or a download, and who can see the counts."""

import csv
from datetime import UTC, datetime
from itertools import count

import pytest

from tests.support import TOKEN, ok, refused

FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"
_addresses = (f"192.0.2.{number}" for number in count(1))


class Clock:
    now = datetime(2026, 1, 31, 23, 10, tzinfo=UTC).timestamp()

    def __call__(self):
        return self.now


@pytest.fixture
def repo(shared_repo):
    return shared_repo


@pytest.fixture
def clock(repo, monkeypatch):
    monkeypatch.setattr(repo.server.repository.usage, "clock", clock := Clock())
    return clock


@pytest.fixture
def record(repo, slug, clock):
    record = repo.draft(space=slug)
    repo.upload(record, "data/a.csv", b"site,n\nA,1\n")
    repo.upload(record, "b.bin", b"0123456789")
    return repo.publish(record)


def visitor(repo, agent=FIREFOX):
    """A client with an address of its own, as the proxy on this machine reports it."""
    client = repo.client()
    client.headers.update({"User-Agent": agent, "X-Forwarded-For": next(_addresses)})
    return client


def usage(repo, record):
    found = ok(repo.web.get(f"/api/v1/records/{record}/usage"))
    assert list(found) == ["views", "downloads"]
    return found["views"], found["downloads"]


def by_month(repo, record):
    return ok(repo.web.get(f"/api/v1/records/{record}/usage/months"))


def by_file(repo, record):
    files = ok(repo.web.get(f"/api/v1/records/{record}/usage/files"))["files"]
    return {file["path"]: (file["views"], file["downloads"]) for file in files}


def test_cached_pages_count_and_counting_neither_writes_nor_empties_the_cache(repo):
    """It comes first, since a preview that another test set off would renew the cache."""
    record = repo.published()
    repository, page = repo.server.repository, f"/records/{record}"
    first, changes = visitor(repo, "Googlebot").get(page), repository.database.written
    with repository.database.paused():  # Nothing that needs the writer can finish.
        for views in (1, 2, 3):
            assert visitor(repo).get(page).content == first.content
            assert usage(repo, record) == (views, 0)
    assert ("0 views" in first.text, repository.database.written) == (True, changes)
    assert "3 views" in repo.api.get(repo.url + page).text


@pytest.mark.parametrize(
    ("agent", "views", "by_machines"),
    [
        (FIREFOX, 1, 0),
        ("Mozilla/5.0 (Linux; Android 10; CUBOT X30) AppleWebKit/537.36 Chrome/120.0 Mobile", 1, 0),
        ("curl/8.5.0", 1, 1),
        ("Python/3.11 aiohttp/3.9", 1, 1),
        ("R (4.4.1 x86_64-pc-linux-gnu)", 1, 1),
        ("Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)", 0, 0),
        ("Mozilla/5.0 (compatible; GPTBot/1.2)", 0, 0),
        ("Mozilla/5.0 (compatible; Yahoo! Slurp)", 0, 0),
        ("", 0, 0),
    ],
)
def test_people_and_scripts_count_and_robots_do_not(repo, record, agent, views, by_machines):
    visitor(repo, agent).get(f"/records/{record}").raise_for_status()
    total = by_month(repo, record)["total"]
    assert (total["views"], total["machine_views"]) == (views, by_machines)


def test_clicks_within_thirty_seconds_of_the_last_are_one_and_a_visit_is_an_hour(repo, record, clock):
    reader = visitor(repo)
    for pause, views in ((0, 1), (29, 1), (29, 1), (29, 1), (31, 2), (3600, 3)):
        clock.now += pause
        reader.get(f"/records/{record}")
        assert usage(repo, record) == (views, 0)
    for path in ("b.bin", "b.bin", "data/a.csv"):
        reader.get(f"/records/{record}/files/{path}")
    months = by_month(repo, record)["months"]
    figures = ("views", "downloads", "visits", "download_visits")
    assert [months["2026-01"][name] for name in figures] == [2, 0, 1, 0]
    assert [months["2026-02"][name] for name in figures] == [1, 2, 1, 1]


def test_people_who_are_signed_in_are_told_apart_at_one_address(repo, record):
    for client in (repo.user("ann"), repo.user("bob"), repo.client(token=TOKEN)):
        for _ in range(2):
            client.get(f"{repo.url}/records/{record}", headers={"User-Agent": FIREFOX})
    assert usage(repo, record) == (3, 0)


@pytest.mark.parametrize(
    ("method", "path", "headers", "status", "counted"),
    [
        ("GET", "/versions/1", {}, 200, (1, 0)),
        ("GET", "?utm_source=mail", {}, 200, (1, 0)),
        ("GET", "", {"If-None-Match": "*"}, 304, (1, 0)),
        ("GET", ".jsonld", {}, 200, (1, 0)),
        ("GET", "/file/b.bin", {}, 200, (1, 0)),
        ("GET", "?folder=data", {}, 200, (0, 0)),
        ("GET", "", {"Accept": "text/turtle"}, 303, (0, 0)),
        ("GET", "", {"Sec-Purpose": "prefetch"}, 200, (0, 0)),
        ("HEAD", "", {}, 200, (0, 0)),
        ("GET", "/usage", {}, 200, (0, 0)),
        ("GET", "/versions/1/files/b.bin", {}, 200, (0, 1)),
        ("GET", "/files/b.bin", {"If-None-Match": "*"}, 304, (0, 1)),
        ("GET", "/files/b.bin", {"Range": "bytes=0-3"}, 206, (0, 1)),
        ("GET", "/files/b.bin", {"Range": "bytes=4-"}, 206, (0, 0)),
        ("GET", "/files/b.bin", {"Range": "bytes=40-"}, 416, (0, 0)),
        ("HEAD", "/files/b.bin", {}, 200, (0, 0)),
        ("GET", "/files/missing", {}, 404, (0, 0)),
        ("GET", ".zip", {}, 200, (0, 1)),
        ("GET", "/previews/data/a.csv?part=table-9.csv", {}, 404, (0, 0)),
    ],
)
def test_what_a_request_counts_as(repo, record, method, path, headers, status, counted):
    assert visitor(repo).request(method, f"/records/{record}{path}", headers=headers).status_code == status
    assert usage(repo, record) == counted


def test_a_table_loaded_as_plain_csv_is_a_download(repo, slug):
    record = repo.draft(space=slug)
    repo.upload(record, "a.csv", "site;depth\nÅ;1,5\nB;2,5\n".encode("cp1252"))
    repo.publish(record)
    visitor(repo).get(f"/records/{record}/previews/a.csv?part=table-1.csv").raise_for_status()
    assert by_file(repo, record) == {"a.csv": (0, 1)}


def test_a_file_keeps_its_counts_through_a_new_upload_and_a_rename(repo, record):
    visitor(repo).get(f"/records/{record}/files/b.bin")
    visitor(repo).get(f"/records/{record}/file/b.bin")
    repo.upload(record, "b.bin", b"other")
    ok(repo.api.patch(f"/records/{record}/files/b.bin", json={"path": "c.bin"}))
    visitor(repo).get(f"/records/{repo.publish(record)}/files/c.bin")
    assert by_file(repo, record) == {"c.bin": (1, 2), "data/a.csv": (0, 0)}
    assert '"downloads">2 downloads' in repo.web.get(f"/records/{record}").text
    assert "2 downloads" in repo.web.get(f"/records/{record}/file/c.bin").text


def test_what_is_not_public_is_not_counted_or_told(repo, record, slug):
    draft = repo.draft(space=slug)
    repo.upload(draft, "secret.txt")
    link = ok(repo.api.post(f"/records/{draft}/review-links"))["url"]
    for url in (link, f"{link}/file/secret.txt", f"{link}/files/secret.txt"):
        visitor(repo).get(url).raise_for_status()
    repo.api.get(f"/records/{draft}/files/secret.txt", headers={"User-Agent": FIREFOX}).raise_for_status()
    answers = (refused(repo.web.get(f"/api/v1/records/{key}/usage"), 404) for key in (draft, "unknown"))
    assert next(answers).replace(draft, "unknown") == next(answers)
    assert usage(repo, repo.publish(draft)) == (0, 0)

    ok(repo.api.patch(f"/records/{record}/files/b.bin", json={"restricted": True}))
    assert visitor(repo).get(f"/records/{record}/files/b.bin").status_code in (401, 403)
    visitor(repo).get(f"/records/{record}")
    assert ok(repo.web.get(f"/api/v1/spaces/{slug}/usage")) == {"views": 1, "downloads": 0}
    ok(repo.api.post(f"/records/{record}/withdraw", json={"reason": "Wrong"}))
    refused(repo.web.get(f"/api/v1/records/{record}/usage"), 410)
    assert ok(repo.web.get(f"/api/v1/spaces/{slug}/usage")) == {"views": 0, "downloads": 0}
    assert record not in repo.web.get(f"/spaces/{slug}/usage").text


def test_a_space_sums_its_records_by_month_with_what_a_migration_carried_over(repo, record, slug):
    other = repo.published("Another", slug)
    for path in (other, record, f"{record}/files/b.bin"):
        visitor(repo).get(f"/records/{path}")
    file = repo.server.repository.database.file_entry(record, "b.bin")
    for _ in range(2):
        repo.server.repository.usage.ledger.carry_over(record, {file.id: 40})

    assert (usage(repo, record), by_file(repo, record)["b.bin"]) == ((1, 41), (0, 41))
    table = csv.DictReader(repo.web.get(f"/api/v1/spaces/{slug}/usage/months.csv").text.splitlines())
    rows = {row["month"]: (row["views"], row["downloads"]) for row in table}
    assert (rows["earlier"], rows["2026-01"], rows["2026-02"]) == (("0", "40"), ("2", "1"), ("0", "0"))
    listed = ok(repo.web.get(f"/api/v1/spaces/{slug}/usage/records"))["records"]
    assert [(item["id"], item["downloads"]) for item in listed] == [(record, 41), (other, 0)]
