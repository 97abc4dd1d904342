"""Embargoes and restricted files."""

from datetime import timedelta

from ldserver.model import dates
from tests.support import ok, refused
from tests.support.records import image, twice


def test_a_restricted_or_embargoed_file_keeps_public_metadata_and_closes_in_every_version_at_once(repo):
    record, viewer = repo.draft(), repo.user("vi", lab="viewer")
    repo.upload(record, "site/photo.png", image())
    repo.publish(record)
    urls = [
        f"/records/{record}{at}/{kind}/site/photo.png"
        for at in ("", "/versions/1")
        for kind in ("files", "thumbnails")
    ]

    for access, status in [
        ({"restricted": True}, 403),
        ({"restricted": False, "embargo": "2999-01-01"}, 403),
        ({"embargo": "2001-01-01"}, 200),
        ({"embargo": None, "restricted": True}, 403),
    ]:
        ok(repo.api.patch(f"/records/{record}/files/site", json=access))
        assert {repo.web.get(url).status_code for url in urls} == {status}
        assert viewer.get(repo.url + urls[0]).status_code == 200
    assert "photo.png" in repo.web.get(f"/records/{record}", params={"folder": "site"}).text

    ok(repo.api.delete(f"/records/{record}/files/site"))
    assert "restricted" in refused(repo.web.get(urls[0]), 403)


def test_an_embargo_ends_with_no_write(repo, monkeypatch):
    record, tomorrow = repo.draft(), dates.now() + timedelta(days=1)
    repo.upload(record, "a.csv")
    ok(repo.api.patch(f"/records/{record}/files/a.csv", json={"embargo": tomorrow.date().isoformat()}))
    page = f"/records/{repo.publish(record)}"
    assert "Opens " in twice(repo.web, page).text
    assert repo.web.get(f"{page}/files/a.csv").status_code == 403

    monkeypatch.setattr(dates, "datetime", type("Later", (dates.datetime,), {"now": lambda zone: tomorrow}))

    assert "Opens " not in twice(repo.web, page).text
    assert repo.web.get(f"{page}/files/a.csv").status_code == 200
